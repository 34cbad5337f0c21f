"""Webhooks and the log of deliveries, for administrators."""

import logging

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from scheduling.integrations import services
from scheduling.integrations.forms import WebhookForm
from scheduling.integrations.models import Delivery, Webhook, new_secret
from scheduling.integrations.selectors import lacks_worker
from tablero.accounts.forms import posted
from tablero.accounts.roles import ADMINISTER, requires

DELIVERIES_PER_PAGE = 50

logger = logging.getLogger(__name__)


@requires(ADMINISTER)
def webhooks(request: HttpRequest) -> HttpResponse:
    counts = {
        state: Count("deliveries", filter=Q(deliveries__state=state))
        for state in Delivery.State.values
    }
    log = Delivery.objects.select_related("webhook", "subscription").order_by("-pk")
    if undelivered := "undelivered" in request.GET:
        log = log.exclude(state=Delivery.State.DELIVERED)
    context = {
        "webhooks": Webhook.objects.annotate(**counts).order_by("pk"),
        "page": Paginator(log, DELIVERIES_PER_PAGE).get_page(request.GET.get("page")),
        "undelivered": undelivered,
        "lacks_worker": lacks_worker(),
    }
    return render(request, "integrations/webhooks/webhooks.html", context)


@requires(ADMINISTER)
@never_cache
def edit_webhook(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    webhook = None if pk is None else get_object_or_404(Webhook, pk=pk)
    form = WebhookForm(posted(request), instance=webhook)
    if form.is_valid():
        if "renew" in request.POST:
            form.instance.secret = new_secret()
        services.save_webhook(form.instance)
        logger.info("%s saved webhook %s", request.user, form.instance.pk)
        messages.success(request, _("The webhook is saved."))
        if webhook is None or "renew" in request.POST:
            return redirect("webhook", form.instance.pk)
        return redirect("webhooks")
    context = {"form": form, "webhook": webhook}
    return render(request, "integrations/webhooks/webhook.html", context)


@requires(ADMINISTER)
@require_POST
def test_webhook(request: HttpRequest, pk: int) -> HttpResponse:
    services.send_test_event(get_object_or_404(Webhook, pk=pk))
    messages.success(request, _("A test is on its way. The log shows the result."))
    return redirect("webhooks")


@requires(ADMINISTER)
@require_POST
def delete_webhook(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(Webhook, pk=pk).delete()
    logger.info("%s deleted webhook %s", request.user, pk)
    messages.success(request, _("The webhook is deleted."))
    return redirect("webhooks")


@requires(ADMINISTER)
@require_POST
def send_again(request: HttpRequest, pk: int) -> HttpResponse:
    services.send_again(get_object_or_404(Delivery, pk=pk))
    messages.success(request, _("It will be sent again now."))
    return redirect("webhooks")
