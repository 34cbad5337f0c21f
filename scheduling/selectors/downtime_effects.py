"""Which orders the latest change to a machine's downtime has affected."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import timedelta

from django.utils import timezone

from plant.models import Change, Downtime, Machine
from plant.selectors.audit import history_of
from plant.services.downtime import TRIGGER
from scheduling.floor.calendar import epoch
from scheduling.models import Order, Plan, PlanContent
from scheduling.plans.reading import view_of
from solver import FOREVER

RECENT = timedelta(days=1)
NOTICEABLE_SECONDS = 60


@dataclass(frozen=True)
class AffectedOrder:
    order: Order
    delay: int
    """Seconds by which its end has moved; negative if it is earlier."""
    now_unschedulable: bool
    now_late: bool
    now_on_time: bool
    was_here: bool
    """Whether the order had work planned on the machine during the downtime."""

    @property
    def gain(self) -> int:
        return -self.delay

    @property
    def harmed(self) -> bool:
        return self.now_unschedulable or self.now_late


@dataclass(frozen=True)
class Effect:
    change: Change
    waiting: bool = False
    """No plan takes the change into account yet."""
    mixed: bool = False
    """Other changes were planned together with it."""
    orders: list[AffectedOrder] = field(default_factory=list)

    @property
    def harmed(self) -> int:
        return sum(each.harmed for each in self.orders)


def latest_effect(machine: Machine, is_down: bool) -> Effect | None:
    change = _latest_change(machine)
    if change is None or (not is_down and change.at < timezone.now() - RECENT):
        return None
    first = Plan.objects.filter(revision__gte=change.revision).last()
    if first is None:
        return Effect(change, waiting=True)
    if first.published_at < change.at:
        return Effect(change)
    before = Plan.objects.filter(pk__lt=first.pk).first()
    if before is None:
        return None
    plans = Plan.objects.filter(pk__gte=first.pk, run=first.run_id, fingerprint=first.fingerprint)
    others = Change.objects.filter(revision__gt=before.revision, at__lte=first.published_at)
    displaced = _orders_displaced(before, machine, change)
    stopped = bool(displaced) or change.action == Change.Action.ADDED
    pushed = first.changes["delays"] if first.kind == Plan.Kind.REPAIR else {}
    # A search moves orders all over the plant. Leave out the moves that this machine did not cause.
    orders = [
        each
        for each in _affected_orders(list(plans.reverse()), displaced)
        if each.harmed
        or each.was_here
        or min(each.delay, pushed.get(each.order.number, 0)) >= NOTICEABLE_SECONDS
        or (not stopped and (each.now_on_time or each.delay < 0))
    ]
    return Effect(change, mixed=others.exclude(revision=change.revision).exists(), orders=orders)


def _latest_change(machine: Machine) -> Change | None:
    """The newest change to the machine's downtime, ignoring those that only edit the reason."""
    changes = history_of(machine).filter(trigger=TRIGGER)
    return next((each for each in changes[:20] if each.after.keys() != {"reason"}), None)


def _orders_displaced(before: Plan, machine: Machine, change: Change) -> set[str]:
    window = Downtime.objects.filter(pk=change.subject.partition(":")[2]).first()
    if window is None or (window.end and window.end <= change.at):
        return set()
    try:
        work = view_of(before).operations.on_machine(machine.code)
    except PlanContent.DoesNotExist:
        return set()
    start, end = max(window.start, change.at), epoch(window.end) if window.end else FOREVER
    return {row.order for row in work.within(epoch(start), end).rows()}


def _affected_orders(plans: list[Plan], displaced: set[str]) -> list[AffectedOrder]:
    """Add up the changes of the quick repair and the improved plan, as one may undo the other."""
    delays: Counter[str] = Counter()
    lateness: Counter[str] = Counter()
    unschedulable: set[str] = set()
    for plan in plans:
        delays.update(plan.changes["delays"])
        lateness.update(plan.changes["now_late"])
        lateness.subtract(plan.changes["now_on_time"])
        unschedulable.update(plan.changes["now_held"])
    moved = {n: delay for n, delay in delays.items() if abs(delay) >= NOTICEABLE_SECONDS}
    numbers = {*moved, *unschedulable, *displaced, *(n for n, turn in lateness.items() if turn)}
    found = [
        AffectedOrder(
            order,
            moved.get(number, 0),
            now_unschedulable=number in unschedulable,
            now_late=lateness[number] > 0,
            now_on_time=lateness[number] < 0,
            was_here=number in displaced,
        )
        for number, order in Order.objects.with_plan().in_bulk(numbers, field_name="number").items()
    ]
    return sorted(found, key=_urgency)


def _urgency(each: AffectedOrder) -> tuple[bool, bool, bool, bool, int, str]:
    flags = (not each.now_unschedulable, not each.now_late, not each.now_on_time, not each.was_here)
    return (*flags, -each.delay, each.order.number)
