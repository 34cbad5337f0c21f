"""What must stay true of the stored plan and the stored past, whatever happens to the plant."""

from collections import Counter
from dataclasses import replace

import numpy as np
from django.db.models import Sum
from django.utils import timezone

from plant.spec import PlantSpec
from scheduling.floor.calendar import epoch, instant
from scheduling.floor.operations import Flags, Operations, Result, Row
from scheduling.models import Order, Report
from scheduling.plans.reading import timeline
from scheduling.selectors.live import Live, order_specs, read_live
from solver import verify


class AuditError(AssertionError):
    pass


class Audit:
    """Call `check` after each run, before the clock moves on."""

    def __init__(self) -> None:
        self.began = self.checked = epoch(timezone.now())
        self.past: set[Row] = set()

    def check(self) -> None:
        live = read_live()
        _require(live.plan and live.plan.revision == live.revision, "the plan is behind the data")
        if live.followed.at == live.snapshot.at:
            _plan_obeys_the_rules(live)
        whole = timeline(instant(self.began), timezone.now())
        self._past_is_kept(whole)
        _machines_hold_one_rack(whole)
        _buffers_never_overflow(whole, live.snapshot.plant)
        _no_rack_is_made_twice(whole)
        _every_board_is_made(whole, live)

    def _past_is_kept(self, whole: Operations) -> None:
        now = epoch(timezone.now())
        past = set(whole.take((whole.leave < now) & (whole.result != Result.NOTHING)).rows())
        rewritten = self.past ^ {row for row in past if row.leave < self.checked}
        # A count takes back the assumed operations that it disproves.
        counted = _counted_lots()
        rewritten = {row for row in rewritten if row[:2] not in counted}
        _require(not rewritten, f"the past was rewritten: {rewritten}")
        self.checked, self.past = now, past


def _plan_obeys_the_rules(live: Live) -> None:
    """The plan as it was stored, against the floor and the data as they are read again."""
    snapshot, plan = live.snapshot, live.followed
    stages = snapshot.plant.stages
    held = {snapshot.lots.index(lot[:2]): stages.index(lot.process) for lot in plan.unschedulable}
    # A setup that goes on before its rack is near is a row of its own, outside the schedule.
    apart = {row.machine for row in plan.waiting.take(plan.waiting.bare_setups()).rows()}
    feeders = {
        code: feeder._replace(setup_left=0) if code in apart else feeder
        for code, feeder in snapshot.floor.feeders.items()
    }
    snapshot = replace(snapshot, floor=replace(snapshot.floor, feeders=feeders))
    broken = verify(snapshot.problem, replace(snapshot.schedule(plan.operations), held=held))
    _require(not broken, str(broken))


def _machines_hold_one_rack(whole: Operations) -> None:
    queued = whole.take(whole.queues()[0])
    same = np.diff(queued.machine) == 0
    _none(queued, same & (queued.setup_start[1:] < queued.leave[:-1]), "two racks on a machine")


def _buffers_never_overflow(whole: Operations, plant: PlantSpec) -> None:
    for machine in plant.machines:
        if machine.buffer_racks is not None:
            most = whole.wip(machine.code).racks.max(initial=0)
            _require(most <= machine.buffer_racks, f"{most} racks wait behind {machine.code}")


def _no_rack_is_made_twice(whole: Operations) -> None:
    """But in the lots whose racks, people have said, were not made the first time."""
    corrected = _counted_lots()
    trusted = np.array([lot not in corrected for lot in whole.lots], dtype=np.bool_)
    made = whole.take((whole.result != Result.NOTHING) & trusted[whole.lot])
    made = made.take(np.lexsort((made.start, made.rack, made.lot)))
    same = (np.diff(made.lot) == 0) & (np.diff(made.rack) == 0)
    _none(made, same & (np.diff(made.process) <= 0), "a rack is made twice, or out of order")
    _none(made, same & (made.start[1:] < made.leave[:-1]), "a rack is in two places")


def _every_board_is_made(whole: Operations, live: Live) -> None:
    """What is finished, past and planned, is what is ordered. Only a cut leaves more."""
    last = whole.take(whole.result == Result.FINISHED)
    boards = np.bincount(last.lot, last.boards, len(whole.lots)).astype(int).tolist()
    made: Counter[tuple[str, str]] = Counter(dict(zip(whole.lots, boards, strict=True)))
    gains = Report.objects.order_by().values_list("order__number", "board__code")
    made.update({(number, board): n for number, board, n in gains.annotate(Sum("gained"))})
    held = {lot[:2] for lot in live.followed.unschedulable}
    edited = set(Order.objects.filter(version__gt=1).values_list("number", flat=True))
    for order in order_specs(Order.objects.filter(status=Order.Status.OPEN)):
        for board, ordered in live.snapshot.plant.lots(order.item, order.quantity).items():
            lot = (order.number, board)
            fits = made[lot] >= ordered if order.number in edited else made[lot] == ordered
            _require(fits or lot in held, f"{lot}: {made[lot]} boards made, {ordered} ordered")


def _counted_lots() -> set[tuple[str, str]]:
    counts = Report.objects.filter(kind=Report.Kind.PROGRESS)
    return set(counts.values_list("order__number", "board__code"))


def _none(operations: Operations, clashes: Flags, fault: str) -> None:
    """`clashes` tells for each operation whether it clashes with the next."""
    for first in np.flatnonzero(clashes)[:1]:
        raise AuditError(f"{fault}: {list(operations.take(first + np.arange(2)).rows())}")


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise AuditError(otherwise)
