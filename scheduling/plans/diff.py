"""What a plan changes, compared with the plan before it."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np

from scheduling.floor.calendar import epoch
from scheduling.floor.operations import Row, Runs
from scheduling.plans.view import PlanView
from scheduling.snapshot.snapshot import Snapshot
from solver.model.figures import Figures

SOON = 8 * 3600
RunKey = tuple[str, str, str, int]
"""Machine, order, board, and which of that lot's runs on the machine it is."""


@dataclass(frozen=True)
class Changes:
    """A run has moved if it changed its machine or its place in the queue, not just its time."""

    now_late: list[str] = field(default_factory=list)
    now_on_time: list[str] = field(default_factory=list)
    now_held: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    delays: dict[str, int] = field(default_factory=dict)
    """By how many seconds an order's end has moved; negative if it is earlier."""
    runs: int = 0
    """How many runs of the earlier plan are still to be done."""
    moved: int = 0
    runs_soon: int = 0
    """How many of those runs were to start within eight hours."""
    moved_soon: int = 0


def compare(before: PlanView, after: PlanView) -> Changes:
    old, new = before.orders, after.orders
    was_late = {number for number, order in old.items() if order.late}
    was_unplanned = {number for number, order in old.items() if order.unschedulable}
    runs = list(_runs_with_moved(before, after))
    soon = [moved for run, moved in runs if run.start < after.origin + SOON]
    return Changes(
        now_late=[n for n, order in new.items() if order.late and n not in was_late],
        now_on_time=[
            n for n, o in new.items() if n in was_late and not (o.late or o.unschedulable)
        ],
        now_held=[n for n, order in new.items() if order.unschedulable and n not in was_unplanned],
        added=[number for number in new if number not in old],
        delays={
            number: order.end - end
            for number, order in new.items()
            if number in old and (end := old[number].end) and order.end and order.end != end
        },
        runs=len(runs),
        moved=sum(moved for _, moved in runs),
        runs_soon=len(soon),
        moved_soon=sum(soon),
    )


def figures_left(plan: PlanView, snapshot: Snapshot) -> Figures:
    """The figures of the work left at the snapshot's time, to compare with the next plan's."""
    now, releases = snapshot.origin, {o.number: o.release for o in snapshot.plant.orders}
    left = [(n, order) for n, order in plan.orders.items() if order.end and order.end > now]
    flows = [
        (order.end or now) - max(epoch(releases.get(number) or snapshot.at), now)
        for number, order in left
    ]
    setups = plan.operations.take(
        plan.operations.setup_start < np.minimum(plan.operations.start, now)
    )
    set_up = sum(
        plan.hours.worked(row.machine, max(row.setup_start, plan.origin), min(row.start, now))
        for row in setups.rows()
    )
    return Figures(
        tardiness=sum(order.late * order.priority for _, order in left),
        makespan=max(epoch(plan.ends) - now, 0),
        setup=plan.figures.setup - set_up,
        flow_time=fmean(flows) if flows else 0.0,
        max_tardiness=max((order.late for _, order in left), default=0),
        late_orders=sum(bool(order.late) for _, order in left),
    )


def _runs_with_moved(before: PlanView, after: PlanView) -> Iterator[tuple[Row, bool]]:
    """Each run of the earlier plan that is still needed, and whether it has moved."""
    old, new = (
        _keyed(plan.operations.take(plan.operations.end > after.origin).runs())
        for plan in (before, after)
    )
    needed = {(run.order, run.board, run.process) for run in new.values()}
    place = {key: index for index, key in enumerate(new)}
    queues: dict[str, list[int]] = {}
    for key, run in old.items():
        if key in place:
            queues.setdefault(run.machine, []).append(place[key])
    kept = {index for queue in queues.values() for index in _longest_increasing(queue)}
    for key, run in old.items():
        if (run.order, run.board, run.process) in needed:
            # Two runs of a lot become one when the work between them goes, and neither moved.
            joined_up = key not in place and (*key[:3], 1) in place
            yield run, not (joined_up or place.get(key) in kept)


def _keyed(runs: Runs) -> dict[RunKey, Row]:
    seen: Counter[tuple[str, str, str]] = Counter()
    keyed = {}
    for run in runs.rows():
        seen[lot := (run.machine, run.order, run.board)] += 1
        keyed[*lot, seen[lot]] = run
    return keyed


def _longest_increasing(values: Sequence[int]) -> Iterator[int]:
    """A longest increasing subsequence (patience sorting): the runs that kept their order."""
    tails: list[int] = []
    after: dict[int, int | None] = {}
    for value in values:
        length = bisect_left(tails, value)
        after[value] = tails[length - 1] if length else None
        tails[length : length + 1] = [value]
    link = tails[-1] if tails else None
    while link is not None:
        yield link
        link = after[link]
