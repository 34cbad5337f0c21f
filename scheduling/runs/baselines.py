"""Keeps what a plan promised for the shifts and days that began under it, when it is replaced."""

from collections.abc import Collection
from zoneinfo import ZoneInfo

from django.utils import timezone

from plant.models import Change
from plant.services import downtime, undo
from scheduling.floor.operations import Operations, joined
from scheduling.models import DayTarget, ShiftBaseline
from scheduling.plans.packing import pack
from scheduling.plans.view import PlanView
from scheduling.selectors.baselines import (
    Period,
    cut_to,
    day_target,
    days_between,
    finishing,
    shifts_begun,
)
from scheduling.selectors.shop_calendar import ShopCalendar

DECISIONS = {"order", "import", "master-data", "settings", "scenario"}
"""The triggers that change what a day should make. Breakdowns and slow work do not."""
NEUTRAL = {"manual", "retry", "catch-up"}
"""The triggers that say nothing about what has changed."""


def keep_baselines(old: PlanView, new: PlanView, triggers: Collection[str], zone: ZoneInfo) -> None:
    """Call this in the transaction that publishes `new`, while `old` is still the current plan."""
    with timezone.override(zone):
        shop, last = ShopCalendar.load(), min(new.at, old.ends)
        for shift in shifts_begun(shop, old.at, last) if old.operations else ():
            if shift[0] < new.at:
                # Joining drops the names of the lots that the shift does not have.
                planned = pack({}, joined(Operations(), cut_to(old.operations, shift)))
                ShiftBaseline(start=shift[0], end=shift[1], operations=planned).save()
        today = shop.day_of(new.at)
        # A change of shifts can put off the start of a day that already had a target.
        DayTarget.objects.filter(day__gt=timezone.localdate(today[0])).delete()
        for day in {*days_between(shop, old.at, last), today}:
            if day[0] < new.at:
                target = day_target(day)
                if day == today:
                    target.update(_change_of_target(day, old, new, triggers, target.total()))
                steps = sorted(step for step in target.items() if step[1])
                DayTarget(timezone.localdate(day[0]), steps).save()


def _change_of_target(
    day: Period, old: PlanView, new: PlanView, triggers: Collection[str], target: int
) -> dict[int, int]:
    """What a planner's decision adds to the rest of the day, or takes from it.

    When a decision and a disturbance are planned together, a loss is blamed on the disturbance.
    A day with no target takes that of the first plan that has work for it.
    """
    rest = new.at, day[1]
    change = finishing(new.operations, rest)
    if target <= 0:
        return change
    change.subtract(finishing(old.operations, rest))
    triggers = {_undone_trigger() if trigger == undo.TRIGGER else trigger for trigger in triggers}
    disturbed = triggers - DECISIONS - NEUTRAL
    decided = DECISIONS.intersection(triggers) and (not disturbed or change.total() > 0)
    return change if decided else {}


def _undone_trigger() -> str:
    """Undoing downtime is a disturbance, like downtime itself. Any other undo is a decision."""
    change = Change.objects.filter(trigger=undo.TRIGGER).first()
    return downtime.TRIGGER if change and change.kind == "plant.downtime" else "order"
