"""One machine a stage: annealing the one order in which jobs pass them all.

A step takes a few adjacent jobs out and finds their best other place. With the heads and tails of
the rest known, all places together cost little more than timing the order once (Taillard, 1990).
"""

import math
from typing import ClassVar, NamedTuple, Self

import numpy as np

from solver.engine.jit import hot, inlined, wide
from solver.engine.rng import Rng, below, seeded, uniform
from solver.model.problem import Problem
from solver.model.schedule import Floats, Ints, Schedule
from solver.search.classic.shop import (
    ADOPT_AFTER,
    Jobs,
    buffers_of,
    is_plain,
    jobs_of,
    mirrored,
    plain_cost,
    setup,
    time_queues,
    time_scale,
    warmth,
)
from solver.search.classic.soft import origin, usable, weights
from solver.search.driver import geometric

# From the start to the end of a walk, in the shop's `time_scale`.
SOFTNESS, TEMPERATURE = (0.4, 0.12), (0.055, 0.012)
LONGER = 0.3  # The probability that a block grows by one more job.
DRIFT = (0.95, 1.15)  # Weights are computed again when their softness is off by such a ratio.


class Line(NamedTuple):
    """The order as seen from one end of the line. All times are weights."""

    processing: Floats  # [job, machine]
    setups: Floats  # [old job, new job, machine]
    mask: int
    blocking: bool
    order: Ints  # The jobs, between two blanks.
    leaves: Floats  # [place, machine]: when the job at that place leaves it.
    rest: Floats  # `leaves` without the block that is being moved. Row 0 is for that block.


class Incumbent(NamedTuple):
    """The best order so far."""

    jobs: Jobs
    order: Ints
    makespan: Ints  # Of one element.
    free: Ints  # [machine], for timing an order.


class FlowShopWalk:
    SLICE: ClassVar[int] = 2000

    @staticmethod
    def applies(problem: Problem) -> bool:
        if len(problem.machines) != problem.stages or not is_plain(problem):
            return False
        return buffers_of(problem) in ({0}, {len(problem.lots) - 1})

    def __init__(self, problem: Problem, start: Schedule, seed: int, stream: int) -> None:
        self.problem, self.rng, jobs = problem, seeded(seed, stream), jobs_of(problem)
        self.scale, self.blocking = time_scale(jobs), buffers_of(problem) == {0}
        first, blank = start.take(start.stage == 0), len(problem.lots)
        self.order = np.array([blank, *first.lot[np.argsort(first.start, kind="stable")], blank])
        free = np.zeros(problem.stages, dtype=np.int64)
        makespan = makespan_of(jobs, self.blocking, self.order, free)
        self.incumbent = Incumbent(jobs, self.order.copy(), np.array([makespan]), free)
        self.softness = math.inf

    def advance(self, steps: int, done: float) -> None:
        jobs, _, _, free = self.incumbent
        makespan = makespan_of(jobs, self.blocking, self.order, free)
        softness = usable(self.scale * geometric(SOFTNESS, done), makespan)
        if not DRIFT[0] < self.softness / softness < DRIFT[1]:
            self.softness = softness
            self.ahead = line_of(jobs, self.blocking, self.order, softness)
            self.back = line_of(mirrored(jobs), self.blocking, self.order.copy(), softness)
        self.back.order[:] = self.order[::-1]
        self.ahead.leaves[0] = self.back.leaves[0] = origin(self.softness, makespan)
        heat = self.scale * warmth(self.problem) * geometric(TEMPERATURE, done) / self.softness
        _anneal(self.ahead, self.back, self.incumbent, self.rng, heat, steps)

    @property
    def cost(self) -> tuple[float, ...]:
        return plain_cost(self.problem, int(self.incumbent.makespan[0]))

    def schedule(self) -> Schedule:
        order = self.incumbent.order[1:-1]
        return time_queues(self.problem, [order] * self.problem.stages, np.argsort(order))

    def adopt(self, leader: Self, done: float) -> None:
        if done > ADOPT_AFTER:
            self.order[:] = leader.incumbent.order


def line_of(jobs: Jobs, blocking: bool, order: Ints, softness: float) -> Line:
    processing, setups = (
        weights(times.copy(), softness)
        for times in (jobs.processing.T, jobs.setups.transpose(1, 2, 0))
    )
    leaves, rest = np.ones((2, len(order), len(jobs.processing)))
    return Line(processing, setups, jobs.mask, blocking, order, leaves, rest)


@hot
def makespan_of(jobs: Jobs, blocking: bool, order: Ints, free: Ints) -> int:
    """The true makespan. With `blocking`, a job holds its machine until the next one takes it."""
    for machine in range(len(free)):
        free[machine] = 0
    for place in range(1, len(order) - 1):
        old, job, end = order[place - 1], order[place], 0
        for machine in range(len(free)):
            start = max(end, free[machine] + setup(jobs, machine, old, job))
            if blocking and machine:
                free[machine - 1] = start
            free[machine] = end = start + jobs.processing[machine, job]
    return int(free[-1])


@inlined
def _follow(line: Line, old: int, before: Floats, new: int, after: Floats) -> None:
    """Given when job `old` leaves each machine, computes when `new` does. It can work in place."""
    processing = line.processing[new]
    setups = line.setups[old & line.mask, new & line.mask]
    end = 0.0
    if line.blocking:
        end = before[0] * setups[0] * processing[0]
        for machine in range(len(processing) - 1):
            after[machine] = start = end + before[machine + 1] * setups[machine + 1]
            end = start * processing[machine + 1]
        after[len(processing) - 1] = end
    else:
        for machine in range(len(processing)):
            after[machine] = end = (end + before[machine] * setups[machine]) * processing[machine]


@inlined
def _join(line: Line, old: int, heads: Floats, new: int, tails: Floats) -> float:
    """The weight of an order that is cut between two jobs. `tails` are the mirror's leaves."""
    setups, total = line.setups[old & line.mask, new & line.mask], 0.0
    for machine in range(len(heads)):
        total += heads[machine] * setups[machine] * tails[np.uint64(len(heads) - 1 - machine)]
    return total


@hot
def _time(line: Line, times: Floats, before: int, first: int) -> None:
    """Fills `times` from place `first` on, as if that came right after place `before`."""
    order, row = line.order, line.leaves[before]
    for place in range(first, len(order) - 1):
        _follow(line, order[before], row, order[place], times[place])
        before, row = place, times[place]


@hot
def best_place(ahead: Line, back: Line, first: int, end: int) -> tuple[int, float]:
    """The best other place for `order[first:end]` to follow, and the weight that it gives."""
    order, last, row = ahead.order, len(ahead.order) - 1, ahead.rest[0]
    _time(ahead, ahead.rest, first - 1, end)
    _time(back, back.rest, last - end, last - first + 1)
    best, least = -1, math.inf
    for place in range(last):
        if first - 1 <= place < end:
            continue
        heads = ahead.leaves[place] if place < first else ahead.rest[place]
        tails = back.rest[last - place - 1] if place < first else back.leaves[last - place - 1]
        old = order[place]
        for moved in range(first, end):
            _follow(ahead, old, heads, order[moved], row)
            old, heads = order[moved], row
        total = _join(ahead, old, row, order[place + 1], tails)
        if total < least:
            best, least = place, total
    return best, least


@hot
def rotate(ahead: Line, back: Line, first: int, middle: int, end: int) -> float:
    """Lets `order[middle:end]` go before `order[first:middle]`, and gives the new weight."""
    order, last = ahead.order, len(ahead.order) - 1
    for place in range(first, end):
        source = place + middle - first
        order[place] = back.order[last - (source if source < end else source - end + first)]
    for place in range(first, end):
        back.order[last - place] = order[place]
    _time(ahead, ahead.leaves, first - 1, first)
    _time(back, back.leaves, last - end, last - end + 1)
    return _join(ahead, order[1], ahead.leaves[1], order[2], back.leaves[last - 2])


@hot
def _anneal(
    ahead: Line, back: Line, incumbent: Incumbent, rng: Rng, heat: float, steps: int
) -> None:
    """Moves random blocks to their best other place, by the Metropolis rule on the soft makespan.

    `heat` is the temperature divided by the softness.
    """
    count, start = len(ahead.order) - 2, wide(1)
    total = rotate(ahead, back, start, start, count + 1)
    for _ in range(steps):
        size = 1
        while size < count - 1 and uniform(rng) < LONGER:
            size += 1
        first = 1 + below(rng, count - size + 1)
        place, found = best_place(ahead, back, first, first + size)
        if uniform(rng) < (total / found) ** (1 / heat) and place >= 0:
            if place < first:
                total = rotate(ahead, back, place + 1, first, first + size)
            else:
                total = rotate(ahead, back, first, first + size, place + 1)
            makespan = makespan_of(incumbent.jobs, ahead.blocking, ahead.order, incumbent.free)
            if makespan < incumbent.makespan[0]:
                incumbent.makespan[0] = makespan
                for place, job in enumerate(ahead.order):
                    incumbent.order[place] = job
