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
from scheduling.selectors.charts import Scene
from scheduling.selectors.shop_calendar import Shop, WorkedShift

# How far back to look for the run that left the feeder as it is.
FEEDER_MEMORY = 14 * DAY


@dataclass
class Job:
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
    """Working seconds."""
    after: str | None
    """The board that the feeder was set for."""
    pinned: bool
    goes_on: bool
    order_id: int | None = None
    reels_off: list[str] = field(default_factory=list)
    reels_on: list[str] = field(default_factory=list)


def queue(
    operations: Operations, view: PlanView, hours: Hours, machine: str, window: tuple[int, int]
) -> Iterator[Job]:
    """A rack belongs to the window in which it ends, so that shifts' lists add up to the lot."""
    start, end = window
    work = operations.on_machine(machine)
    rows, opens = work.queues()
    work = work.take(rows)
    feeder, loaded, known = view.floor.feeders.get(machine), None, False
    edges = [*opens.tolist(), len(work)]
    origin = view.origin
    for first, stop in pairwise(edges):
        lot, opening = work.lots[work.lot[first]], int(work.setup_start[first])
        if opening >= end:
            break
        if opening >= origin and not known:
            # People may have corrected what the feeder holds since the last run.
            loaded, known = feeder and feeder.board, True
        ends = work.end[first:stop]
        if ends[-1] > start:
            inside = (ends > start) & (ends <= end)
            yield Job(
                order=lot.order,
                board=lot.board,
                process=work.processes[work.process[first]],
                setup_start=instant(opening),
                start=instant(int(work.start[first])),
                end=instant(int(ends[-1])),
                racks=int(inside.sum()),
                boards=int(work.boards[first:stop][inside].sum()),
                setup=hours.worked(machine, max(opening, start), int(work.start[first])),
                after=loaded,
                pinned=(*lot, machine) in view.pinned,
                goes_on=bool(ends[-1] > end),
            )
        loaded = lot.board


def window_of(start: datetime, end: datetime) -> tuple[int, int]:
    return epoch(start), epoch(end)


def complete(jobs: Sequence[Job]) -> None:
    """Adds each job's order and reels, in two queries however many there are."""
    orders = Order.objects.filter(number__in={job.order for job in jobs})
    ids = dict(orders.values_list("number", "pk"))
    reels = _reels([job for job in jobs if job.setup])
    for job in jobs:
        job.order_id = ids.get(job.order)
        if job.setup:
            old, new = reels[job.after, job.process], reels[job.board, job.process]
            job.reels_off, job.reels_on = sorted(old - new), sorted(new - old)


def _reels(jobs: Sequence[Job]) -> dict[tuple[str | None, str], set[str]]:
    placements: Iterable[tuple[str, str, str]] = Placement.objects.filter(
        board__code__in={board for job in jobs for board in (job.board, job.after) if board},
        process__code__in={job.process for job in jobs},
    ).values_list("board__code", "process__code", "component__code")
    reels: dict[tuple[str | None, str], set[str]] = defaultdict(set)
    for board, process, component in placements:
        reels[board, process].add(component)
    return reels


def shifts_of_day(shop: Shop, day: tuple[datetime, datetime]) -> list[WorkedShift]:
    if not shop.shifts:
        return [WorkedShift(_("Whole day"), *day)]
    return [shift for shift in shop.shifts_within(*day) if shift.start >= day[0]]


def dispatch_lists(
    shop: Shop, shift: WorkedShift, machines: list[Machine]
) -> list[tuple[Machine, list[Job]]]:
    scene = Scene.live(shop, shift.start - FEEDER_MEMORY, shift.end + DAY)
    hours, window = shop.hours(shift.start, scene.end), window_of(shift.start, shift.end)
    lists = [
        (machine, jobs)
        for machine in machines
        if (jobs := list(queue(scene.operations, scene.view, hours, machine.code, window)))
    ]
    complete([job for _machine, jobs in lists for job in jobs])
    return lists
