"""A production day's boards, against the plan under which the day began."""

from datetime import datetime
from typing import NamedTuple

from scheduling.floor.calendar import epoch
from scheduling.plans.reading import boards_made, current_view, plan_at_day_start

# Racks finish in lumps, so a day is not behind for want of one or two.
TOLERANCE = 0.03


class Output(NamedTuple):
    made: int
    expected: int
    """By now."""
    target: int
    """By the end of the day."""

    @property
    def lag(self) -> int:
        return self.expected - self.made

    @property
    def behind(self) -> bool:
        return self.lag > TOLERANCE * self.target


def output(day: tuple[datetime, datetime], now: datetime) -> Output:
    start, end = day
    until = min(max(now, start), end)
    plan = current_view() if start > now else plan_at_day_start(start)
    made = boards_made(start, until) if start <= now else 0
    if plan is None:
        return Output(made, 0, 0)
    planned = plan.operations
    expected = planned.finished(epoch(start), epoch(until))
    return Output(made, expected, planned.finished(epoch(start), epoch(end)))
