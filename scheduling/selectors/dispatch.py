"""Machines' queues as an operator needs them: each run with the reels to change before it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from django.utils.translation import gettext as _

from plant.models import Machine, Placement
from scheduling.floor.calendar import DAY, Hours, epoch, instant
from scheduling.floor.operations import Operations
from scheduling.models import Order
from scheduling.plans.view import PlanView
from scheduling.selectors.charts import ChartScope
from scheduling.selectors.shop_calendar import ShopCalendar, WorkedShift

# How far back to look for the run that left the feeder as it is.
FEEDER_LOOK_BACK = 14 * DAY


@dataclass
class QueueEntry:
    """One lot's run on a machine. The counts and times are those of its racks in the window."""

    order: str
    board: str
    process: str
    setup_start: datetime
    start: datetime
    end: datetime
    racks: int
    boards: int
    setup: int
    """The setup time, in working seconds."""
    previous_board: str | None
    """The board that the feeder was set for."""
    pinned: bool
    continues: bool
    order_id: int | None = None
    reels_off: list[str] = field(default_factory=list)
    reels_on: list[str] = field(default_factory=list)


def queue(
    operations: Operations, view: PlanView, hours: Hours, machine: str, window: tuple[int, int]
) -> Iterator[QueueEntry]:
    """A machine's runs in a window. A rack counts only in the window in which it ends."""
    start, end = window
    work = operations.on_machine(machine)
    rows, opens = work.queues()
    work = work.take(rows)
    feeder, loaded, known = view.floor.feeders.get(machine), None, False
    edges = [*opens.tolist(), len(work)]
    for first, stop in pairwise(edges):
        lot, opening = work.lots[work.lot[first]], int(work.setup_start[first])
        if opening >= end:
            break
        if opening >= view.origin and not known:
            # People may have corrected what the feeder holds since the last run.
            loaded, known = feeder and feeder.board, True
        ends = work.end[first:stop]
        if ends[-1] > start:
            inside = (ends > start) & (ends <= end)
            yield QueueEntry(
                order=lot.order,
                board=lot.board,
                process=work.processes[work.process[first]],
                setup_start=instant(opening),
                start=instant(int(work.start[first])),
                end=instant(int(ends[-1])),
                racks=int(inside.sum()),
                boards=int(work.boards[first:stop][inside].sum()),
                setup=hours.worked(machine, max(opening, start), int(work.start[first])),
                previous_board=loaded,
                pinned=(*lot, machine) in view.pinned,
                continues=bool(ends[-1] > end),
            )
        loaded = lot.board


def window_of(start: datetime, end: datetime) -> tuple[int, int]:
    return epoch(start), epoch(end)


def add_orders_and_reels(runs: Sequence[QueueEntry]) -> None:
    """Adds each run's order and reels, in two queries however many there are."""
    orders = Order.objects.filter(number__in={run.order for run in runs})
    ids = dict(orders.values_list("number", "pk"))
    reels = _reels([run for run in runs if run.setup])
    for run in runs:
        run.order_id = ids.get(run.order)
        if run.setup:
            old, new = reels[run.previous_board, run.process], reels[run.board, run.process]
            run.reels_off, run.reels_on = sorted(old - new), sorted(new - old)


def _reels(runs: Sequence[QueueEntry]) -> dict[tuple[str | None, str], set[str]]:
    placements: Iterable[tuple[str, str, str]] = Placement.objects.filter(
        board__code__in={
            board for run in runs for board in (run.board, run.previous_board) if board
        },
        process__code__in={run.process for run in runs},
    ).values_list("board__code", "process__code", "component__code")
    reels: dict[tuple[str | None, str], set[str]] = defaultdict(set)
    for board, process, component in placements:
        reels[board, process].add(component)
    return reels


def shifts_of_day(shop: ShopCalendar, day: tuple[datetime, datetime]) -> list[WorkedShift]:
    if not shop.shifts:
        return [WorkedShift(_("Whole day"), *day)]
    return [shift for shift in shop.shifts_within(*day) if shift.start >= day[0]]


def dispatch_lists(
    shop: ShopCalendar, shift: WorkedShift, machines: list[Machine]
) -> list[tuple[Machine, list[QueueEntry]]]:
    scope = ChartScope.live(shop, shift.start - FEEDER_LOOK_BACK, shift.end + DAY)
    hours, window = shop.hours(shift.start, scope.end), window_of(shift.start, shift.end)
    lists = [
        (machine, runs)
        for machine in machines
        if (runs := list(queue(scope.operations, scope.view, hours, machine.code, window)))
    ]
    add_orders_and_reels([run for _machine, runs in lists for run in runs])
    return lists
