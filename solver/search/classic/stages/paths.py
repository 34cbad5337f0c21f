"""The weight of the paths through a plan's queues, which gives its soft makespan."""

import math
from typing import NamedTuple

import numpy as np

from solver.engine.arrays import Records
from solver.engine.jit import hot, inlined
from solver.model.schedule import Floats, Ints
from solver.search.classic.shop import Jobs, Table, setup
from solver.search.classic.soft import origin, usable, weights
from solver.search.classic.stages.queues import Piece, Queues, is_left_out

# work: the machine's busy time up to this job's end. before: the weight of the paths that
# leave the machine with this job or an earlier one. after: of those that enter it with this job
# or a later one. turn: the middle of the time in which the job can run, on some rising scale.
SEAT = np.dtype(
    [(name, np.int64) for name in ("machine", "place", "work")]
    + [(name, np.float64) for name in ("before", "after", "turn")]
)


class Paths(NamedTuple):
    growth: Floats  # [time]: its weight.
    least: Table  # [stage, job]: the processing time on its fastest machine.
    # [stage, job]: of the paths up to the job's arrival. The next row is up to its end.
    heads: Floats
    tails: Floats  # [stage, job]: of the paths from the job's start. The next row is from its end.
    through: Floats  # [machine]: of the paths through it.
    seats: Records  # [job], at the stage that is being worked on.


def least_processing(jobs: Jobs) -> Table:
    return np.minimum.reduceat(
        np.where(jobs.processing < 0, jobs.processing.max(), jobs.processing), jobs.first[:-1]
    )


def paths_of(jobs: Jobs) -> Paths:
    longest, least = max(jobs.processing.max(), jobs.setups.max()), least_processing(jobs)
    heads, tails = np.zeros((2, len(jobs.first), jobs.processing.shape[1]))
    seats = np.zeros(jobs.processing.shape[1], SEAT)
    return Paths(np.ones(longest + 1), least, heads, tails, np.zeros(len(jobs.processing)), seats)


def soften(paths: Paths, softness: float, makespan: int) -> float:
    """Sets the weights of times for the nearest softness that floats allow, and returns it."""
    softness = usable(softness, makespan)
    paths.growth[:] = weights(np.arange(len(paths.growth)), softness)
    paths.heads[:] = paths.tails[:, :-1] = origin(softness, makespan)
    return softness


def turns_of(paths: Paths) -> Ints:
    """[stage]: the jobs, from the first to arrive and be needed to the last."""
    return np.argsort(np.log(paths.heads[:-1, :-1]) - np.log(paths.tails[1:, :-1]), kind="stable")


@inlined
def weight(paths: Paths, time: int) -> float:
    return float(paths.growth[np.uint32(time)])


@hot
def weigh_queue(jobs: Jobs, queues: Queues, paths: Paths, stage: int, machine: int) -> None:
    """Updates the heads, tails and seats of a machine's jobs from the stages before and after."""
    queue, size = queues.jobs[machine], queues.size[machine]
    head, before, work, tail, after = paths.heads[0, -1], 0.0, 0, 0.0, 0.0
    for place in range(1, size + 1):
        job = np.uint64(queue[place])
        change = setup(jobs, machine, queue[place - 1], queue[place])
        time = jobs.processing[machine, job]
        head = (head * weight(paths, change) + paths.heads[stage, job]) * weight(paths, time)
        before += head * paths.tails[stage + 1, job]
        work += change + time
        seat = paths.seats[job]
        seat.machine, seat.place, seat.work, seat.before = machine, place, work, before
        paths.heads[stage + 1, job] = head
    for place in range(size, 0, -1):
        job = np.uint64(queue[place])
        change = setup(jobs, machine, queue[place], queue[place + 1])
        time = jobs.processing[machine, job]
        tail = (tail * weight(paths, change) + paths.tails[stage + 1, job]) * weight(paths, time)
        after += tail * paths.heads[stage, job]
        paths.tails[stage, job], paths.seats[job].after = tail, after
    paths.through[machine] = before


@hot
def weigh_stage(jobs: Jobs, queues: Queues, paths: Paths, stage: int) -> None:
    """Updates every queue of a stage. If it is left out, each job takes its least time there."""
    if is_left_out(jobs, queues, stage):
        for job in range(len(paths.seats) - 1):
            growth = weight(paths, paths.least[stage, job])
            paths.heads[stage + 1, job] = paths.heads[stage, job] * growth
            paths.tails[stage, job] = paths.tails[stage + 1, job] * growth
    for machine in range(jobs.first[stage], jobs.first[stage + 1]):
        weigh_queue(jobs, queues, paths, stage, machine)


@inlined
def splice(
    jobs: Jobs, queues: Queues, paths: Paths, stage: int, gap: Piece, pieces: tuple[Piece, Piece]
) -> tuple[float, int]:
    """If the pieces took the place of `gap`: the weight through its machine, and the added work.

    The weight is infinite if the machine is not eligible for them.
    """
    machine = gap.machine
    old, following = queues.jobs[machine, gap.first - 1], queues.jobs[machine, gap.end]
    head, seat = paths.heads[stage + 1, old], paths.seats[old]
    before, work = seat.before, seat.work
    for piece in pieces:
        for place in range(piece.first, piece.end):
            job = queues.jobs[piece.machine, place]
            time = jobs.processing[machine, job]
            if time < 0:
                return math.inf, 0
            change = setup(jobs, machine, old, job)
            head = (head * weight(paths, change) + paths.heads[stage, job]) * weight(paths, time)
            before += head * paths.tails[stage + 1, job]
            old, work = job, work + change + time
    last, change = queues.jobs[machine, gap.end - 1], setup(jobs, machine, old, following)
    work += change - setup(jobs, machine, last, following) - paths.seats[last].work
    onward = head * weight(paths, change) * paths.tails[stage, following]
    return before + onward + paths.seats[following].after, work
