"""The list of orders, and changes to several at once."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import Count, Expression, F, Q, QuerySet
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext, pgettext_lazy
from django.views.decorators.http import require_POST

from plant import limits
from plant.models import TvFamily
from scheduling.forms.orders import BulkForm, QuickOrderForm, items
from scheduling.models import Order
from scheduling.selectors.due_status import AT_RISK, IN_HAND, LATE, MARGIN, UNSCHEDULABLE
from scheduling.views.cache import shared_when_live
from tablero.accounts.roles import PLAN, VIEW, requires, signed_in

ORDERS_A_PAGE = 50
TABS = {
    "open": (_("To make"), IN_HAND | Q(state=Order.State.ON_HOLD)),
    "late": (pgettext_lazy("orders", "Late"), LATE),
    "at-risk": (_("At risk"), AT_RISK),
    "held": (_("No machine"), UNSCHEDULABLE),
    "on-hold": (_("On hold"), Q(state=Order.State.ON_HOLD)),
    "done": (pgettext_lazy("orders", "Done"), Q(state=Order.State.DONE)),
    "cancelled": (pgettext_lazy("orders", "Cancelled"), Q(state=Order.State.CANCELLED)),
    "all": (_("All"), Q(pk__isnull=False)),
}
SORTS: dict[str, Expression | F] = {
    "number": F("number"),
    "item": Coalesce("tv_model__code", "board__code"),
    "quantity": F("quantity"),
    "priority": F("priority"),
    "state": F("state"),
    "release": F("release"),
    "due": F("due"),
    "end": F("planned_end"),
    "margin": MARGIN,
}


def _searched(asked: QueryDict) -> QuerySet[Order]:
    orders = Order.objects.with_plan()
    for word in asked.get("q", "").replace("\0", "").split()[:10]:
        item = Q(tv_model__code__icontains=word) | Q(board__code__icontains=word)
        orders = orders.filter(Q(number__icontains=word) | item)
    if family := asked.get("family", "").replace("\0", ""):
        orders = orders.filter(tv_model__family__code=family)
    return orders


@requires(VIEW)
@shared_when_live
def order_list(request: HttpRequest) -> HttpResponse:
    asked = request.GET
    show = asked.get("show", "") if asked.get("show") in TABS else "open"
    sort = asked.get("sort", "") if asked.get("sort", "").removeprefix("-") in SORTS else "due"
    key = SORTS[sort.removeprefix("-")]
    ordering = key.desc(nulls_last=True) if sort.startswith("-") else key.asc(nulls_last=True)
    found = _searched(asked)
    counts = found.aggregate(**{f"{tab}_count": Count("pk", filter=TABS[tab][1]) for tab in TABS})
    shown = found.filter(TABS[show][1]).select_related("tv_model", "board")
    page = Paginator(shown.order_by(ordering, "number"), ORDERS_A_PAGE).get_page(asked.get("page"))
    context = {
        "page": page,
        "show": show,
        "sort": sort,
        "tabs": [(tab, TABS[tab][0], counts[f"{tab}_count"]) for tab in TABS],
        "families": TvFamily.objects.order_by("code").values_list("code", flat=True),
        "form": QuickOrderForm,
        "items": items,
        "highest_priority": limits.MAX_PRIORITY,
    }
    return render(request, "planner/orders.html", context)


def _report(request: HttpRequest, changed: list[Order], chosen: int) -> None:
    if changed:
        text = ngettext("%d order changed.", "%d orders changed.", len(changed))
        messages.success(request, text % len(changed))
    doubts: dict[str, list[str]] = {}
    for order in changed:
        for doubt in order.doubts().values():
            doubts.setdefault(doubt, []).append(order.number)
    for doubt, numbers in doubts.items():
        messages.warning(request, f"{', '.join(numbers)}: {doubt}")
    if left := chosen - len(changed):
        text = ngettext(
            "%d order was left as it was: the change did not apply to it.",
            "%d orders were left as they were: the change did not apply to them.",
            left,
        )
        messages.info(request, text % left)


@requires(PLAN)
@require_POST
def change_orders(request: HttpRequest) -> HttpResponse:
    form = BulkForm(request.POST)
    if form.is_valid():
        try:
            _report(request, form.apply(signed_in(request)), len(form.cleaned_data["order"]))
        except ValidationError as error:
            messages.error(request, " ".join(error.messages))
    for name, errors in form.errors.items():
        label = form.fields[name].label
        messages.error(request, (f"{label}: " if label else "") + " ".join(map(str, errors)))
    back = request.POST.get("next", "")
    is_ours = back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
    return redirect(back if is_ours else reverse("orders"))


urlpatterns = [
    path("orders/", order_list, name="orders"),
    path("orders/change/", change_orders, name="orders-change"),
]
