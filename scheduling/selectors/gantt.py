"""A plan as the Gantt reads it (static/tablero/js/gantt/plan.js).

Racks are columns of small differences, by machine and time, which compress far better than moments.
"""

from dataclasses import replace
from datetime import datetime

import numpy as np
from django.http import JsonResponse
from django.utils import timezone

from plant.models import TvFamily
from scheduling.floor.calendar import DAY, epoch, instant
from scheduling.floor.operations import indices
from scheduling.models import Order
from scheduling.plans.reading import current_view
from scheduling.plans.view import PlanView
from scheduling.selectors.charts import (
    ChartScope,
    Data,
    axes,
    fast_reverse,
    json_response,
    live_axes,
)
from scheduling.selectors.due_status import due_status
from scheduling.selectors.shop_calendar import ShopCalendar


def gantt_data(scope: ChartScope) -> Data:
    return _with_work(live_axes(scope), scope)


def order_gantt_data(order: Order) -> Data:
    """All the work of one order, so the chart has nothing to fetch when its window moves."""
    now, view, forecast = timezone.now(), current_view(), getattr(order, "forecast", None)
    start = (forecast and forecast.start) or now
    end = (forecast and forecast.end) or max(view.ends if view else now, start)
    scope = ChartScope.live(ShopCalendar.load(), start - DAY, end + DAY)
    scope = replace(scope, operations=scope.operations.of_order(order.number))
    return gantt_data(scope) | {"covers": None}


def gantt_response(view: PlanView) -> JsonResponse:
    """For an unpublished plan, with the shifts and downtime that it was made for."""
    scope = ChartScope(ShopCalendar.load(), view, view.operations, view.at, view.ends)
    data = axes(scope)
    if view.hours.shifts is not None:
        data["calendar"]["shifts"] = [{"start": a, "end": b} for a, b in view.hours.shifts]
    data["downtime"] = [
        {"machine": machine, "start": start, "end": end if end < 2**35 else None}
        for machine, spans in view.hours.downtime.items()
        for start, end in spans
    ]
    return json_response(_with_work(data, scope))


def _with_work(data: Data, scope: ChartScope) -> Data:
    rows, opens = scope.operations.queues()
    work = scope.operations.take(rows)
    lots = [work.lots[lot] for lot in work.lot[opens].tolist()]
    machines = [work.machines[machine] for machine in work.machine[opens].tolist()]
    numbers = sorted({lot.order for lot in lots})
    boards = sorted({lot.board for lot in lots})
    families = list(TvFamily.objects.order_by("code").values_list("code", flat=True))
    runs = {
        "order": indices([lot.order for lot in lots], numbers),
        "board": indices([lot.board for lot in lots], boards),
        "machine": indices(machines, [machine["code"] for machine in data["machines"]]),
        "racks": np.diff(opens, append=len(work)),
    }
    racks = {
        "number": work.rack,
        "boards": work.boards,
        "wait": work.setup_start - np.concatenate(([data["origin"]], work.leave))[:-1],
        "setup": work.start - work.setup_start,
        "run": work.end - work.start,
        "blocked": work.leave - work.end,
    }
    pinned = [int((*lot, m) in scope.view.pinned) for lot, m in zip(lots, machines, strict=True)]
    return data | {
        "families": families,
        "boards": boards,
        "orders": _orders(numbers, scope.view, families),
        "runs": {name: column.tolist() for name, column in runs.items()} | {"pinned": pinned},
        "racks": {name: column.tolist() for name, column in racks.items()},
    }


def _orders(numbers: list[str], view: PlanView, families: list[str]) -> list[Data]:
    """An order that is not stored is one that a what-if imagines, or one since deleted."""
    address, now = fast_reverse("order"), timezone.now()
    fields = ("number", "pk", "tv_model__code", "board__code", "tv_model__family__code")
    rows = Order.objects.filter(number__in=numbers).values_list(*fields, "due", "forecast__end")
    stored = {row[0]: row[1:] for row in rows}
    place = {code: index for index, code in enumerate(families)}
    orders = []
    for number in numbers:
        pk, model, board, family, due, end = stored.get(number, (None,) * 6)
        if planned := view.orders.get(number):
            due, end = _moment(planned.due), _moment(planned.end)
        orders.append(
            {
                "number": number,
                "url": pk and address(pk),
                "item": model or board,
                "family": place.get(family or ""),
                "due": due and epoch(due),
                "end": end and epoch(end),
                "dueStatus": due_status(end, due, now),
            }
        )
    return orders


def _moment(seconds: int | None) -> datetime | None:
    return None if seconds is None else instant(seconds)
