"""The synthetic past of `benchmarks.living_speed`: earlier months that repeat a plan exactly.

It is stored in bulk, in the tables that events and replans would have filled.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from django.db import connection, transaction
from django.utils import timezone

from plant.spec import DowntimeSpec, OrderSpec, PlantSpec
from scheduling.exchange.store import store
from scheduling.floor.calendar import instant
from scheduling.floor.operations import TIMES, LotKey, Operations, Row, Source, joined
from scheduling.floor.routings import current_terms, routing_of
from scheduling.models import DayTarget, Forecast, Order, Shelf, ShiftBaseline
from scheduling.models.events import Event
from scheduling.plans import history
from scheduling.plans.facts import KIND_ORDER
from scheduling.plans.packing import pack
from scheduling.plans.routings import routing_row
from scheduling.plans.view import PlanView
from scheduling.selectors.baselines import cut_to, days_between, finishing, shifts_begun
from scheduling.selectors.shop_calendar import ShopCalendar

WEEK = timedelta(weeks=1)
BREAKDOWN_SECONDS = 1800
BREAKDOWNS_A_MONTH = 150


class Step(NamedTuple):
    """An event of a planned operation."""

    at: int
    kind: str
    row: Row


def steps_of(plan: Operations) -> list[Step]:
    """The start and the end of every rack and of every setup, in order of time."""
    steps: list[Step] = []
    for row in plan.rows():
        steps += Step(row.start, "start", row), Step(row.end, "end", row)
        if row.setup_start < row.start:
            steps += Step(row.setup_start, "setup-start", row), Step(row.start, "setup-end", row)
    return sorted(steps, key=lambda step: (step.at, KIND_ORDER.index(step.kind)))


def store_past(plant: PlantSpec, plan: PlanView, events: int) -> None:
    """Stores as many months before the plan as have so many events. A month is whole weeks."""
    steps, length = steps_of(plan.operations), WEEK * math.ceil((plan.ends - plan.at) / WEEK)
    offsets = [length * month for month in range(-math.ceil(events / len(steps)), 0)]
    orders = [_moved_order(order, by) for by in offsets for order in plant.orders]
    stops = [stop for by in offsets for stop in _breakdowns(plan.operations, by)]
    store(replace(plant, orders=(*orders, *plant.orders), downtime=(*stops, *plant.downtime)))
    with transaction.atomic(), timezone.override(plant.zone):
        _finish_orders(plant, plan, offsets)
        for month, by in enumerate(offsets):
            work = _moved_work(plan.operations, by)
            history.record(replace(work, source=np.full(len(work), Source.REPORTED)))
            _store_baselines(work)
            _store_events(steps, by, first_serial=1 + month * len(steps))


def _renamed(order: str, by: timedelta) -> str:
    return f"{order}{by.days}"


def _moved_order(order: OrderSpec, by: timedelta) -> OrderSpec:
    release, due = (moment and moment + by for moment in (order.release, order.due))
    return replace(order, number=_renamed(order.number, by), release=release, due=due)


def _moved_work(work: Operations, by: timedelta) -> Operations:
    times = {name: getattr(work, name) + int(by.total_seconds()) for name in (*TIMES, "taken")}
    lots = tuple(LotKey(_renamed(order, by), board) for order, board in work.lots)
    return replace(work, lots=lots, **times)


def _breakdowns(work: Operations, by: timedelta) -> Iterator[DowntimeSpec]:
    """They come when the machine is idle, so that they contradict no event."""
    runs = work.runs()
    idle = (np.diff(runs.machine) == 0) & (
        runs.setup_start[1:] - runs.leave[:-1] > BREAKDOWN_SECONDS
    )
    for run in runs.take(np.flatnonzero(idle)[:BREAKDOWNS_A_MONTH]).rows():
        start, end = (instant(run.leave + seconds) + by for seconds in (0, BREAKDOWN_SECONDS))
        yield DowntimeSpec(run.machine, start, end, "Jam", "breakdown")


def _finish_orders(plant: PlantSpec, plan: PlanView, offsets: Sequence[timedelta]) -> None:
    stored = Order.objects.in_bulk(field_name="number")
    racks = plan.floor_at(plan.ends + WEEK).racks
    for spec in plant.orders:
        terms, planned = current_terms(plant, spec), plan.orders[spec.number]
        for by in offsets:
            order = stored[_renamed(spec.number, by)]
            start, end = (instant(each or 0) + by for each in (planned.start, planned.end))
            Forecast(order=order, quantity=spec.quantity, start=start, end=end, settled=True).save()
            Shelf(order=order, racks={lot.board: racks[lot] for lot in terms}).save()
            routing_row(order, routing_of(spec, terms)).save()


def _store_baselines(work: Operations) -> None:
    shop = ShopCalendar.load()
    period = instant(int(work.setup_start.min())), instant(int(work.end.max()))
    for shift in shifts_begun(shop, *period):
        planned = pack({}, joined(Operations(), cut_to(work, shift)))
        ShiftBaseline(start=shift[0], end=shift[1], operations=planned).save()
    for day in days_between(shop, *period):
        DayTarget(timezone.localdate(day[0]), sorted(finishing(work, day).items())).save()


def _store_events(steps: Sequence[Step], by: timedelta, first_serial: int) -> None:
    """Plain SQL, because `bulk_create` would take minutes over a year of events."""
    moments = {step.at for step in steps}
    text = {at: connection.ops.adapt_datetimefield_value(instant(at) + by) for at in moments}
    rows = [
        (
            *(f"past-{serial}", serial, text[at], text[at], kind, row.machine, row.process),
            *(_renamed(row.order, by), row.board),
            *(
                (row.boards, text[row.setup_start], text[row.start])
                if kind == "end"
                else [None] * 3
            ),
        )
        for serial, (at, kind, row) in enumerate(steps, first_serial)
    ]
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {Event._meta.db_table} (key, serial, at, received_at, kind, machine, "
            "process, `order`, board, boards, setup_start, start, scrap, source, sender, cause, "
            f"accepted, settled_by) VALUES ({'%s, ' * 12} 0, 'api', '', '', false, '')",
            rows,
        )
