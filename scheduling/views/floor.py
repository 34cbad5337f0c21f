"""The state of the shop floor, and the forms that correct it."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from plant.models import Machine
from plant.selectors.audit import StaleEditError
from scheduling.formatting import why_unschedulable
from scheduling.forms.floor import CountForm, DelayForm, FeederForm
from scheduling.models import Order, Report
from scheduling.models.events import Event
from scheduling.plans.reading import current_view
from scheduling.selectors.floor import latest_reports, machine_rows, orders_to_correct
from scheduling.selectors.live import planned_floor
from scheduling.selectors.orders import progress_table
from scheduling.selectors.progress import master_data_changes, order_progress
from scheduling.services.orders import close_orders
from scheduling.services.progress import report_feeder
from scheduling.services.routings import adopt_master_data
from tablero.accounts.forms import posted
from tablero.accounts.roles import PLAN, VIEW, requires

ORDERS_SHOWN = 15


@requires(VIEW)
def floor(request: HttpRequest) -> HttpResponse:
    search, view = request.GET.get("q", "").replace("\0", "").strip(), current_view()
    context = {
        "machines": list(machine_rows(planned_floor())),
        "unsettled": Event.objects.unsettled().count(),
        "search": search,
        "page": Paginator(orders_to_correct(search), ORDERS_SHOWN).get_page(
            request.GET.get("page")
        ),
        "unschedulable": [
            (lot, why_unschedulable(lot)) for lot in (view.unschedulable if view else ())
        ],
        "reports": latest_reports(Report.objects.all()),
    }
    return render(request, "floor/floor.html", context)


@requires(VIEW, write=PLAN)
def floor_order(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order.objects.with_plan(), pk=pk)
    lots = order_progress(order)
    form = CountForm(lots, posted(request), initial=request.GET.dict())
    if form.submit(order, request.user):
        messages.success(request, _("Recorded. The next plan starts from this correction."))
        return redirect("floor-order", pk)
    context = {
        "order": order,
        "form": form,
        "changes": master_data_changes(order, lots),
        **progress_table(lots),
        "half_made": [
            (lot, rack) for lot in lots for rack in lot.racks if rack.started and not rack.finished
        ],
        "reports": latest_reports(order.reports.all()),
    }
    return render(request, "floor/order.html", context)


@requires(PLAN)
@require_POST
def close_order(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    try:
        if close_orders([order], request.user):
            messages.success(request, _("The order is closed with what has been made."))
        else:
            messages.warning(request, _("This order has already ended."))
    except StaleEditError as error:
        messages.error(request, " ".join(error.messages))
    return redirect("floor-order", pk)


@requires(PLAN)
@require_POST
def update_order(request: HttpRequest, pk: int) -> HttpResponse:
    if adopt_master_data(get_object_or_404(Order, pk=pk), request.user):
        messages.success(request, _("The order now follows the current master data."))
    return redirect("floor-order", pk)


@requires(PLAN)
def delay(request: HttpRequest, pk: int) -> HttpResponse:
    machine, form = get_object_or_404(Machine, pk=pk), DelayForm(posted(request))
    if form.submit(machine, request.user):
        messages.success(request, _("Recorded. The next plan starts from this correction."))
        return redirect("floor")
    return render(request, "floor/delay.html", {"machine": machine, "form": form})


@requires(PLAN)
def feeder(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine, pk=pk)
    assumed = planned_floor().feeders.get(machine.code)
    form = FeederForm(machine, posted(request), initial={"board": assumed and assumed.board})
    if form.is_valid():
        report_feeder(machine, form.cleaned_data["board"], request.user)
        messages.success(request, _("Recorded. The next plan starts from this correction."))
        return redirect("floor")
    return render(request, "floor/feeder.html", {"machine": machine, "form": form})
