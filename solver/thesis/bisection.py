"""Chapter 4: two stages, with every job already assigned to its machines.

A solution is one order of all the jobs, which every machine follows.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from solver.engine.jit import kernel
from solver.model.schedule import Ints


class Jobs(NamedTuple):
    """Each job's time and machine at either stage. Machines count from 0 within a stage."""

    first: Ints
    second: Ints
    first_machine: Ints
    second_machine: Ints

    def mirrored(self) -> "Jobs":
        """The same shop with time running backwards."""
        return Jobs(self.second, self.first, self.second_machine, self.first_machine)


Pass = Callable[[Jobs, int], Ints | None]


class Step(NamedTuple):
    limit: int
    order: Ints | None  # None if no pass met the limit.


@kernel
def makespan(jobs: Jobs, order: Ints) -> int:
    first_free = np.zeros(jobs.first_machine.max() + 1, dtype=np.int64)
    second_free = np.zeros(jobs.second_machine.max() + 1, dtype=np.int64)
    for job in order:
        feeding, fed = jobs.first_machine[job], jobs.second_machine[job]
        first_free[feeding] += jobs.first[job]
        second_free[fed] = max(second_free[fed], first_free[feeding]) + jobs.second[job]
    return int(second_free.max())


def johnson(first: Ints, second: Ints) -> Ints:
    """Johnson (1954). A job with equal times goes in the first group, as in Example 4.4."""
    late = first > second
    return np.lexsort((np.where(late, -second, first), late))


def initial_order(jobs: Jobs) -> Ints:
    """HA_SI: Johnson's order for each second-stage machine, merged by the work still to come."""
    order = johnson(jobs.first, jobs.second)
    weight = np.zeros_like(order)
    for machine in np.unique(jobs.second_machine):
        queue = order[jobs.second_machine[order] == machine]
        weight[queue] = np.cumsum(jobs.second[queue][::-1])[::-1]
    return order[np.argsort(-weight[order], kind="stable")]


def upper_order(jobs: Jobs) -> Ints:
    """Section 4.4.2: the longest second operation first."""
    return np.argsort(-jobs.second, kind="stable")


def single_lower_limit(jobs: Jobs) -> int:
    """Section 4.3.3: a makespan that no order reaches with one first-stage machine."""
    order = johnson(jobs.first, jobs.second)
    alone = max(
        makespan(jobs, order[jobs.second_machine[order] == machine])
        for machine in np.unique(jobs.second_machine)
    )
    return max(alone, int(jobs.first.sum() + jobs.second.min())) - 1


def lower_limit(jobs: Jobs) -> int:
    """Section 4.4.2, with its superscripts as in Example 4.5: a makespan that no order reaches."""
    loads = [
        side.first[own].sum() + side.second[own].min()
        for side in (jobs, jobs.mirrored())
        for own in (side.first_machine == machine for machine in np.unique(side.first_machine))
    ]
    return int(max(*loads, (jobs.first + jobs.second).max())) - 1


def backward_pass(jobs: Jobs, limit: int) -> Ints | None:
    """HA_M+m steps 3 to 7, and with one first-stage machine HA_1+m steps 1 to 5."""
    order = np.empty_like(jobs.first)
    longest_first = np.lexsort((-jobs.first, jobs.first_machine))
    return order if _fill_from_last(jobs, limit, longest_first, order) else None


def forward_pass(jobs: Jobs, limit: int) -> Ints | None:
    """HA_M+m steps 9 to 13, which are the backward pass of the mirrored shop."""
    order = backward_pass(jobs.mirrored(), limit)
    return None if order is None else order[::-1].copy()


@kernel
def _fill_from_last(jobs: Jobs, limit: int, waiting: Ints, order: Ints) -> bool:
    """The most loaded first-stage machine ends with its longest job that meets the limit.

    A machine's unplaced jobs are `waiting[head[machine]:stop[machine]]`, longest first.
    """
    machines = jobs.first_machine.max() + 1
    load = np.zeros(machines, dtype=np.int64)
    head = np.zeros(machines, dtype=np.int64)
    stop = np.zeros(machines, dtype=np.int64)
    for place in range(len(waiting)):
        machine = jobs.first_machine[waiting[place]]
        load[machine] += jobs.first[waiting[place]]
        if stop[machine] == 0:
            head[machine] = place
        stop[machine] = place + 1
    tail = np.zeros(jobs.second_machine.max() + 1, dtype=np.int64)
    for position in range(len(order) - 1, -1, -1):
        busiest = -1
        for machine in range(machines):
            if head[machine] < stop[machine] and (busiest < 0 or load[machine] > load[busiest]):
                busiest = machine
        job = _take(jobs, waiting[head[busiest] : stop[busiest]], tail, limit - load[busiest])
        if job < 0:
            return False
        order[position] = job
        head[busiest] += 1
        load[busiest] -= jobs.first[job]
        tail[jobs.second_machine[job]] += jobs.second[job]
    return True


@kernel
def _take(jobs: Jobs, queue: Ints, tail: Ints, room: int) -> int:
    """The first job that fits in `room`, or -1. The others keep their order in `queue[1:]`."""
    passed = -1
    for place in range(len(queue)):
        job = int(queue[place])
        queue[place] = passed
        if jobs.second[job] + tail[jobs.second_machine[job]] <= room:
            return job
        passed = job
    return -1


def bisect(jobs: Jobs, lower: int, start: Ints, passes: Sequence[Pass]) -> list[Step]:
    """Section 4.2.2: halves (lower, makespan of `start`] until it closes. Step 0 is `start`."""
    upper = makespan(jobs, start)
    steps = [Step(upper, start)]
    while upper > lower + 1:
        limit = (lower + upper + 1) // 2
        order = next((found for run in passes if (found := run(jobs, limit)) is not None), None)
        steps.append(Step(limit, order))
        if order is None:
            lower = limit
        else:
            upper = makespan(jobs, order)
    return steps


def one_plus_m(jobs: Jobs) -> list[Step]:
    return bisect(jobs, single_lower_limit(jobs), initial_order(jobs), [backward_pass])


def m_plus_m(jobs: Jobs) -> list[Step]:
    return bisect(jobs, lower_limit(jobs), upper_order(jobs), [backward_pass, forward_pass])


def best_order(steps: list[Step]) -> Ints:
    return next(step.order for step in reversed(steps) if step.order is not None)
