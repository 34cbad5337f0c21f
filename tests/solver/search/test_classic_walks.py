"""What every walk for plain shops must do."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from solver import Effort, Lot, Objective, Order, lower_bounds, solve, verify
from solver.search.auto import WALKS
from solver.search.classic.flowshop import FlowShopWalk
from solver.search.classic.identical import IdenticalWalk
from solver.search.classic.shop import time_queues
from solver.search.classic.stages.walk import StageWalk
from solver.thesis.instances import make_instance
from tests.support.optimum import optimum
from tests.support.shops import plain_shop

KINDS = {
    "flow shop": (FlowShopWalk, [1, 1, 1], {}),
    "setups": (FlowShopWalk, [1, 1, 1], {"setups": 9}),
    "blocking": (FlowShopWalk, [1, 1, 1], {"buffer": 0}),
    "blocking and setups": (FlowShopWalk, [1, 1, 1], {"buffer": 0, "setups": 9}),
    "identical": (IdenticalWalk, [2, 2, 2], {"identical": True}),
    "unrelated": (StageWalk, [2, 2], {}),
    "one stage": (StageWalk, [2], {"setups": 9}),
    "bottleneck first": (StageWalk, [1, 3], {"setups": 9, "buffer": [5, 8]}),
    "bottleneck last": (StageWalk, [3, 1], {"setups": 9, "buffer": [5, 8]}),
}
every_kind = pytest.mark.parametrize("kind", KINDS)


def shop(kind, seed, jobs):
    _, machines, options = KINDS[kind]
    return plain_shop(seed, jobs, machines, **options)


def walk_for(problem):
    return next((walk for walk in WALKS if walk.applies(problem)), None)


def searched(problem, steps=200, seed=0, threads=2):
    return solve(problem, "auto", Effort(iterations=steps, seed=seed, threads=threads))


@every_kind
@pytest.mark.parametrize("stream", [0, 1])
def test_walk_has_a_valid_plan_of_its_cost_at_every_moment(kind, stream):
    problem = shop(kind, 1, 24)
    assert walk_for(problem) is KINDS[kind][0]
    walk, costs = walk_for(problem)(problem, solve(problem, "edd").schedule, 0, stream), []
    for tenth in range(10):
        costs.append(walk.cost)
        assert verify(problem, walk.schedule()) == []
        assert walk.cost == (walk.schedule().end.max(),)
        walk.advance(10, tenth / 10)
    assert costs == sorted(costs, reverse=True)
    assert costs[1] < costs[0]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if KINDS[kind][0] is not FlowShopWalk])
def test_tiny_shop_is_solved_exactly(kind):
    for seed in range(3):
        problem = shop(kind, seed, 3 if kind in ("identical", "bottleneck last") else 4)
        assert searched(problem, 400).figures.makespan == optimum(problem).end.max(), seed


@pytest.mark.parametrize("kind", [kind for kind in KINDS if KINDS[kind][0] is FlowShopWalk])
def test_tiny_flow_shop_gets_its_best_order(kind):
    problem = shop(kind, 0, 5)
    orders = map(np.array, permutations(range(5)))
    best = min(time_queues(problem, [order] * 3, np.argsort(order)).end.max() for order in orders)
    assert searched(problem).figures.makespan == best


def test_in_a_small_flow_shop_jobs_overtake_once_the_best_order_is_found():
    problem = make_instance([1, 1, 1, 1], np.array([[4, 1, 1, 4], [1, 4, 4, 1]]))
    assert [searched(problem, steps).figures.makespan for steps in (200, 50_000)] == [14, 12]


@pytest.mark.parametrize("kind", ["setups", "identical", "bottleneck last"])
def test_seed_and_count_decide_the_plan(kind):
    problem = shop(kind, 2, 24)
    first, again, other = (searched(problem, 40, seed).schedule for seed in (5, 5, 6))
    assert np.array_equal([first.machine, first.start], [again.machine, again.start])
    assert not np.array_equal(first.start, other.start)


@every_kind
def test_two_jobs_need_no_time_limit(kind):
    problem = shop(kind, 3, 2)
    found = solve(problem, "auto", Effort(seconds=3600, threads=1))
    assert found.figures.makespan == optimum(problem).end.max()


@pytest.mark.parametrize("sizes", [[1, 1, 1], [2, 1, 3]])
@pytest.mark.parametrize("factor", [0, 1, 300_000])
def test_times_may_be_zero_or_huge(sizes, factor):
    rng = np.random.default_rng(0)
    times = factor * rng.integers(0, 30, (20, sum(sizes)))
    setups = factor * rng.integers(0, 3, (sum(sizes), 20, 20)) ** 3
    found = searched(make_instance(sizes, times, setups))
    assert found.figures.makespan <= 0.9 * found.dispatch.makespan


@pytest.mark.parametrize("sizes", [[1, 1], [2, 1]])
def test_forbidding_setups_are_avoided(sizes):
    rng = np.random.default_rng(0)
    setups = np.where(rng.random((20, 20)) < 0.3, 10**7, rng.integers(1, 9, (sum(sizes), 20, 20)))
    problem = make_instance(sizes, rng.integers(10, 30, (20, sum(sizes))), setups)
    assert searched(problem, 1000).figures.makespan < 1.2 * lower_bounds(problem).makespan


def test_undated_orders_are_planned_for_makespan():
    problem = shop("unrelated", 4, 12)
    default = replace(problem, objective=Objective.TARDINESS)
    assert searched(default).figures.makespan == searched(problem).figures.makespan


@pytest.mark.parametrize(
    "change",
    [
        {"objective": Objective.FLOW_TIME},
        {"objective": Objective.TARDINESS, "orders": (Order(due=50),) * 12},
        {"orders": (Order(release=5),) * 12},
        {"shifts": ((0, 100), (200, 9000))},
        {"machines": plain_shop(0, 12, [2, 2], buffer=1).machines},
        {"lots": (Lot(0, 0),) * 2000},
    ],
)
def test_other_problems_are_left_to_the_rolling_horizon(change):
    assert walk_for(replace(plain_shop(0, 12, [2, 2], setups=9), **change)) is None
