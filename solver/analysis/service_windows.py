"""When to stop a machine: windows for its service, judged by the plan retimed around each."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solver.analysis.queues import Queues
from solver.engine.calendar import Calendar
from solver.model.problem import FOREVER, Problem, Span
from solver.model.schedule import Ints, Schedule

OFFERS = 3
# Windows that stop work are timed, so many for each that is wanted. Half are those that stop
# the least; half are spread over the period, since slack is not always where work is thin.
TIMED_FOR_EACH = 20
MINUTE = 60


@dataclass(frozen=True)
class Service:
    machine: int
    seconds: int
    earliest: int  # A whole minute of the plant's clock. Windows start whole minutes after it.
    deadline: int  # When it must have ended.
    # When people are in the plant, breaks included, until after the last window. None is always.
    staffed: tuple[Span, ...] | None = None
    in_shifts: bool = False  # Whether every window must be staffed from start to end.
    times: int = 1
    # Each repeat starts between three quarters of this and all of it after the last start, or
    # sooner if no window fits there, as around a holiday.
    interval: int = 0

    def off_shift(self, starts: ArrayLike) -> Ints:
        """The seconds for which nobody is in the plant, in the windows with these starts."""
        first = np.asarray(starts, dtype=np.int64)
        if self.staffed is None:
            return np.zeros_like(first)
        return self.seconds - _seconds_within(self.staffed, first, first + self.seconds)


@dataclass(frozen=True, eq=False)
class Offer:
    windows: tuple[Span, ...]  # One for each time.
    idle: tuple[bool, ...]  # Whether the plan has no work on the machine in each.
    queues: Queues  # The plan's, under the problem that has the windows as downtime.

    @cached_property
    def schedule(self) -> Schedule:
        return self.queues.schedule()


def service_offers(problem: Problem, plan: Schedule, service: Service) -> list[Offer]:
    """Up to three offers that do not overlap, the least harmful first.

    If any window fits in shift time, one of the offers begins with such a window.
    """
    base = Offer((), (), Queues.from_plan(problem, plan))
    offers = _series(base, service, OFFERS)
    if offers and service.off_shift([offer.windows[0][0] for offer in offers]).all():
        for by_day in _series(base, replace(service, in_shifts=True), 1):
            start = by_day.windows[0][0]
            apart = [each for each in offers if abs(each.windows[0][0] - start) >= service.seconds]
            offers = sorted([*apart[: OFFERS - 1], by_day], key=_harm)
    return offers


def _series(base: Offer, service: Service, count: int) -> list[Offer]:
    offers = []
    for first in _ranked(base, service, count):
        offer: Offer | None = first
        while offer and len(offer.windows) < service.times:
            offer = _repeated(offer, service)
        if offer:
            offers.append(offer)
    return sorted(offers, key=_harm)


def _repeated(offer: Offer, service: Service) -> Offer | None:
    start, end = offer.windows[-1]
    deadline = start + service.interval + service.seconds
    for quarters in (3, 2, 0):
        earliest = max(start + service.interval * quarters // 4 // MINUTE * MINUTE, end)
        again = replace(service, earliest=earliest, deadline=deadline)
        if found := _ranked(offer, again, 1, latest_first=True):
            return found[0]
    return None


def _harm(offer: Offer) -> tuple[float, ...]:
    return not all(offer.idle), *offer.queues.cost


def _ranked(base: Offer, service: Service, count: int, latest_first: bool = False) -> list[Offer]:
    starts = _starts(base, service)[:: -1 if latest_first else 1]
    before, stopped = _work_done(base, service, starts)
    idle = starts[stopped == 0]
    one_for_each_gap = np.sort(np.unique(before[stopped == 0], return_index=True)[1])
    chosen = _apart([*idle[one_for_each_gap], *idle], service.seconds, count)
    offers = {start: _stopping(base, service, start, idle=True) for start in chosen}
    busy = starts[np.argsort(stopped, kind="stable")[len(idle) :]]
    while len(chosen) < count:
        for start in chosen:
            busy = busy[abs(busy - start) >= service.seconds]
        untried = [start for start in busy.tolist() if start not in offers]
        for start in _worth_timing(untried, service):
            offers[start] = _stopping(base, service, start, idle=False)
        timed = [start for start in busy.tolist() if start in offers]
        if not (possible := [s for s in timed if offers[s].queues.order_ends.max() < FOREVER]):
            break
        chosen.append(min(possible, key=lambda start: _harm(offers[start])))
    return [offers[start] for start in chosen]


def _worth_timing(starts: list[int], service: Service) -> set[int]:
    """`starts` come with those that stop least work first. Near neighbours would tell the same."""
    half, by_time = TIMED_FOR_EACH // 2, sorted(starts)
    spread = np.linspace(0, len(starts) - 1, min(half, len(starts))).astype(np.int64)
    return {*_apart(starts, service.seconds // 2, half), *(by_time[place] for place in spread)}


def _apart(starts: Iterable[int], gap: int, count: int) -> list[int]:
    """The first of these starts that lie at least so far from one another."""
    chosen: list[int] = []
    for start in starts:
        if len(chosen) < count and all(abs(start - other) >= gap for other in chosen):
            chosen.append(int(start))
    return chosen


def _stopping(base: Offer, service: Service, start: int, idle: bool) -> Offer:
    window = start, start + service.seconds
    downtime = (*base.queues.problem.machines[service.machine].downtime, window)
    queues = base.queues.with_machine(service.machine, downtime=downtime)
    return Offer((*base.windows, window), (*base.idle, idle), queues)


def _starts(base: Offer, service: Service) -> Ints:
    """Where a window could start: as a rack, a shift or a stop ends, or as late as it may."""
    plan, seconds = base.schedule, service.seconds
    machine = base.queues.problem.machines[service.machine]
    downtime = np.reshape(machine.downtime, (-1, 2))
    hours = (*(service.staffed or ()), *(base.queues.problem.shifts or ()), *machine.off_shift)
    shifts = np.reshape(hours, (-1, 2))
    ends = np.sort(plan.end[plan.machine == service.machine])
    idle_from = max(service.earliest, int(ends.max(initial=0)))
    latest = (service.deadline - seconds - service.earliest) // MINUTE
    edges = np.concatenate(
        [
            ends,
            shifts.ravel(),
            shifts[:, 1] - seconds,
            downtime[:, 1],
            *(first + seconds * np.arange(OFFERS) for first in (service.earliest, idle_from)),
        ]
    )
    minutes = np.unique(np.append(-((service.earliest - edges) // MINUTE), latest)).astype(np.int64)
    starts = service.earliest + MINUTE * minutes[(minutes >= 0) & (minutes <= latest)]
    column = starts[:, None]
    usable = ~((column < downtime[:, 1]) & (column + seconds > downtime[:, 0])).any(axis=1)
    return starts[usable & (service.off_shift(starts) == 0) if service.in_shifts else usable]


def _work_done(base: Offer, service: Service, starts: Ints) -> tuple[Ints, Ints]:
    """The working seconds for which the plan uses the machine before each window, and in it."""
    problem, plan = base.queues.problem, base.schedule
    calendar = Calendar(problem.shifts)
    resting = calendar.stops(problem.machines[service.machine].off_shift)

    def worked(clock: ArrayLike) -> Ints:
        seconds = calendar.shift_seconds(clock)
        return seconds - _seconds_within(resting, 0, seconds)

    work = plan.take(plan.machine == service.machine)
    in_use = sorted(map(tuple, worked([work.setup_start, work.leave]).T.tolist()))
    first, last = worked([starts, starts + service.seconds])
    return _seconds_within(in_use, 0, first), _seconds_within(in_use, first, last)


def _seconds_within(spans: Iterable[Span], start: ArrayLike, end: ArrayLike) -> Ints:
    """How much of the time from `start` to `end` these sorted, disjoint spans cover."""
    calendar = Calendar([*spans, (FOREVER, FOREVER + 1)])
    return calendar.shift_seconds(end) - calendar.shift_seconds(start)
