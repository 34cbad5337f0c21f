"""The page on which a person asks for e-mail."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from scheduling.integrations import services
from scheduling.integrations.forms import SubscriptionForm
from scheduling.integrations.models import Subscription
from scheduling.integrations.selectors import lacks_worker
from tablero.accounts.forms import posted
from tablero.accounts.roles import VIEW, requires, signed_in

MESSAGES_SHOWN = 10


@requires(VIEW)
def subscription(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    stored = Subscription.objects.filter(user=user).first()
    if stored and "stop" in request.POST:
        stored.delete()
        messages.success(request, _("You will get no more e-mail."))
        return redirect("subscription")
    form = SubscriptionForm(posted(request), instance=stored or Subscription(user=user))
    if settings.EMAIL_HOST and form.is_valid():
        services.save_subscription(form.instance)
        messages.success(request, _("Your choices are saved."))
        if "test" in request.POST:
            services.send_test_message(form.instance)
        return redirect("subscription")
    context = {
        "form": form,
        "stored": stored,
        "can_send": bool(settings.EMAIL_HOST),
        "deliveries": stored.deliveries.order_by("-pk")[:MESSAGES_SHOWN] if stored else (),
        "lacks_worker": lacks_worker(),
    }
    return render(request, "integrations/subscription/subscription.html", context)
