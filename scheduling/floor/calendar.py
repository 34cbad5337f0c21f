"""When the plant works. Shifts are local times; spans are seconds since the epoch."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, lru_cache
from itertools import takewhile
from zoneinfo import ZoneInfo

import numpy as np

from plant.spec import HolidaySpec, ShiftSpec
from solver.model.problem import Span
from solver.model.schedule import Ints

DAY = timedelta(days=1)
BLOCK_DAYS = 32


def epoch(moment: datetime) -> int:
    return int(moment.timestamp())


def instant(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def shift_span(shift: ShiftSpec, day: date, zone: ZoneInfo) -> Span:
    """The shift that starts on `day`. Across a clock change it is an hour shorter or longer."""
    last_day = day + DAY if shift.end <= shift.start else day
    return (
        epoch(datetime.combine(day, shift.start, zone)),
        epoch(datetime.combine(last_day, shift.end, zone)),
    )


def shifts_from(
    shifts: Sequence[ShiftSpec], holidays: Iterable[HolidaySpec], zone: ZoneInfo, start: int
) -> Iterator[Span]:
    """Yields every shift from `start` on, in order and without end. Shifts may overlap."""
    closed = frozenset(holiday.date for holiday in holidays)
    block = (datetime.fromtimestamp(start, zone).date() - DAY).toordinal() // BLOCK_DAYS
    while any(shift.days for shift in shifts):
        spans = _shifts_in_block(tuple(shifts), closed, zone, block)
        yield from ((max(a, start), b) for a, b in spans if b > start)
        block += 1


@lru_cache(maxsize=512)
def _shifts_in_block(
    shifts: tuple[ShiftSpec, ...], closed: frozenset[date], zone: ZoneInfo, block: int
) -> list[Span]:
    """Cached, because every replan asks for years of shifts and zone arithmetic is slow."""
    days = map(date.fromordinal, range(block * BLOCK_DAYS, (block + 1) * BLOCK_DAYS))
    spans = (
        shift_span(shift, day, zone)
        for day in days
        for shift in shifts
        if day not in closed and day.weekday() in shift.days
    )
    return sorted((start, end) for start, end in spans if start < end)


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def working_spans(
    shifts: Sequence[ShiftSpec],
    holidays: Iterable[HolidaySpec],
    zone: ZoneInfo,
    start: int,
    end: int,
) -> list[Span]:
    """When the plant works between two instants. No shifts at all means round the clock."""
    if not shifts:
        return [(start, end)]
    spans = takewhile(lambda span: span[0] < end, shifts_from(shifts, holidays, zone, start))
    return merged((opens, min(closes, end)) for opens, closes in spans)


def production_day(
    shifts: Sequence[ShiftSpec], zone: ZoneInfo, moment: datetime
) -> tuple[datetime, datetime]:
    """The production day around `moment`. It begins with the earliest shift, or at midnight."""
    turn = min((shift.start for shift in shifts), default=time())
    day = moment.astimezone(zone).date()
    before, today, after = (
        datetime.combine(day + step * DAY, turn, zone).astimezone(UTC) for step in (-1, 0, 1)
    )
    return (today, after) if moment >= today else (before, today)


@dataclass(frozen=True, eq=False)
class Hours:
    """The shifts and the downtime under which a plan was timed."""

    shifts: Sequence[Span] | None = None
    """The spans are sorted and disjoint. None means that the plant works round the clock."""
    downtime: Mapping[str, Sequence[Span]] = field(default_factory=dict)
    """Each machine's downtime, as sorted and disjoint spans."""

    def worked(self, machine: str, start: int, end: int) -> int:
        """The seconds from `start` to `end` in which the machine is on shift and not down."""
        stops = self.downtime.get(machine, ())
        lost = sum(self._on_shift(max(start, a), min(end, b)) for a, b in stops)
        return self._on_shift(start, end) - lost

    @cached_property
    def _spans(self) -> Ints:
        return np.array(self.shifts, dtype=np.int64).reshape(-1, 2)

    def _on_shift(self, start: int, end: int) -> int:
        if self.shifts is None or end <= start:
            return max(end - start, 0)
        return int(np.diff(self._spans.clip(start, end)).sum())
