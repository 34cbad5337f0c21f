"""What a walk foretells of a move is what timing the whole plan again gives."""

import math

import numpy as np
import pytest

from solver import solve
from solver.search.classic import flowshop
from solver.search.classic.identical import IdenticalWalk, rate
from solver.search.classic.shop import jobs_of, mirrored, setup, time_queues
from solver.search.classic.stages.moves import weigh_swap
from solver.search.classic.stages.paths import paths_of, soften, weigh_stage
from solver.search.classic.stages.queues import Piece, makespan_of, queues_of, swap_pieces
from tests.support.shops import plain_shop

JOBS = 9


def weighed(jobs, queues, softness=20.0, makespan=300):
    paths, stages = paths_of(jobs), range(len(jobs.first) - 1)
    soften(paths, softness, makespan)
    for stage in [*reversed(stages), *stages]:
        weigh_stage(jobs, queues, paths, stage)
    return paths


def total_at(jobs, paths, stage):
    return paths.through[slice(*jobs.first[stage : stage + 2])].sum()


def work_of(jobs, queues):
    return sum(
        jobs.processing[machine, job] + setup(jobs, machine, old, job)
        for machine, queue in enumerate(queues.listed())
        for old, job in zip([JOBS, *queue], queue, strict=False)
    )


def some_pieces(rng, queues, machines):
    first, second = rng.choice(machines, 2).tolist()
    low, middle, high = sorted(rng.integers(1, queues.size[first] + 2, 3).tolist())
    if first == second:
        return Piece(first, low, middle), Piece(first, middle, high)
    places = sorted(rng.integers(1, queues.size[second] + 2, 2).tolist())
    return Piece(first, low, middle), Piece(second, *places)


@pytest.mark.parametrize("setups", [0, 9])
def test_exchange_is_weighed_as_the_whole_plan_would_be(setups):
    problem, rng = plain_shop(0, JOBS, [2, 3, 2], setups=setups), np.random.default_rng(0)
    jobs, queues = jobs_of(problem), queues_of(problem, solve(problem, "edd").schedule)
    refused = 0
    for stage in [0, 1, 2] * 100:
        paths, after = weighed(jobs, queues), queues.copy()
        weigh_stage(jobs, queues, paths, stage)
        one, two = some_pieces(rng, queues, problem.stage_machines[stage])
        total = total_at(jobs, paths, stage)
        weight, work = weigh_swap(jobs, queues, paths, stage, one, two, total)
        swap_pieces(after, one, two)
        if any(
            (jobs.processing[machine, queue] < 0).any()
            for machine, queue in enumerate(after.listed())
        ):
            assert weight == math.inf
            refused += 1
            continue
        assert weight == pytest.approx(total_at(jobs, weighed(jobs, after), stage), rel=1e-9)
        assert work == work_of(jobs, after) - work_of(jobs, queues)
        queues = after
    assert 10 < refused < 200


def test_soft_makespan_comes_down_to_the_true_one():
    problem = plain_shop(1, JOBS, [2, 3, 2], setups=9)
    plan, jobs = solve(problem, "edd").schedule, jobs_of(problem)
    queues, ends = queues_of(problem, plan), np.zeros(JOBS + 1, dtype=np.int64)
    makespan = makespan_of(jobs, queues, np.zeros((3, JOBS), dtype=np.int64), ends)
    assert makespan == plan.end.max()
    above = [
        softness * math.log(total_at(jobs, weighed(jobs, queues, softness, makespan), 2))
        for softness in (20.0, 2.0, 0.2)
    ]
    assert above[0] > above[1] > above[2] > -1e-9
    assert above[2] < 0.5


@pytest.mark.parametrize("setups", [0, 9])
@pytest.mark.parametrize("blocking", [False, True])
def test_best_place_is_the_best_of_all_orders_timed_in_full(setups, blocking):
    problem = plain_shop(2, JOBS, [1] * 4, setups=setups, buffer=0 if blocking else None)
    jobs, free = jobs_of(problem), np.zeros(4, dtype=np.int64)

    def lines(order, softness=5.0):
        ahead = flowshop.line_of(jobs, blocking, np.array(order), softness)
        back = flowshop.line_of(mirrored(jobs), blocking, np.array(order[::-1]), softness)
        return ahead, back, flowshop.rotate(ahead, back, 1, 1, JOBS + 1)

    order = [JOBS, *range(JOBS), JOBS]
    for first, end in [(1, 2), (1, 4), (4, 5), (3, 6), (8, 10), (9, 10)]:
        rest = order[:first] + order[end:]
        others = [rest[:at] + order[first:end] + rest[at:] for at in range(1, len(rest))]
        best = min((other for other in others if other != order), key=lambda other: lines(other)[2])
        ahead, back, _ = lines(order)
        place, weight = flowshop.best_place(ahead, back, first, end)
        cuts = (place + 1, first, end) if place < first else (first, end, place + 1)
        assert weight == pytest.approx(lines(best)[2], rel=1e-3)
        assert flowshop.rotate(ahead, back, *cuts) == pytest.approx(weight, rel=1e-3)
        assert ahead.order.tolist() == best

        order, queue = best, np.array(best[1:-1])
        makespan = time_queues(problem, [queue] * 4, np.argsort(queue)).end.max()
        assert flowshop.makespan_of(jobs, blocking, ahead.order, free) == makespan
        assert 0.6 * math.log(lines(order, 0.6)[2]) == pytest.approx(makespan + 1, abs=1.01)


@pytest.mark.parametrize("machines", [[3, 1, 2], [2, 12, 4]])
@pytest.mark.parametrize("stream", [0, 1])
def test_list_is_rated_as_the_timing_engine_times_it(machines, stream):
    problem, rng = plain_shop(3, JOBS, machines, identical=True), np.random.default_rng(0)
    walk = IdenticalWalk(problem, solve(problem, "edd").schedule, 0, stream)
    for _ in range(10):
        walk.ordering.order[:] = walk.ordering.best[:] = rng.permutation(JOBS)
        assert rate(walk.ordering)[0] == walk.listed().end.max()
