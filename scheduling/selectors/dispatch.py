"""Machines' queues as an operator needs them: each run with the reels to change before it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from plant.models import Downtime, Machine
from scheduling.floor.calendar import DAY, Hours, epoch, instant
from scheduling.floor.operations import Operations, Result, indices
from scheduling.models import Order
from scheduling.plans.view import PlanView
from scheduling.selectors.charts import ChartScope
from scheduling.selectors.feeders import FeederState, feeder_history, stored_parts
from scheduling.selectors.shop_calendar import ShopCalendar, WorkedShift, downtime_within

# A run that is listed may begin or end so far from its shift, across a shutdown.
REACH = 14 * DAY


class ReelChange(NamedTuple):
    slot: int
    off: str
    on: str
    quantity: int
    """How many parts the new reel must give before the board changes again."""


@dataclass
class QueueEntry:
    """One lot's run on a machine. The counts and times are those of its racks in the window."""

    order: str
    board: str
    process: str
    machine: str
    setup_start: datetime
    start: datetime
    end: datetime
    racks: int
    boards: int
    setup: int
    """The setup time, in working seconds."""
    starting: int
    """The boards of the racks that start in the window, and so take their parts in it."""
    until_changeover: int
    """The boards that the machine makes from this run on, until it changes to another board."""
    pinned: bool
    continues: bool
    order_id: int | None = None
    changes: list[ReelChange] = field(default_factory=list)

    @property
    def reels_off(self) -> list[str]:
        return sorted(change.off for change in self.changes if change.off)

    @property
    def reels_on(self) -> list[str]:
        return sorted(change.on for change in self.changes if change.on)


def queue(
    operations: Operations, view: PlanView, hours: Hours, machine: str, window: tuple[int, int]
) -> Iterator[QueueEntry]:
    """A machine's runs in a window. A rack counts only in the window in which it ends."""
    start, end = window
    work = operations.on_machine(machine)
    rows, opens = work.queues()
    work = work.take(rows)
    made = work.boards * (work.result != Result.NOTHING)
    boards_run = [work.lots[lot].board for lot in work.lot[opens].tolist()]
    board = indices(boards_run, boards_run)
    changeovers = np.append(opens, len(work))[np.flatnonzero(np.diff(board, append=-1)) + 1]
    stops = np.append(opens, len(work))[1:]
    listed = (work.setup_start[opens] < end) & (work.end[stops - 1] > start)
    opens, stops = opens[listed], stops[listed]
    for row, first, stop in zip(
        work.take(opens).rows(), opens.tolist(), stops.tolist(), strict=True
    ):
        starts, ends, boards = work.start[first:stop], work.end[first:stop], made[first:stop]
        inside = (ends > start) & (ends <= end) & (boards > 0)
        setup = hours.worked(machine, max(row.setup_start, start), row.start)
        # A crew may do the setup long before the rack arrives.
        planned = view.resources.setup_before(row) if row.setup_start >= view.origin else None
        yield QueueEntry(
            order=row.order,
            board=row.board,
            process=row.process,
            machine=machine,
            setup_start=instant(row.setup_start),
            start=instant(row.start),
            end=instant(int(ends[-1])),
            racks=int(inside.sum()),
            boards=int(boards[inside].sum()),
            setup=min(setup, planned.seconds) if planned else setup,
            starting=int(boards[(starts >= start) & (starts < end)].sum()),
            until_changeover=int(made[first : changeovers[changeovers > first][0]].sum()),
            pinned=(row.order, row.board, machine) in view.pinned,
            continues=bool(ends[-1] > end),
        )


def window_of(start: datetime, end: datetime) -> tuple[int, int]:
    return epoch(start), epoch(end)


def add_orders_and_reels(runs: Sequence[QueueEntry]) -> None:
    """Adds each run's order and reels, in the same few queries however many there are."""
    if not runs:
        return
    orders = Order.objects.filter(number__in={run.order for run in runs})
    ids = dict(orders.values_list("number", "pk"))
    machines = Machine.objects.filter(code__in={run.machine for run in runs})
    history = feeder_history(max(run.end for run in runs), machines.select_related("process"))
    parts = stored_parts()
    for run in runs:
        run.order_id = ids.get(run.order)
        if state := _changeover(run, history[run.machine]):
            needs = parts[run.board, run.process]
            run.changes = [
                ReelChange(*swap, needs.get(swap.on, 0) * run.until_changeover)
                for swap in state.loading.swaps
            ]


def _changeover(run: QueueEntry, history: Sequence[FeederState]) -> FeederState | None:
    """The feeder after a run's changeover. Of runs that ended before the plan, it is not known."""
    opening, *later = history
    start, end = epoch(run.setup_start), epoch(run.end)
    if run.setup and start < opening.since < end:
        later.insert(0, opening)
    own = (s for s in later if s.board == run.board and start <= s.since < end and s.loading.swaps)
    return next(own, None)


def shifts_of_day(shop: ShopCalendar, day: tuple[datetime, datetime]) -> list[WorkedShift]:
    if not shop.shifts:
        return [WorkedShift(_("Whole day"), *day)]
    return [shift for shift in shop.shifts_within(*day) if shift.start >= day[0]]


class DispatchList(NamedTuple):
    machine: Machine
    runs: list[QueueEntry]
    stops: list[Downtime]


def dispatch_lists(
    shop: ShopCalendar, shift: WorkedShift, machines: list[Machine]
) -> list[DispatchList]:
    """The list of each machine that has work or downtime in the shift."""
    # The last working day shows which runs have already started.
    earlier = shop.shifts_within(shift.start - REACH, shift.start)
    since = (earlier[-1] if earlier else shift).start - DAY
    scope = ChartScope.live(shop, since, shift.end + REACH)
    hours, window = shop.hours(shift.start, scope.end), window_of(shift.start, shift.end)
    stops = downtime_within(shift.start, shift.end)
    lists = []
    for machine in machines:
        spans = hours.shifts_of(machine.code) or ()
        works = any(opens < window[1] for opens, _closes in spans)
        runs = list(queue(scope.operations, scope.view, hours, machine.code, window))
        own = [stop for stop in stops if stop.machine_id == machine.pk]
        if works and (runs or own):
            lists.append(DispatchList(machine, runs, own))
    add_orders_and_reels([run for each in lists for run in each.runs])
    return lists


@dataclass
class Pick:
    """What the store must bring of one component in a shift."""

    component: str
    first: datetime
    quantity: int = 0
    reels: int = 0
    """How many reels of it the shift's changeovers put on."""
    machines: set[str] = field(default_factory=set)

    @property
    def where(self) -> str:
        return ", ".join(sorted(self.machines))


def pick_list(lists: Sequence[DispatchList], shift: WorkedShift) -> list[Pick]:
    """Every component that the shift's racks take or its changeovers put on, by code."""
    runs = sorted((run for each in lists for run in each.runs), key=lambda run: run.setup_start)
    parts = stored_parts()
    picks: dict[str, Pick] = {}
    for run in runs:
        put_on = set(run.reels_on) if run.setup_start >= shift.start else set()
        for component, insertions in parts[run.board, run.process].items():
            if run.starting or component in put_on:
                first = max(run.setup_start, shift.start)
                pick = picks.setdefault(component, Pick(component, first))
                pick.quantity += insertions * run.starting
                pick.reels += component in put_on
                pick.machines.add(run.machine)
    return [picks[component] for component in sorted(picks)]
