"""What the schedule's pages show: the data of a Gantt chart, and one machine's usage and queue.

static/tablero/js/gantt/plan.js reads the chart's data. Racks are sorted by machine and time, and
their times are sent as differences, which compress well.
"""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from django.core.paginator import Paginator
from django.http import JsonResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.models import Machine, TvFamily
from scheduling.floor.calendar import DAY, epoch, instant
from scheduling.floor.operations import indices
from scheduling.models import Order
from scheduling.plans.reading import current_plan, current_view
from scheduling.plans.view import PlanView
from scheduling.selectors.activity import machine_states
from scheduling.selectors.baselines import planned_at_shift_start
from scheduling.selectors.charts import (
    ChartScope,
    Data,
    axes,
    fast_reverse,
    json_response,
    live_axes,
    open_hours,
)
from scheduling.selectors.dispatch import add_orders_and_reels, queue, window_of
from scheduling.selectors.due_status import due_status
from scheduling.selectors.kpis import usage
from scheduling.selectors.shop_calendar import ShopCalendar

RUNS_PER_PAGE = 20


def gantt_data(scope: ChartScope) -> Data:
    return _with_work(live_axes(scope), scope)


def compared_gantt_data(scope: ChartScope, machine: Machine | None = None) -> Data:
    """The Gantt's data, of one machine or of all, with what was planned at each shift's start."""
    planned = planned_at_shift_start(scope.shop, scope.start, scope.end)
    if machine:
        scope = replace(scope, operations=scope.operations.on_machine(machine.code))
        planned = planned.on_machine(machine.code)
    runs = planned.runs().rows()
    baseline = [
        (r.machine, r.order, r.board, r.boards, r.setup_start, r.start, r.end) for r in runs
    ]
    return gantt_data(scope) | {"baseline": baseline}


def order_gantt_data(order: Order) -> Data:
    """All the work of one order, so the chart has nothing to fetch when its window moves."""
    now, view, forecast = timezone.now(), current_view(), getattr(order, "forecast", None)
    start = (forecast and forecast.start) or now
    end = (forecast and forecast.end) or max(view.ends if view else now, start)
    scope = ChartScope.live(ShopCalendar.load(), start - DAY, end + DAY)
    scope = replace(scope, operations=scope.operations.of_order(order.number))
    return gantt_data(scope) | {"covers": None}


def gantt_response(view: PlanView) -> JsonResponse:
    """The Gantt data of an unpublished plan, with the shifts and downtime that it was made for."""
    scope = ChartScope(ShopCalendar.load(), view, view.operations, view.at, view.ends)
    data = axes(scope)
    if view.hours.shifts is not None:
        data["calendar"]["shifts"] = [{"start": a, "end": b} for a, b in view.hours.shifts]
    data["calendar"] |= open_hours(view.hours)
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
        "source": work.source,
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
    """Describe each order. One that a what-if added, or that was deleted, has no stored row."""
    address, now = fast_reverse("order"), timezone.now()
    fields = ("number", "pk", "tv_model__code", "board__code", "tv_model__family__code")
    dates = ("due", "forecast__end", "forecast__chance__on_time")
    rows = Order.objects.filter(number__in=numbers).values_list(*fields, *dates)
    stored = {row[0]: row[1:] for row in rows}
    place = {code: index for index, code in enumerate(families)}
    orders = []
    for number in numbers:
        pk, model, board, family, due, end, chance = stored.get(number, (None,) * 7)
        if planned := view.orders.get(number):
            # The chance belongs to the published plan, and a what-if may end the order elsewhere.
            chance = chance if end == _moment(planned.end) else None
            due, end = _moment(planned.due), _moment(planned.end)
        orders.append(
            {
                "number": number,
                "url": pk and address(pk),
                "item": model or board,
                "family": place.get(family or ""),
                "due": due and epoch(due),
                "end": end and epoch(end),
                "dueStatus": due_status(end, due, now, chance),
            }
        )
    return orders


def _moment(seconds: int | None) -> datetime | None:
    return None if seconds is None else instant(seconds)


def machine_context(machine: Machine, page_number: str | None) -> dict[str, Any]:
    shop, now, plan = ShopCalendar.load(), timezone.now(), current_plan()
    day, ends = shop.working_day(now), max(plan.ends, now) if plan else now
    periods = {
        _("Today") if day[0] <= now else _("Next working day"): day,
        _("Next 7 days"): (now, now + 7 * DAY),
        _("Rest of the plan"): (now, ends),
    }
    start, end = min(day[0], now), max(ends, day[1], now + 7 * DAY)
    scope, hours = ChartScope.live(shop, start, end), shop.hours(start, end)
    work = scope.operations.on_machine(machine.code)
    runs = list(queue(work, scope.view, hours, machine.code, window_of(now, end)))
    page = Paginator(runs, RUNS_PER_PAGE).get_page(page_number)
    add_orders_and_reels(list(page))
    return {
        "machine": machine,
        "state": machine_states(shop, [machine])[0],
        "periods": [
            (name, usage(work, hours, machine.code, *window_of(*period)))
            for name, period in periods.items()
        ],
        "page": page,
    }
