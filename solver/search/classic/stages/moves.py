"""Annealing the queues of one stage at a time, while the stages around it stand still.

Every move exchanges two pieces of queue. Its cost is the change in the soft makespan, plus a
share of the change in the stage's work.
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

NEIGHBOURS = 8
LONGER = 0.25
"""The chance that a piece takes in one more job."""
FAR_APART = 8
"""A move over more places of one queue is weighed only if its setups are promising."""


class AnnealParams(NamedTuple):
    passes: int
    softness: float
    moves: Ints
    """[stage]: how many to try in a sweep."""
    temperature: Floats
    """[stage]"""
    work_weight: Floats
    """[stage]: the cost of a unit of work."""


class MoveMix(NamedTuple):
    """How moves are drawn."""

    neighbours: Ints
    """[stage, job]: the jobs that it follows most cheaply."""
    neighbour_share: float
    """The share of moves that put a job behind a friend, however far away."""
    tail_share: float
    """The share of exchanges between machines that take the whole rest of both queues."""


class Incumbent(NamedTuple):
    """The best queues so far."""

    queues: Queues
    makespan: Ints
    """Of one element."""
    turns: Ints
    ends: Ints
    """As `makespan_of` takes them."""


def neighbours_of(jobs: Jobs, paths: Paths, seed: Rng) -> Ints:
    count, noise = jobs.processing.shape[1] - 1, np.random.default_rng(seed)
    if not jobs.mask:
        return np.zeros((len(paths.least), count + 1, 1), dtype=np.int64)
    neighbours = []
    for stage, least in enumerate(paths.least):
        cost = np.full((count + 1, count), np.inf)
        for machine in range(*jobs.first[stage : stage + 2]):
            slower = np.where(
                jobs.processing[machine] < 0, np.inf, jobs.processing[machine] - least
            )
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
    """Sweeps over the stages. A sweep counts for the record if no stage is left out."""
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
    for job in range(len(paths.seats) - 1):
        head, tail = paths.heads[stage + 1, job], paths.tails[stage, job]
        paths.seats[job].turn = math.log(head) - math.log(tail)
    temperature, work_weight, total = params.temperature[stage], params.work_weight[stage], 0.0
    for _ in range(params.moves[stage]):
        if not total:
            for machine in range(jobs.first[stage], jobs.first[stage + 1]):
                total += paths.through[machine]
        one, two = _draw(jobs, queues, paths, mix, rng, stage)
        if (
            one.first >= one.end
            or _added_setup(jobs, queues, one, two) * work_weight > 3 * temperature
        ):
            continue
        weight, work = weigh_swap(jobs, queues, paths, stage, one, two, total)
        cost = params.softness * math.log(weight / total) + work_weight * work
        if cost < 12 * temperature and uniform(rng) < math.exp(-cost / temperature):
            swap_pieces(queues, one, two)
            weigh_queue(jobs, queues, paths, stage, one.machine)
            if two.machine != one.machine:
                weigh_queue(jobs, queues, paths, stage, two.machine)
            total = 0.0


@inlined
def weigh_swap(
    jobs: Jobs, queues: Queues, paths: Paths, stage: int, one: Piece, two: Piece, total: float
) -> tuple[float, int]:
    """What `exchange` would make of the stage's `total` weight, and the work that it would add."""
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
    """By a long move inside one queue, which is dear to weigh; 0 for any other."""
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
    """Pieces to exchange, so that some job comes to a new place. An empty first one is a miss."""
    job = below(rng, len(paths.seats) - 1)
    home, first = paths.seats[job].machine, paths.seats[job].place
    end = _piece_end(queues, rng, home, first)
    if uniform(rng) < mix.neighbour_share:
        machine, place = _behind_neighbour(paths, mix, rng, stage, job)
        if uniform(rng) < 0.1:
            place = 1 + queues.size[machine] * below(rng, 2)
        if machine == home and uniform(rng) < 0.7:
            other, cut = _behind_neighbour(paths, mix, rng, stage, queues.jobs[home, place])
            end = cut if other == home else end
    else:
        machine = jobs.first[stage] + below(rng, jobs.first[stage + 1] - jobs.first[stage])
        if machine == home:
            place = first + below(rng, 8) - 3
        else:
            place = _place_at(queues, paths, machine, paths.seats[job].turn) + below(rng, 3) - 1
    if jobs.processing[machine, job] >= 0 and 1 <= place <= queues.size[machine] + 1:
        if machine != home:
            stop, draw = _piece_end(queues, rng, machine, place), uniform(rng)
            if draw < mix.tail_share:
                end, stop = queues.size[home] + 1, queues.size[machine] + 1
            return Piece(home, first, end), Piece(machine, place, place if draw > 0.7 else stop)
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
    low, high = 1, queues.size[machine] + 1
    while low < high:
        middle = (low + high) >> 1
        early = paths.seats[queues.jobs[machine, middle]].turn < turn
        low, high = (middle + 1, high) if early else (low, middle)
    return low
