"""A plan of a plain shop as each machine's queue of jobs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.engine.jit import hot, inlined
from solver.model.problem import FOREVER, Problem
from solver.model.schedule import Ints, Schedule
from solver.search.classic.shop import Jobs, machines_by_stage, setup


class Queues(NamedTuple):
    jobs: Ints  # [machine, place]: the blank, the queue, and the blank again.
    # [machine]. A stage whose queues are all empty is left out: a job takes its least time.
    size: Ints

    def copy(self) -> Queues:
        return Queues(self.jobs.copy(), self.size.copy())

    def listed(self) -> list[Ints]:
        return [row[1 : size + 1] for row, size in zip(self.jobs, self.size, strict=True)]


class Piece(NamedTuple):
    """The places from `first` up to `end` in a machine's queue."""

    machine: int
    first: int
    end: int


def queues_of(problem: Problem, schedule: Schedule) -> Queues:
    machines, blank = machines_by_stage(problem), len(problem.lots)
    queues = Queues(np.full((len(machines), blank + 2), blank), np.zeros_like(machines))
    plan = schedule.take(np.lexsort((schedule.end, schedule.start)))
    for row, machine in enumerate(machines):
        queue = plan.lot[plan.machine == machine]
        queues.jobs[row, 1 : len(queue) + 1], queues.size[row] = queue, len(queue)
    return queues


@inlined
def is_left_out(jobs: Jobs, queues: Queues, stage: int) -> bool:
    queued = 0
    for machine in range(jobs.first[stage], jobs.first[stage + 1]):
        queued += queues.size[machine]
    return queued == 0


@hot
def makespan_of(jobs: Jobs, queues: Queues, turns: Ints, ends: Ints) -> int:
    """The makespan without buffers. Each job's end is written to `ends`.

    A stage that is left out is filled first, in the order of its row of `turns`.
    """
    makespan = 0
    for job in range(len(ends)):
        ends[job] = 0
    for stage in range(len(jobs.first) - 1):
        if is_left_out(jobs, queues, stage):
            _fill(jobs, queues, turns, ends, stage)
            continue
        for machine in range(jobs.first[stage], jobs.first[stage + 1]):
            queue, end = queues.jobs[machine], 0
            for place in range(1, queues.size[machine] + 1):
                job = queue[place]
                ready = end + setup(jobs, machine, queue[place - 1], job)
                ends[job] = end = max(ready, ends[job]) + jobs.processing[machine, job]
    for end in ends:
        makespan = max(makespan, end)
    return makespan


@hot
def _fill(jobs: Jobs, queues: Queues, turns: Ints, ends: Ints, stage: int) -> None:
    """Each job in turn goes to the machine that ends it first."""
    blank, machines = len(ends) - 1, range(jobs.first[stage], jobs.first[stage + 1])
    for job in turns[stage]:
        chosen, least = -1, FOREVER
        for machine in machines:
            last = queues.jobs[machine, queues.size[machine]]
            ready = max(ends[last] + setup(jobs, machine, last, job), ends[job])
            if 0 <= jobs.processing[machine, job] < least - ready:
                chosen, least = machine, ready + jobs.processing[machine, job]
        ends[job] = least
        queues.size[chosen] += 1
        queues.jobs[chosen, queues.size[chosen]] = job
    for machine in machines:
        queues.jobs[machine, queues.size[machine] + 1] = blank


@hot
def swap_pieces(queues: Queues, one: Piece, two: Piece) -> None:
    """Swaps pieces of two machines; or two pieces of one, the second right behind the first."""
    if one.end - one.first < two.end - two.first and one.machine != two.machine:
        one, two = two, one
    giver, taker = queues.jobs[one.machine], queues.jobs[two.machine]
    if one.machine == two.machine:
        for low, high in ((one.first, one.end), (two.first, two.end), (one.first, two.end)):
            for step in range((high - low) >> 1):
                left, right = low + step, high - 1 - step
                giver[left], giver[right] = giver[right], giver[left]
        return
    extra = one.end - one.first - (two.end - two.first)
    for place in range(queues.size[two.machine] + 1, two.end - 1, -1):
        taker[place + extra] = taker[place]
    for place in range(one.first, one.end):
        other = place - one.first + two.first
        giver[place], taker[other] = taker[other], giver[place]
    for place in range(one.end, queues.size[one.machine] + 2):
        giver[place - extra] = giver[place]
    queues.size[one.machine] -= extra
    queues.size[two.machine] += extra


@hot
def copy_queues(source: Queues, target: Queues) -> None:
    for machine, size in enumerate(source.size):
        target.size[machine] = size
        for place in range(size + 2):
            target.jobs[machine, place] = source.jobs[machine, place]
