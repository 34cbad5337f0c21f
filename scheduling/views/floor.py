from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from plant.models import Downtime, Machine
from plant.selectors.audit import StaleEditError
from scheduling.floor.state import Floor
from scheduling.formatting import why_unschedulable
from scheduling.forms.floor import CountForm, FeederForm
from scheduling.models import Order, Report
from scheduling.plans.reading import current_view
from scheduling.selectors.live import planned_floor
from scheduling.selectors.steps import steps_table
from scheduling.services.orders import close_orders
from scheduling.services.progress import order_progress, report_feeder
from tablero.accounts.roles import PLAN, VIEW, requires

ORDERS_SHOWN = 15
REPORTS_SHOWN = 20


@requires(VIEW)
def floor(request: HttpRequest) -> HttpResponse:
    if search := request.GET.get("q", "").replace("\0", "").strip():
        orders = Order.objects.with_plan().filter(number__icontains=search).order_by("-id")
    else:
        orders = Order.objects.in_state(Order.State.IN_PROGRESS).order_by("forecast__end", "id")
    orders, view = orders.select_related("tv_model", "board"), current_view()
    context = {
        "machines": list(_machines(planned_floor())),
        "down": set(Downtime.objects.at(timezone.now()).values_list("machine", flat=True)),
        "search": search,
        "page": Paginator(orders, ORDERS_SHOWN).get_page(request.GET.get("page")),
        "held": [(lot, why_unschedulable(lot)) for lot in (view.unschedulable if view else ())],
        "reports": _latest(Report.objects.all()),
    }
    return render(request, "floor/floor.html", context)


@requires(VIEW, write=PLAN)
def floor_order(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order.objects.with_plan(), pk=pk)
    lots = order_progress(order)
    posted = request.POST if request.method == "POST" else None
    form = CountForm(lots, posted, initial=request.GET.dict())
    if form.submit(order, request.user):
        messages.success(request, _("Recorded. The plan will go on from this."))
        return redirect("floor-order", pk)
    context = {
        "order": order,
        "form": form,
        **steps_table(lots),
        "half_made": [
            (lot, rack) for lot in lots for rack in lot.racks if rack.started and not rack.finished
        ],
        "reports": _latest(order.reports.all()),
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
def feeder(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine, pk=pk)
    assumed = planned_floor().feeders.get(machine.code)
    posted = request.POST if request.method == "POST" else None
    form = FeederForm(machine, posted, initial={"board": assumed and assumed.board})
    if form.is_valid():
        report_feeder(machine, form.cleaned_data["board"], request.user)
        messages.success(request, _("Recorded. The plan will go on from this."))
        return redirect("floor")
    return render(request, "floor/feeder.html", {"machine": machine, "form": form})


def _machines(now: Floor) -> Iterator[dict[str, Any]]:
    placed = now.placed()
    numbers = {key.order for key, _ in placed}
    ids = dict(Order.objects.filter(number__in=numbers).values_list("number", "pk"))
    placed = [(key, rack) for key, rack in placed if key.order in ids]
    for machine in Machine.objects.select_related("process").order_by("process__position", "code"):
        waiting = Counter(key for key, rack in placed if rack.buffer == machine.code)
        yield {
            "machine": machine,
            "feeder": now.feeders.get(machine.code),
            "working": [
                (k, ids[k.order], rack) for k, rack in placed if rack.machine == machine.code
            ],
            "waiting": [(key, ids[key.order], racks) for key, racks in waiting.items()],
            "level": waiting.total(),
        }


def _latest(reports: QuerySet[Report]) -> QuerySet[Report]:
    return reports.select_related("order", "board", "process", "machine", "actor")[:REPORTS_SHOWN]


urlpatterns = [
    path("floor/", floor, name="floor"),
    path("floor/orders/<int:pk>/", floor_order, name="floor-order"),
    path("floor/orders/<int:pk>/close/", close_order, name="floor-order-close"),
    path("floor/feeders/<int:pk>/", feeder, name="floor-feeder"),
]
