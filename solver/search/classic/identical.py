"""Identical machines and no setups: annealing the order in which jobs enter the shop.

Each stage takes its jobs as they come, on the machine that is free first. Every other walk does
this with time running backwards, which suits some shops better.
"""

import math
from typing import ClassVar, NamedTuple, Self

import numpy as np

from solver.engine.jit import hot
from solver.engine.rng import Rng, below, coin, seeded, uniform
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule
from solver.search.classic.shop import (
    ADOPT_AFTER,
    jobs_of,
    mirrored,
    plain_cost,
    time_queues,
    time_scale,
)
from solver.search.classic.stages.walk import StageWalk
from solver.search.driver import geometric

TEMPERATURE = (0.09, 0.015)  # From the start to the end of a walk, in the shop's `time_scale`.
TRIALS = 100  # Orders tried in a step, which then takes about as long as one of `StageWalk`.
# An event is `time << BITS | job`, so comparing two events compares times, and then jobs.
BITS = 20
JOB = (1 << BITS) - 1
MAKESPAN_WEIGHT, LAST_STAGE_WEIGHT, ALL_STAGES_WEIGHT = 0.1, 0.65, 0.25  # See `rate`.


class Ordering(NamedTuple):
    processing: Ints  # [stage, job], shifted by `BITS`.
    machines: Ints  # [stage]: how many are of use.
    order: Ints
    best: Ints
    events: Ints  # The jobs' ends at the latest stage, earliest first.
    busy: Ints  # The events that end the jobs now on a stage's machines, earliest first.


class IdenticalWalk:
    SLICE: ClassVar[int] = 200

    @staticmethod
    def applies(problem: Problem) -> bool:
        if problem.has_setups or not StageWalk.applies(problem):
            return False
        stages = (problem.board_seconds[:, list(machines)] for machines in problem.stage_machines)
        return all((seconds == seconds[:, :1]).all() for seconds in stages)

    def __init__(self, problem: Problem, start: Schedule, seed: int, stream: int) -> None:
        self.problem, self.plan = problem, start
        self.backwards, self.rng = stream % 2 == 1, seeded(seed, stream)
        jobs = mirrored(jobs_of(problem)) if self.backwards else jobs_of(problem)
        processing = jobs.processing[jobs.first[:-1]].astype(np.int64)
        order = np.arange(len(problem.lots))
        self.machines, self.scale = np.diff(jobs.first), time_scale(jobs)
        useful = np.minimum(self.machines, len(order))
        self.ordering = Ordering(processing << BITS, useful, *np.tile(order, (4, 1)))
        self.least, self.timed = rate(self.ordering)[0], math.inf

    def advance(self, steps: int, done: float) -> None:
        temperature = self.scale * geometric(TEMPERATURE, done)
        self.least = _anneal(self.ordering, self.rng, temperature, steps * TRIALS, self.least)

    @property
    def cost(self) -> tuple[float, ...]:
        return plain_cost(self.problem, int(self.schedule().end.max()))

    def schedule(self) -> Schedule:
        """A new best order replaces the plan if it is still better with buffers."""
        if self.least < self.timed:
            self.timed = self.least
            self.plan = min(self.plan, self.listed(), key=lambda plan: plan.end.max())
        return self.plan

    def adopt(self, leader: Self, done: float) -> None:
        if done > ADOPT_AFTER:
            processing, useful, _, best, _, _ = leader.ordering
            self.ordering = Ordering(processing, useful, *np.tile(best, (4, 1)))
            self.backwards, self.machines = leader.backwards, leader.machines
            self.plan, self.least, self.timed = leader.plan, leader.least, leader.timed

    def listed(self) -> Schedule:
        """The plan of the best order."""
        turns, ends = self.ordering.best.tolist(), [0] * len(self.ordering.best)
        queues: list[list[int]] = []
        for processing, count in zip(
            (self.ordering.processing >> BITS).tolist(), self.machines, strict=True
        ):
            free = [0] * count
            queues += [[] for _ in free]
            for job in turns:
                machine = free.index(min(free))
                free[machine] = ends[job] = max(free[machine], ends[job]) + processing[job]
                queues[machine - count].append(job)
            turns = sorted(range(len(ends)), key=ends.__getitem__)
        step = -1 if self.backwards else 1
        leaving = -np.argsort(self.ordering.best) if self.backwards else np.array(ends)
        arrays = [np.array(queue[::step], dtype=np.int64) for queue in queues[::step]]
        return time_queues(self.problem, arrays, leaving)


@hot
def rate(ordering: Ordering) -> tuple[int, float]:
    """The makespan of the order, and a smoother cost to anneal.

    Each stage takes the jobs as they arrive, each on the machine that is free first. The cost
    mixes the makespan with the mean time at which machines end, at the last stage and at all.

    `events` and `busy` are always sorted. The machine that is free first holds the job that ends
    first, so jobs leave a stage in order, and their ends can overwrite the arrivals already read.
    """
    events, busy, count = ordering.events, ordering.busy, len(ordering.order)
    for turn in range(count):
        events[turn] = ordering.order[turn]  # Every job arrives at time 0.
    all_stages = last_stage = 0.0
    for stage, machines in enumerate(ordering.machines):
        processing, waiting = ordering.processing[stage], events[machines:]
        for turn in range(machines):  # The first jobs each find an idle machine.
            event = events[turn] + processing[events[turn] & JOB]
            for machine in range(turn):  # Sorts the event into `busy`.
                busy[machine], event = min(busy[machine], event), max(busy[machine], event)
            busy[turn] = event
        for turn in range(count - machines):  # Each later job replaces the one that ends first.
            events[turn] = free = busy[0]
            job = waiting[turn] & JOB
            event = max(waiting[turn], free & ~JOB | job) + processing[job]
            for machine in range(machines - 1):  # Drops `busy[0]`, and sorts the event in.
                other = busy[machine + 1]
                busy[machine], event = min(other, event), max(other, event)
            busy[np.uint64(machines - 1)] = event
        last_stage = 0.0
        for machine in range(machines):  # The last jobs leave.
            events[count - machines + machine] = busy[machine]
            last_stage += (busy[machine] >> BITS) / machines
        all_stages += last_stage / len(ordering.machines)
    makespan = events[count - 1] >> BITS
    cost = MAKESPAN_WEIGHT * makespan + LAST_STAGE_WEIGHT * last_stage
    return makespan, cost + ALL_STAGES_WEIGHT * all_stages


@hot
def _move(order: Ints, source: int, target: int, swap: bool) -> None:
    job = order[source]
    if swap:
        order[source] = order[target]
    else:
        step = 1 if source < target else -1
        for place in range(source, target, step):
            order[place] = order[place + step]
    order[target] = job


@hot
def _anneal(ordering: Ordering, rng: Rng, temperature: float, trials: int, least: int) -> int:
    """Swaps or shifts random jobs. Keeps the best order in `best`, and returns its makespan."""
    order, cost = ordering.order, rate(ordering)[1]
    for _ in range(trials):
        source, target = below(rng, len(order)), below(rng, len(order))
        swap = coin(rng)
        _move(order, source, target, swap)
        makespan, found = rate(ordering)
        if makespan < least:
            least = makespan
            for place, job in enumerate(order):
                ordering.best[place] = job
        if found <= cost - temperature * math.log(1 - uniform(rng)):
            cost = found
        else:
            _move(order, target, source, swap)
    return least
