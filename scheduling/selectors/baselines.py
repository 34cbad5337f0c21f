"""What was planned: each shift's operations as they stood at its start, and each day's target."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from itertools import pairwise

import numpy as np
from django.utils import timezone

from scheduling.floor.calendar import DAY, epoch
from scheduling.floor.operations import TIMES, Operations, Result, joined
from scheduling.models import DayTarget, ShiftBaseline
from scheduling.plans.packing import unpack_operations
from scheduling.plans.reading import current_view, plan_at_day_start
from scheduling.selectors.shop_calendar import LOOK_AHEAD, ShopCalendar

Period = tuple[datetime, datetime]
# Every Gantt chart draws the same past shifts again.
SHIFTS_CACHED = 128


def shifts_begun(shop: ShopCalendar, start: datetime, end: datetime) -> list[Period]:
    """The shifts that begin from `start` to `end`. Each lasts until the next one begins.

    In a plant without shifts, these are the days.
    """
    if shop.shifts:
        starts = {shift.start for shift in shop.shifts_within(start, end + LOOK_AHEAD)}
    else:
        starts = {edge for day in days_between(shop, start, end) for edge in day}
    return [period for period in pairwise(sorted(starts)) if start <= period[0] <= end]


def days_between(shop: ShopCalendar, start: datetime, end: datetime) -> list[Period]:
    """The production days from the one that holds `start` to the one that holds `end`."""
    days = [shop.day_of(start)]
    while days[-1][1] <= end:
        days.append(shop.day_of(days[-1][1]))
    return days


def cut_to(plan: Operations, period: Period) -> Operations:
    """The part of a plan that lies in a period. A rack counts in the period in which it ends."""
    start, end = map(epoch, period)
    inside = plan.take((plan.setup_start < end) & (plan.end > start))
    times = {name: getattr(inside, name).clip(start, end) for name in (*TIMES, "taken")}
    return replace(
        inside, **times, result=np.where(inside.end > end, Result.NOTHING, inside.result)
    )


def planned_at_shift_start(shop: ShopCalendar, start: datetime, end: datetime) -> Operations:
    """For each shift that has begun and overlaps the window, what was planned at its start.

    A shift that began before there was any plan has nothing.
    """
    stored = ShiftBaseline.objects.filter(start__lt=end, end__gt=start)
    parts = {at: _unpacked(bytes(each)) for at, each in stored.values_list("start", "operations")}
    if view := current_view():
        last = min(end, timezone.now(), view.ends + DAY)
        for shift in shifts_begun(shop, view.at, last):
            if shift[1] > start:
                parts.setdefault(shift[0], cut_to(view.operations, shift))
    # A shift that was added later takes over from the one before it.
    for begins, next_begins in pairwise(sorted(parts)):
        parts[begins] = cut_to(parts[begins], (begins, next_begins))
    return joined(*parts.values())


@lru_cache(maxsize=SHIFTS_CACHED)
def _unpacked(packed: bytes) -> Operations:
    return unpack_operations(packed)


def finishing(plan: Operations, period: Period) -> Counter[int]:
    """The boards that a plan finishes in a period, by the second at which it finishes them."""
    start, end = map(epoch, period)
    last = plan.take((plan.result == Result.FINISHED) & (plan.end > start) & (plan.end <= end))
    boards: Counter[int] = Counter()
    for second, count in zip(last.end.tolist(), last.boards.tolist(), strict=True):
        boards[second] += count
    return boards


def day_target(day: Period) -> Counter[int]:
    """The boards that a production day should finish, by the second at which they are due."""
    if stored := DayTarget.objects.filter(day=timezone.localdate(day[0])).first():
        start, end = map(epoch, day)
        return Counter({second: boards for second, boards in stored.steps if start < second <= end})
    plan = plan_at_day_start(day[0]) if day[0] <= timezone.now() else current_view()
    return finishing(plan.operations, day) if plan else Counter()
