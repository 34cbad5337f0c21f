"""Annealing the queues of one stage at a time, while the other stages stay as they are.

Every move swaps two pieces of queue. Its cost is the change in the soft makespan, plus a share of
the change in the stage's work.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.engine.jit import hot, inlined
from solver.engine.rng import Rng, below, uniform
from solver.model.schedule import Floats, Ints
from solver.search.classic.shop import Jobs, setup
from solver.search.classic.stages.paths import Paths, splice, weigh_queue, weigh_stage
from solver.search.classic.stages.queues import (
    Piece,
    Queues,
    copy_queues,
    is_left_out,
    makespan_of,
    swap_pieces,
)

NEIGHBOURS = 8  # A job's neighbours are this many jobs after which it is cheapest to process.
LONGER = 0.25  # The probability that a piece grows by one more job, up to four jobs.
FAR_APART = 8  # A move over more places of one queue is evaluated only if its setups are promising.
SETUP_CUTOFF = 3  # Promising setups cost at most this many times the temperature.
COST_CUTOFF = 12  # A move that costs this many times the temperature is never accepted.
TO_AN_END = 0.1  # The share of neighbour moves that go to an end of the neighbour's queue instead.
TWO_NEIGHBOURS = 0.7  # The share of those within a queue that also seek a good join at the far end.
OWN_PLACES, OWN_BACK = 8, 3  # In its own queue a job draws from 8 places, starting 3 before it.
OTHER_PLACES, OTHER_BACK = 3, 1  # The same in another queue, around the job's present time.
BOTH_WAYS = 0.7  # The share of moves between machines that take a piece back in return.


class AnnealParams(NamedTuple):
    passes: int
    softness: float
    moves: Ints  # [stage]: how many to try in a pass.
    temperature: Floats  # [stage]
    work_weight: Floats  # [stage]: the cost of a unit of work.


class MoveMix(NamedTuple):
    """How moves are drawn."""

    neighbours: Ints  # [stage, job]: the jobs that it follows most cheaply.
    # The share of moves that put a job behind a neighbour, however far away.
    neighbour_share: float
    # The share of moves between machines that swap the whole rest of both queues.
    tail_share: float


class Incumbent(NamedTuple):
    """The best queues so far."""

    queues: Queues
    makespan: Ints  # Of one element.
    turns: Ints
    ends: Ints  # This and `turns` are the working arrays of `makespan_of`.


def neighbours_of(jobs: Jobs, paths: Paths, seed: Rng) -> Ints:
    count, noise = jobs.processing.shape[1] - 1, np.random.default_rng(seed)
    if not jobs.mask:
        return np.zeros((len(paths.least), count + 1, 1), dtype=np.int64)
    neighbours = []
    for stage, least in enumerate(paths.least):
        cost = np.full((count + 1, count), np.inf)
        for machine in range(*jobs.first[stage : stage + 2]):
            times = jobs.processing[machine]
            slower = np.where(times < 0, np.inf, times - least)
            pairs = jobs.setups[machine, :count].T + slower[:, None] + slower[:count]
            np.minimum(cost, pairs, out=cost)
        np.fill_diagonal(cost, np.inf)
        neighbours.append(
            np.argsort(cost + noise.random(cost.shape), kind="stable")[:, :NEIGHBOURS]
        )
    return np.ascontiguousarray(neighbours)


@hot
def anneal(
    jobs: Jobs,
    queues: Queues,
    paths: Paths,
    params: AnnealParams,
    mix: MoveMix,
    rng: Rng,
    incumbent: Incumbent,
) -> None:
    """Makes passes over the stages. A pass can give a new incumbent if no stage is left out."""
    stages = len(jobs.first) - 1
    for _ in range(params.passes):
        whole = True
        for stage in range(stages - 1, -1, -1):
            weigh_stage(jobs, queues, paths, stage)
            whole &= not is_left_out(jobs, queues, stage)
        for stage in range(stages):
            if stage:
                weigh_stage(jobs, queues, paths, stage)
            if params.moves[stage]:
                _anneal_stage(jobs, queues, paths, params, mix, rng, stage)
        if whole:
            offer(jobs, queues, incumbent)


@hot
def offer(jobs: Jobs, queues: Queues, incumbent: Incumbent) -> int:
    """Completes the queues, keeps them if they are the best so far, and gives their makespan."""
    makespan = makespan_of(jobs, queues, incumbent.turns, incumbent.ends)
    if makespan < incumbent.makespan[0]:
        incumbent.makespan[0] = makespan
        copy_queues(queues, incumbent.queues)
    return makespan


@hot
def _anneal_stage(
    jobs: Jobs,
    queues: Queues,
    paths: Paths,
    params: AnnealParams,
    mix: MoveMix,
    rng: Rng,
    stage: int,
) -> None:
    """Tries random moves by the Metropolis rule. `total` is the paths' weight, or 0 if stale."""
    for job in range(len(paths.seats) - 1):
        head, tail = paths.heads[stage + 1, job], paths.tails[stage, job]
        paths.seats[job].turn = math.log(head) - math.log(tail)
    temperature, work_weight, total = params.temperature[stage], params.work_weight[stage], 0.0
    for _ in range(params.moves[stage]):
        if not total:
            for machine in range(jobs.first[stage], jobs.first[stage + 1]):
                total += paths.through[machine]
        one, two = _draw(jobs, queues, paths, mix, rng, stage)
        if one.first >= one.end:
            continue
        if _added_setup(jobs, queues, one, two) * work_weight > SETUP_CUTOFF * temperature:
            continue
        weight, work = weigh_swap(jobs, queues, paths, stage, one, two, total)
        cost = params.softness * math.log(weight / total) + work_weight * work
        if cost < COST_CUTOFF * temperature and uniform(rng) < math.exp(-cost / temperature):
            swap_pieces(queues, one, two)
            weigh_queue(jobs, queues, paths, stage, one.machine)
            if two.machine != one.machine:
                weigh_queue(jobs, queues, paths, stage, two.machine)
            total = 0.0


@inlined
def weigh_swap(
    jobs: Jobs, queues: Queues, paths: Paths, stage: int, one: Piece, two: Piece, total: float
) -> tuple[float, int]:
    """The stage's `total` weight after `swap_pieces`, and the work that the swap would add."""
    nothing, rest = Piece(one.machine, one.first, one.first), total - paths.through[one.machine]
    if one.machine == two.machine:
        gap = Piece(one.machine, one.first, two.end)
        weight, work = splice(jobs, queues, paths, stage, gap, (two, one))
        return max(rest, 0.0) + weight, work
    weight, work = splice(jobs, queues, paths, stage, one, (two, nothing))
    if weight == math.inf:
        return weight, work
    other, more = splice(jobs, queues, paths, stage, two, (one, nothing))
    return max(rest - paths.through[two.machine], 0.0) + weight + other, work + more


@inlined
def _added_setup(jobs: Jobs, queues: Queues, one: Piece, two: Piece) -> int:
    """The setup time that a long move inside one queue adds; 0 for any other move."""
    machine, added = one.machine, 0
    inside = one.first > 1 and two.end <= queues.size[machine]
    if machine == two.machine and inside and two.end - one.first > FAR_APART:
        for cut, joined in ((one.first, two.first), (two.first, two.end), (two.end, one.first)):
            old = queues.jobs[machine, cut - 1]
            added += setup(jobs, machine, old, queues.jobs[machine, joined])
            added -= setup(jobs, machine, old, queues.jobs[machine, cut])
    return added


@inlined
def _draw(
    jobs: Jobs, queues: Queues, paths: Paths, mix: MoveMix, rng: Rng, stage: int
) -> tuple[Piece, Piece]:
    """Draws a piece that starts at a random job, then a target, and returns the pieces to swap.

    They are on two machines, or adjacent on one. The first is empty if the draw gives no move.
    """
    job = below(rng, len(paths.seats) - 1)
    home, first = paths.seats[job].machine, paths.seats[job].place
    end = _piece_end(queues, rng, home, first)
    if uniform(rng) < mix.neighbour_share:  # The target is behind a neighbour, for a short setup.
        machine, place = _behind_neighbour(paths, mix, rng, stage, job)
        if uniform(rng) < TO_AN_END:
            place = 1 + queues.size[machine] * below(rng, 2)
        if machine == home and uniform(rng) < TWO_NEIGHBOURS:
            # The piece ends with a neighbour of the job that will follow it.
            other, cut = _behind_neighbour(paths, mix, rng, stage, queues.jobs[home, place])
            end = cut if other == home else end
    else:  # The target is on any machine, near the job's present time.
        machine = jobs.first[stage] + below(rng, jobs.first[stage + 1] - jobs.first[stage])
        if machine == home:
            place = first + below(rng, OWN_PLACES) - OWN_BACK
        else:
            place = _place_at(queues, paths, machine, paths.seats[job].turn)
            place += below(rng, OTHER_PLACES) - OTHER_BACK
    if jobs.processing[machine, job] >= 0 and 1 <= place <= queues.size[machine] + 1:
        if machine != home:  # The piece is swapped for another, or for an empty one.
            stop, draw = _piece_end(queues, rng, machine, place), uniform(rng)
            if draw < mix.tail_share:
                end, stop = queues.size[home] + 1, queues.size[machine] + 1
            stop = place if draw > BOTH_WAYS else stop
            return Piece(home, first, end), Piece(machine, place, stop)
        # In one queue, the three cuts bound two adjacent pieces.
        for low, middle, high in ((place, first, end), (first, end, place), (end, place, first)):
            if low < middle < high:
                return Piece(home, low, middle), Piece(home, middle, high)
    return Piece(home, first, first), Piece(home, first, first)


@inlined
def _behind_neighbour(
    paths: Paths, mix: MoveMix, rng: Rng, stage: int, job: int
) -> tuple[int, int]:
    seat = paths.seats[mix.neighbours[stage, job, below(rng, mix.neighbours.shape[2])]]
    return seat.machine, seat.place + 1


@inlined
def _piece_end(queues: Queues, rng: Rng, machine: int, first: int) -> int:
    draw = uniform(rng)
    size = 1 + (draw < LONGER) + (draw < LONGER**2) + (draw < LONGER**3)
    return int(min(first + size, queues.size[machine] + 1))


@inlined
def _place_at(queues: Queues, paths: Paths, machine: int, turn: float) -> int:
    """The first place in the machine's queue whose job does not run before `turn`."""
    low, high = 1, queues.size[machine] + 1
    while low < high:
        middle = (low + high) >> 1
        early = paths.seats[queues.jobs[machine, middle]].turn < turn
        low, high = (middle + 1, high) if early else (low, middle)
    return low
