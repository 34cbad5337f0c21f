from dataclasses import replace

import numpy as np
import pytest

from solver.bounds.lower_bounds import lower_bounds
from solver.model.figures import order_ends
from solver.model.problem import FOREVER, Lot, Machine, Objective, Order, Problem, Rack
from solver.thesis.instances import make_instance
from tests.support.optimum import optimum
from tests.support.shops import plain_shop, random_shop


def one_stage(racks, seconds, machines=None, **more):
    return Problem(
        machines=machines or (Machine(0),) * len(seconds),
        orders=more.pop("orders", (Order(),)),
        lots=more.pop("lots", (Lot(0, 0, (Rack(),) * racks),)),
        routes=np.ones((1, 1), dtype=bool),
        board_seconds=np.array([seconds], dtype=float),
        **more,
    )


@pytest.mark.parametrize("loaded", [False, True])
def test_no_plan_beats_the_bounds(loaded):
    reached = 0
    for seed in range(100):
        problem = random_shop(seed, racks=3, loaded=loaded, objective=Objective.MAKESPAN)
        best, bounds = optimum(problem), lower_bounds(problem)
        assert bounds.makespan <= best.end.max(), seed
        assert (bounds.order_ends <= order_ends(problem, best)).all(), seed
        reached += bounds.makespan == best.end.max()
    assert reached > 40


def test_no_plan_ends_an_order_before_its_bound():
    for seed in range(60):
        problem = random_shop(seed, racks=3, stages=2, loaded=seed % 2)
        orders = [replace(order, due=None) for order in problem.orders]
        problem = replace(problem, orders=(replace(orders[0], due=0), *orders[1:]))
        assert lower_bounds(problem).order_ends[0] <= order_ends(problem, optimum(problem))[0], seed


@pytest.mark.parametrize("machines", [[3], [1, 2], [2, 1]])
def test_bound_holds_where_machines_are_the_limit(machines):
    for seed in range(8):
        problem = plain_shop(seed, 4, machines, setups=9 * (seed % 2), identical=seed % 4 < 2)
        assert lower_bounds(problem).makespan <= optimum(problem).end.max(), seed


def test_lot_is_split_by_the_speeds_of_its_machines():
    assert lower_bounds(one_stage(40, [10, 30, -1])).makespan in range(295, 301)


def test_shifts_and_downtime_put_the_bound_off():
    machines = (Machine(0, downtime=((20, 40), (30, 45))),)
    problem = one_stage(10, [10], machines, shifts=((0, 50), (100, 1000)))
    assert lower_bounds(problem).makespan == 175


def test_jobs_with_one_machine_load_it_alone():
    times = np.array([[10, -1]] * 9 + [[10, 10]])
    assert lower_bounds(make_instance([2], times)).makespan in range(85, 91)


def test_every_job_but_the_first_needs_a_setup():
    problem = make_instance([1], np.full((5, 1), 10), np.full((1, 5, 5), 7))
    assert lower_bounds(problem).makespan == 5 * 10 + 4 * 7


def test_late_releases_bound_the_makespan_together():
    orders = (Order(), Order(release=500), Order(release=500))
    problem = one_stage(1, [10], orders=orders, lots=tuple(Lot(order, 0) for order in range(3)))
    assert lower_bounds(problem).makespan == 520


def test_each_order_is_bounded_as_if_it_were_alone():
    orders = (Order(due=29), Order(due=30), Order(), Order(due=-5))
    lots = tuple(Lot(order, 0, (Rack(),) * 3) for order in range(3))
    problem = one_stage(0, [10], orders=orders, lots=lots)
    bounds = lower_bounds(problem)
    assert bounds.order_ends.tolist() == [30, 30, 30, -1]


@pytest.mark.parametrize(
    "problem",
    [
        one_stage(0, [10]),
        one_stage(0, [10], orders=(), lots=()),
        one_stage(2, [-1]),
        one_stage(2, [10], (Machine(0, downtime=((0, FOREVER),)),)),
    ],
)
def test_nothing_to_plan_takes_no_time(problem):
    bounds = lower_bounds(problem)
    assert bounds.makespan == 0
    assert (bounds.order_ends == -1).all()
