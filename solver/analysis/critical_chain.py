"""Why an order ends when it does: the critical chain that leads to its last rack.

The chain is followed backwards. Each operation started as soon as its rack had arrived, its parts
were there and its machine was ready. The last of these tells what comes before it in the chain.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise

import numpy as np

from solver.engine.calendar import Calendar
from solver.engine.waits import NO_WAIT, Waits, waits
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule

NONE = -1


class Cause(StrEnum):
    RUNNING = "running"
    SETUP = "setup"
    BEHIND = "behind"  # Another order's setup or run.
    BLOCKED = "blocked"
    DOWNTIME = "downtime"
    OFF_SHIFT = "off-shift"
    # Of the link's lot: the order's own, or that of one which is planned ahead of it.
    RELEASE = "release"
    CREW = "crew"  # The machine is free, but nobody is there to set it up.
    PARTS = "parts"  # Until a receipt, for the order's own lot or one that is planned ahead of it.
    MACHINE_HOURS = "machine-hours"  # The plant works, but this machine has no shift.


@dataclass(frozen=True)
class Link:
    """A stretch of the chain, and the lot and machine that it was spent on."""

    cause: Cause
    start: int
    end: int
    machine: int
    lot: int
    component: str | None = None  # What it waits for, if the cause is `PARTS`.


def critical_chain(problem: Problem, plan: Schedule, order: int) -> list[Link]:
    """Links that cover the time from 0 to the order's end once. Empty if it has no work planned."""
    plan = plan.take(np.lexsort((plan.stage, plan.rack, plan.lot)))
    owner = np.array([lot.order for lot in problem.lots], dtype=np.int64)[plan.lot]
    rows = np.flatnonzero(owner == order)
    if not len(rows):
        return []
    hours, release = _Hours(problem), max(problem.orders[order].release, 0)
    begun = any(
        rack.machine is not None or rack.buffer is not None
        for lot in problem.lots
        for rack in lot.racks
        if lot.order == order
    )
    since = 0 if begun else release
    links = []
    releases = np.array([each.release for each in problem.orders], dtype=np.int64)[owner]
    last = int(rows[np.argmax(plan.end[rows])])
    for link in _backwards(plan, hours, waits(problem, plan), releases, last, since):
        if problem.lots[link.lot].order != order and link.cause in (Cause.RUNNING, Cause.SETUP):
            link = replace(link, cause=Cause.BEHIND)
        links.append(link)
    pieces = [piece for link in _joined(links[::-1]) for piece in hours.split(link)]
    if since:
        first = rows[np.argmin(plan.start[rows])]
        pieces.insert(0, Link(Cause.RELEASE, 0, since, *_place(plan, first)))
    return _joined(pieces)


def _place(plan: Schedule, row: int) -> tuple[int, int]:
    return int(plan.machine[row]), int(plan.lot[row])


def _backwards(
    plan: Schedule, hours: _Hours, waited: Waits, releases: Ints, row: int, since: int
) -> Iterator[Link]:
    """The chain from the end of an operation back to `since`, pauses not yet told apart."""
    on_machine, of_rack = _predecessors(plan)
    time = int(plan.end[row])

    def back_to(start: int, cause: Cause, spent_on: int) -> Iterator[Link]:
        nonlocal time
        if (start := max(int(start), since)) < time:
            yield Link(cause, start, time, *_place(plan, spent_on))
            time = start

    while row != NONE and time > since:
        machine, ahead, arrived = int(plan.machine[row]), on_machine[row], of_rack[row]
        yield from back_to(plan.start[row], Cause.RUNNING, row)
        ready = int(max(since, releases[row]) if arrived == NONE else plan.end[arrived])
        if not hours.worked(machine, ready, time):
            yield from back_to(ready, Cause.RUNNING, row)
            if arrived == NONE:
                yield from back_to(since, Cause.RELEASE, row)
            row = arrived
            continue
        if waited.supplied[row] != NO_WAIT:
            yield from back_to(waited.supplied[row], Cause.RUNNING, row)
            for link in back_to(since, Cause.PARTS, row):
                yield replace(link, component=waited.component[row])
            return
        yield from back_to(plan.setup_start[row], Cause.SETUP, row)
        if waited.crew_from[row] != NO_WAIT:
            yield from back_to(waited.crew_from[row], Cause.CREW, row)
        # Only a pause, or a buffer that starts over its capacity, idles the machine here.
        yield from back_to(0 if ahead == NONE else plan.leave[ahead], Cause.BLOCKED, row)
        if ahead != NONE:
            yield from back_to(plan.end[ahead], Cause.BLOCKED, ahead)
        row = ahead


def _predecessors(plan: Schedule) -> tuple[Ints, Ints]:
    """The row before each on its machine, and that of its rack's previous stage."""
    queue = np.lexsort((plan.leave, plan.end, plan.start, plan.machine))
    on_machine, of_rack = np.full((2, len(plan)), NONE)
    on_machine[queue[1:]] = np.where(np.diff(plan.machine[queue]) == 0, queue[:-1], NONE)
    same_rack = (np.diff(plan.lot) == 0) & (np.diff(plan.rack) == 0)
    of_rack[1:] = np.where(same_rack, np.arange(len(plan) - 1), NONE)
    return on_machine, of_rack


def _joined(links: list[Link]) -> list[Link]:
    joined: list[Link] = []
    for link in links:
        if joined and replace(joined[-1], start=link.start, end=link.end) == link:
            joined[-1] = replace(joined[-1], end=link.end)
        else:
            joined.append(link)
    return joined


class _Hours:
    """When each machine can work."""

    def __init__(self, problem: Problem) -> None:
        self._machines = problem.machines
        calendar = Calendar(problem.shifts)
        closes = calendar.ending(calendar.worked[1:])
        self._edges: list[int] = np.sort(np.concatenate([calendar.opens, closes])).tolist()

    def _pauses(
        self, machine: int, start: int, end: int
    ) -> Iterator[tuple[int, int, Cause | None]]:
        spec = self._machines[machine]
        downtime, off_shift = (
            [s for s in spans if s[0] < end and s[1] > start]
            for spans in (spec.downtime, spec.off_shift)
        )
        cuts = self._edges[bisect_right(self._edges, start) : bisect_right(self._edges, end)]
        cuts += [edge for span in downtime + off_shift for edge in span if start < edge < end]
        for first, last in pairwise(sorted({start, end, *cuts}) if start < end else ()):
            if bisect_right(self._edges, first) % 2 == 0:
                yield first, last, Cause.OFF_SHIFT
            elif any(closes <= first < opens for closes, opens in off_shift):
                yield first, last, Cause.MACHINE_HOURS
            elif any(down <= first < up for down, up in downtime):
                yield first, last, Cause.DOWNTIME
            else:
                yield first, last, None

    def worked(self, machine: int, start: int, end: int) -> bool:
        return any(pause is None for _, _, pause in self._pauses(machine, start, end))

    def split(self, link: Link) -> Iterator[Link]:
        """A wait for a release or a receipt stays whole: no shift or repair would shorten it."""
        if link.cause in (Cause.RELEASE, Cause.PARTS):
            yield link
            return
        for start, end, pause in self._pauses(link.machine, link.start, link.end):
            yield replace(link, start=start, end=end, cause=pause or link.cause)
