"""Annealing the queues of one stage at a time, while the stages around it stand still.

Every move exchanges two pieces of queue. Its cost is the change in the soft makespan, plus a
share of the change in the stage's work.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.engine.jit import hot, inlined
from solver.engine.rng import Chance, below, uniform
from solver.model.schedule import Ints
from solver.search.classic.shop import Jobs, setup
from solver.search.classic.soft import Floats
from solver.search.classic.stages.paths import Paths, splice, weigh_queue, weigh_stage
from solver.search.classic.stages.queues import (
    Piece,
    Queues,
    copy_queues,
    exchange,
    is_left_out,
    makespan_of,
)

FRIENDS = 8
LONGER = 0.25
"""The chance that a piece takes in one more job."""
FAR_APART = 8
"""A move over more places of one queue is weighed only if its setups are promising."""


class Heat(NamedTuple):
    sweeps: int
    softness: float
    moves: Ints
    """[stage]: how many to try in a sweep."""
    temperature: Floats
    """[stage]"""
    thrift: Floats
    """[stage]: the cost of a unit of work."""


class Habits(NamedTuple):
    """How moves are drawn."""

    friends: Ints
    """[stage, job]: the jobs that it follows most cheaply."""
    friendly: float
    """The share of moves that put a job behind a friend, however far away."""
    to_the_end: float
    """The share of exchanges between machines that take the whole rest of both queues."""


class Record(NamedTuple):
    """The best queues so far."""

    queues: Queues
    makespan: Ints
    """Of one element."""
    turns: Ints
    ends: Ints
    """As `makespan_of` takes them."""


def friends_of(jobs: Jobs, paths: Paths, seed: Chance) -> Ints:
    count, noise = jobs.run.shape[1] - 1, np.random.default_rng(seed)
    if not jobs.mask:
        return np.zeros((len(paths.least), count + 1, 1), dtype=np.int64)
    friends = []
    for stage, least in enumerate(paths.least):
        cost = np.full((count + 1, count), np.inf)
        for machine in range(*jobs.first[stage : stage + 2]):
            slower = np.where(jobs.run[machine] < 0, np.inf, jobs.run[machine] - least)
            pairs = jobs.setups[machine, :count].T + slower[:, None] + slower[:count]
            np.minimum(cost, pairs, out=cost)
        np.fill_diagonal(cost, np.inf)
        friends.append(np.argsort(cost + noise.random(cost.shape), kind="stable")[:, :FRIENDS])
    return np.ascontiguousarray(friends)


@hot
def anneal(
    jobs: Jobs,
    queues: Queues,
    paths: Paths,
    heat: Heat,
    habits: Habits,
    chance: Chance,
    record: Record,
) -> None:
    """Sweeps over the stages. A sweep counts for the record if no stage is left out."""
    stages = len(jobs.first) - 1
    for _ in range(heat.sweeps):
        whole = True
        for stage in range(stages - 1, -1, -1):
            weigh_stage(jobs, queues, paths, stage)
            whole &= not is_left_out(jobs, queues, stage)
        for stage in range(stages):
            if stage:
                weigh_stage(jobs, queues, paths, stage)
            if heat.moves[stage]:
                _anneal_stage(jobs, queues, paths, heat, habits, chance, stage)
        if whole:
            offer(jobs, queues, record)


@hot
def offer(jobs: Jobs, queues: Queues, record: Record) -> int:
    """Completes the queues, keeps them if they are the best so far, and gives their makespan."""
    makespan = makespan_of(jobs, queues, record.turns, record.ends)
    if makespan < record.makespan[0]:
        record.makespan[0] = makespan
        copy_queues(queues, record.queues)
    return makespan


@hot
def _anneal_stage(
    jobs: Jobs, queues: Queues, paths: Paths, heat: Heat, habits: Habits, chance: Chance, stage: int
) -> None:
    for job in range(len(paths.seats) - 1):
        head, tail = paths.heads[stage + 1, job], paths.tails[stage, job]
        paths.seats[job].turn = math.log(head) - math.log(tail)
    temperature, thrift, total = heat.temperature[stage], heat.thrift[stage], 0.0
    for _ in range(heat.moves[stage]):
        if not total:
            for machine in range(jobs.first[stage], jobs.first[stage + 1]):
                total += paths.through[machine]
        one, two = _draw(jobs, queues, paths, habits, chance, stage)
        if one.first >= one.end or _added_setup(jobs, queues, one, two) * thrift > 3 * temperature:
            continue
        weight, work = weigh_exchange(jobs, queues, paths, stage, one, two, total)
        cost = heat.softness * math.log(weight / total) + thrift * work
        if cost < 12 * temperature and uniform(chance) < math.exp(-cost / temperature):
            exchange(queues, one, two)
            weigh_queue(jobs, queues, paths, stage, one.machine)
            if two.machine != one.machine:
                weigh_queue(jobs, queues, paths, stage, two.machine)
            total = 0.0


@inlined
def weigh_exchange(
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
    jobs: Jobs, queues: Queues, paths: Paths, habits: Habits, chance: Chance, stage: int
) -> tuple[Piece, Piece]:
    """Pieces to exchange, so that some job comes to a new place. An empty first one is a miss."""
    job = below(chance, len(paths.seats) - 1)
    home, first = paths.seats[job].machine, paths.seats[job].place
    end = _piece_end(queues, chance, home, first)
    if uniform(chance) < habits.friendly:
        machine, place = _behind_a_friend(paths, habits, chance, stage, job)
        if uniform(chance) < 0.1:
            place = 1 + queues.size[machine] * below(chance, 2)
        if machine == home and uniform(chance) < 0.7:
            other, cut = _behind_a_friend(paths, habits, chance, stage, queues.jobs[home, place])
            end = cut if other == home else end
    else:
        machine = jobs.first[stage] + below(chance, jobs.first[stage + 1] - jobs.first[stage])
        if machine == home:
            place = first + below(chance, 8) - 3
        else:
            place = _place_at(queues, paths, machine, paths.seats[job].turn) + below(chance, 3) - 1
    if jobs.run[machine, job] >= 0 and 1 <= place <= queues.size[machine] + 1:
        if machine != home:
            stop, draw = _piece_end(queues, chance, machine, place), uniform(chance)
            if draw < habits.to_the_end:
                end, stop = queues.size[home] + 1, queues.size[machine] + 1
            return Piece(home, first, end), Piece(machine, place, place if draw > 0.7 else stop)
        for low, middle, high in ((place, first, end), (first, end, place), (end, place, first)):
            if low < middle < high:
                return Piece(home, low, middle), Piece(home, middle, high)
    return Piece(home, first, first), Piece(home, first, first)


@inlined
def _behind_a_friend(
    paths: Paths, habits: Habits, chance: Chance, stage: int, job: int
) -> tuple[int, int]:
    seat = paths.seats[habits.friends[stage, job, below(chance, habits.friends.shape[2])]]
    return seat.machine, seat.place + 1


@inlined
def _piece_end(queues: Queues, chance: Chance, machine: int, first: int) -> int:
    draw = uniform(chance)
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
