"""When the plant works. Shifts are local times; spans are seconds since the epoch."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import takewhile
from operator import itemgetter
from zoneinfo import ZoneInfo

from plant.spec import HolidaySpec, MachineSpec, OvertimeSpec, PlantSpec, ShiftSpec
from solver.model.problem import Span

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


def _spans_less_break(shift: ShiftSpec, day: date, zone: ZoneInfo) -> list[Span]:
    start, end = shift_span(shift, day, zone)
    if shift.break_start is None or shift.break_end is None:
        return [(start, end)]
    pause, resume = (
        epoch(datetime.combine(day + DAY if clock <= shift.start else day, clock, zone))
        for clock in (shift.break_start, shift.break_end)
    )
    return [(start, pause), (resume, end)]


def shifts_from(
    shifts: Sequence[ShiftSpec], holidays: Iterable[HolidaySpec], zone: ZoneInfo, start: int
) -> Iterator[Span]:
    """Yields the shifts from `start` on, less their breaks, without end. They may overlap."""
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
        span
        for day in days
        for shift in shifts
        if day not in closed and day.weekday() in shift.days
        for span in _spans_less_break(shift, day, zone)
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


def gaps(spans: Sequence[Span], start: int, end: int) -> list[Span]:
    """The parts of a window that these sorted and disjoint spans inside it leave free."""
    edges = [start, *(edge for span in spans for edge in span), end]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]


def working_spans(
    shifts: Sequence[ShiftSpec],
    holidays: Iterable[HolidaySpec],
    zone: ZoneInfo,
    start: int,
    end: int,
) -> list[Span]:
    """When these shifts are worked between two instants. No shifts means round the clock."""
    if not shifts:
        return [(start, end)]
    # Look a day further: the part of a night shift after its break may come out of order.
    last = end + DAY.total_seconds()
    spans = takewhile(lambda span: span[0] < last, shifts_from(shifts, holidays, zone, start))
    return merged((opens, min(closes, end)) for opens, closes in spans if opens < end)


def open_spans(
    plant: PlantSpec, start: int, end: int, machine: MachineSpec | None = None
) -> list[Span]:
    """When a machine, or else any machine, has a shift or overtime between two instants."""
    shifts, overtime = hours_of(plant, machine)
    extra = ((max(epoch(each.start), start), min(epoch(each.end), end)) for each in overtime)
    spans = [(opens, closes) for opens, closes in extra if opens < closes]
    if shifts or not plant.shifts:
        spans += working_spans(shifts, plant.holidays, plant.zone, start, end)
    return merged(spans)


def hours_of(
    plant: PlantSpec, machine: MachineSpec | None
) -> tuple[tuple[ShiftSpec, ...], tuple[OvertimeSpec, ...]]:
    """The shifts and the overtime that a machine works, or all of them."""
    if machine is None:
        return plant.shifts, plant.overtime
    return (
        tuple(shift for shift in plant.shifts if machine.is_among(shift.machines)),
        tuple(each for each in plant.overtime if machine.is_among(each.machines)),
    )


def own_spans(plant: PlantSpec, start: int, end: int) -> dict[str, list[Span]]:
    """The working spans of each machine that does not work all of the plant's hours."""
    if not plant.shifts:
        return {}
    everything = hours_of(plant, None)
    found: dict[object, list[Span]] = {}
    spans = {}
    for machine in plant.machines:
        if (own := hours_of(plant, machine)) != everything:
            if own not in found:
                found[own] = open_spans(plant, start, end, machine)
            spans[machine.code] = found[own]
    return spans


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
    own_shifts: Mapping[str, Sequence[Span]] = field(default_factory=dict)
    """The spans of each machine that does not work all of `shifts`."""

    def shifts_of(self, machine: str) -> Sequence[Span] | None:
        """When the machine is on shift or on overtime. None means round the clock."""
        return self.own_shifts.get(machine, self.shifts)

    def worked(self, machine: str, start: int, end: int) -> int:
        """The seconds from `start` to `end` in which the machine is on shift and not down."""
        stops = self.downtime.get(machine, ())
        lost = sum(self._on_shift(machine, max(start, a), min(end, b)) for a, b in stops)
        return self._on_shift(machine, start, end) - lost

    def _on_shift(self, machine: str, start: int, end: int) -> int:
        if self.shifts is None or end <= start:
            return max(end - start, 0)
        spans = self.own_shifts.get(machine, self.shifts)
        first = bisect_right(spans, start, key=itemgetter(1))
        inside = spans[first : bisect_left(spans, end, first, key=itemgetter(0))]
        return sum(min(closes, end) - max(opens, start) for opens, closes in inside)
