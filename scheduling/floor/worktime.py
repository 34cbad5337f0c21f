"""Converts between clock time and the time in which one machine works."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np

from plant.spec import PlantSpec
from scheduling.floor.calendar import Hours, epoch, gaps, merged, open_spans, own_spans
from solver.model.problem import FOREVER, Span
from solver.model.schedule import Ints


class WorkTime:
    """A machine's working spans. Work that they cannot hold ends at `FOREVER`."""

    def __init__(self, spans: Sequence[Span]) -> None:
        spans = [(-1, 0), *spans, (FOREVER, 4 * FOREVER)]
        self._opens, self._closes = ([span[side] for span in spans] for side in (0, 1))
        self._worked = list(accumulate((b - a for a, b in spans[:-1]), initial=0))

    @classmethod
    def of(cls, hours: Hours, machine: str) -> Self:
        shifts = hours.shifts_of(machine)
        closed = [] if shifts is None else gaps(shifts, 0, FOREVER)
        return cls(gaps(merged([*closed, *hours.downtime.get(machine, ())]), 0, FOREVER))

    def between(self, start: int, end: int) -> int:
        """The working seconds from `start` to `end`. They are negative if `end` comes first."""
        return self._until(end) - self._until(start)

    def after(self, start: int, seconds: int) -> int:
        """When so much work ends, if it begins at `start`."""
        return max(self._clock(self._until(start) + seconds, ending=True), start)

    def before(self, end: int, seconds: int) -> int:
        """When so much work must begin, to be over at `end`."""
        return min(self._clock(self._until(end) - seconds, ending=False), end)

    def resumes(self, moment: int) -> int:
        """The first working moment from `moment` on."""
        return self._clock(self._until(moment), ending=False)

    def elapsed(self, moments: Ints) -> Ints:
        """The working seconds before each moment, counted from a fixed point."""
        opens, closes, worked = self._arrays
        span = np.searchsorted(opens, moments, side="right") - 1
        return np.asarray(worked[span] + np.minimum(moments, closes[span]) - opens[span])

    def moments(self, elapsed: Ints, *, ending: bool) -> Ints:
        """The inverse of `elapsed`. At a pause, an ending lies before it and a start after it."""
        opens, _, worked = self._arrays
        span = np.searchsorted(worked, elapsed, side="left" if ending else "right") - 1
        return np.asarray(np.minimum(opens[span] + elapsed - worked[span], FOREVER))

    @cached_property
    def _arrays(self) -> Ints:
        return np.array((self._opens, self._closes, self._worked))

    def _until(self, moment: int) -> int:
        span = bisect_right(self._opens, moment) - 1
        return self._worked[span] + min(moment, self._closes[span]) - self._opens[span]

    def _clock(self, elapsed: int, *, ending: bool) -> int:
        span = max((bisect_left if ending else bisect_right)(self._worked, elapsed) - 1, 0)
        return min(self._opens[span] + elapsed - self._worked[span], FOREVER)


class WorkTimes(dict[str, WorkTime]):
    """Each machine's `WorkTime`, made when it is first asked for. Equal hours share one."""

    def __init__(self, hours: Hours) -> None:
        self.hours = hours
        self._made: dict[object, WorkTime] = {}

    def __missing__(self, machine: str) -> WorkTime:
        own, stops = self.hours.own_shifts.get(machine), self.hours.downtime.get(machine, ())
        key = None if own is None else tuple(own), tuple(stops)
        if key not in self._made:
            self._made[key] = WorkTime.of(self.hours, machine)
        return self.setdefault(machine, self._made[key])


def rack_seconds(plant: PlantSpec, machine: str, board: str, boards: int) -> int:
    """The standard processing time of a rack."""
    return math.ceil(boards * plant.cycle_seconds(machine, board)) + plant.transfer_seconds


def plant_hours(plant: PlantSpec, start: int, end: int) -> Hours:
    """The plant's shifts between two instants, and its downtime."""
    stops: dict[str, list[Span]] = {}
    for stop in plant.downtime:
        span = epoch(stop.start), FOREVER if stop.end is None else epoch(stop.end)
        stops.setdefault(stop.machine, []).append(span)
    downtime = {machine: merged(spans) for machine, spans in stops.items()}
    return Hours(open_spans(plant, start, end), downtime, own_spans(plant, start, end))


def overlaid(planned: Hours, actual: Hours, until: int) -> Hours:
    """The hours that a floor had, if it followed a plan that was timed until `until`.

    It kept the plan's shifts while they lasted, and it stopped for the downtime of either.
    """

    def shifts(first: Sequence[Span] | None, later: Sequence[Span] | None) -> list[Span]:
        rest = [(0, FOREVER)] if later is None else later
        rest = [(max(start, until), end) for start, end in rest if end > until]
        return merged([*([(0, until)] if first is None else first), *rest])

    return Hours(
        shifts(planned.shifts, actual.shifts),
        {
            code: merged([*planned.downtime.get(code, ()), *actual.downtime.get(code, ())])
            for code in {*planned.downtime, *actual.downtime}
        },
        {
            code: shifts(planned.shifts_of(code), actual.shifts_of(code))
            for code in {*planned.own_shifts, *actual.own_shifts}
        },
    )
