"""The list of orders, one order's page and form, and changes to several orders at once."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from plant import limits
from plant.forms.tracked import search_text
from plant.models import TvFamily
from scheduling.floor.calendar import instant
from scheduling.forms.orders import BulkForm, OrderForm, QuickOrderForm, items, next_line
from scheduling.models import Order
from scheduling.plans.reading import current_view
from scheduling.selectors.charts import json_response
from scheduling.selectors.orders import (
    SORTS,
    TABS,
    count_by_tab,
    lines_beside,
    orders_in_tab,
    progress_table,
    search_orders,
    unschedulable_lots,
)
from scheduling.selectors.progress import order_progress
from scheduling.selectors.schedule import order_gantt_data
from scheduling.services.orders import save_order
from scheduling.views.cache import cache_refreshes
from tablero.accounts.forms import posted
from tablero.accounts.roles import PLAN, VIEW, requires, signed_in

ORDERS_PER_PAGE = 50


@requires(VIEW)
@cache_refreshes
def order_list(request: HttpRequest) -> HttpResponse:
    asked = request.GET
    show = asked.get("show", "") if asked.get("show") in TABS else "open"
    sort = asked.get("sort", "") if asked.get("sort", "").removeprefix("-") in SORTS else "due"
    found = search_orders(asked.get("q", ""), asked.get("family", ""))
    counts = count_by_tab(found)
    context = {
        "page": Paginator(orders_in_tab(found, show, sort), ORDERS_PER_PAGE).get_page(
            asked.get("page")
        ),
        "show": show,
        "unschedulable": unschedulable_lots(current_view()) if counts["held"] else {},
        "sort": sort,
        "tabs": [(tab, TABS[tab][0], counts[tab]) for tab in TABS],
        "families": TvFamily.objects.order_by("code").values_list("code", flat=True),
        "form": QuickOrderForm,
        "items": items,
        "highest_priority": limits.MAX_PRIORITY,
    }
    return render(request, "orders/order_list.html", context)


def _report(request: HttpRequest, changed: list[Order], chosen: int) -> None:
    if changed:
        text = ngettext("%d order changed.", "%d orders changed.", len(changed))
        messages.success(request, text % len(changed))
    warnings: dict[str, list[str]] = {}
    for order in changed:
        for warning in order.warnings().values():
            warnings.setdefault(warning, []).append(order.number)
    for warning, numbers in warnings.items():
        messages.warning(request, f"{', '.join(numbers)}: {warning}")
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


@requires(VIEW)
def order_page(request: HttpRequest, pk: int) -> HttpResponse:
    orders = Order.objects.with_plan().select_related("tv_model__family", "board")
    order, view = get_object_or_404(orders, pk=pk), current_view()
    lots = order_progress(order)
    planned = view.orders.get(order.number) if view else None
    context = {
        "order": order,
        "lines": lines_beside(order),
        **progress_table(lots),
        "boards": sum(lot.boards for lot in lots),
        "finished": sum(min(lot.finished, lot.boards) for lot in lots),
        "unschedulable": unschedulable_lots(view, order.number),
        "earliest": instant(planned.earliest) if planned and planned.earliest else None,
    }
    return render(request, "orders/order.html", context)


@requires(VIEW)
def order_data(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order.objects.select_related("forecast"), pk=pk)
    return json_response(order_gantt_data(order))


@requires(PLAN)
def edit_order(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    order = None if pk is None else get_object_or_404(Order, pk=pk)
    form = OrderForm(posted(request), instance=order, initial=None if order else _new_line(request))
    if form.submit(lambda row: save_order(row, signed_in(request))):
        messages.success(request, _("Order %s is saved.") % form.instance.number)
        return redirect("order-add") if "another" in request.POST else redirect(form.instance)
    context = {"form": form, "order": order, "items": items()}
    return render(request, "orders/order_form.html", context)


def _new_line(request: HttpRequest) -> dict[str, str]:
    """Start the form as the next line of the order that the address names, if it names one."""
    number = search_text(request, "of")
    return {"number": number, "line": next_line(number)} if number else {}


@requires(PLAN)
def quick_order(request: HttpRequest) -> HttpResponse:
    form = QuickOrderForm(posted(request))
    added = form.instance if form.submit(lambda row: save_order(row, signed_in(request))) else None
    context = {"form": QuickOrderForm() if added else form, "added": added}
    return render(request, "orders/quick_order.html", context)
