from dataclasses import replace

import numpy as np
import pytest

from solver import Effort, Machine, Objective, Order, measure, solve, verify
from solver.construct.batches import in_start_order
from solver.construct.unschedulable import dispatch_schedulable
from solver.engine.budget import Budget
from solver.engine.floor import redone_in
from solver.search.driver import drive
from solver.search.rolling_horizon.incumbent import IMPOSSIBLE
from solver.search.rolling_horizon.params import SearchParams
from solver.search.rolling_horizon.rows import reopened
from solver.search.rolling_horizon.sliding import RollingHorizon
from tests.support.by_hand import queue, same_plan, shop
from tests.support.optimum import optimum
from tests.support.shops import random_shop, with_rules

OBJECTIVES = list(Objective)
ONE_CORE = Effort(iterations=20_000, threads=1)


def searches(seeds, racks, loaded, threads=1, replanning=False, rules=False):
    """Over random shops, with windows so small that they slide many times."""
    for seed in seeds:
        objective = OBJECTIVES[seed % len(OBJECTIVES)]
        given = random_shop(
            seed, racks=racks, stages=4, machines=3, loaded=loaded, objective=objective
        )
        problem, start = dispatch_schedulable(with_rules(given, seed) if rules else given)
        problem = replace(problem, previous=start if replanning else None)
        effort = Effort(iterations=1500, seed=seed, threads=threads)
        yield problem, RollingHorizon(problem, start, effort, SearchParams(size=40)), effort


def test_the_cost_that_the_search_predicts_is_that_of_the_timing_engine():
    for problem, search, effort in searches(range(30), 160, loaded=False, threads=2):
        plan = drive(search, problem, Budget(effort), (0,))
        assert not verify(problem, plan)
        assert measure(problem, plan).cost(problem.objective) == pytest.approx(search.cost)


def test_from_a_loaded_floor_the_prediction_is_never_too_good():
    compared = 0
    for problem, search, effort in searches(range(140, 200), 100, loaded=True):
        assert search.best.score != IMPOSSIBLE
        plan = drive(search, problem, Budget(effort), (0,))
        assert not verify(problem, plan)
        # A rack taken off a broken machine and then put back on it resumes, which changes a queue.
        _, machines = in_start_order(search.shop, plan)
        if redone_in(problem, machines) == redone_in(problem, search.best.floor.machine):
            cost = measure(problem, plan).cost(problem.objective)
            assert np.round(cost, 6).tolist() <= np.round(search.cost, 6).tolist()
            compared += 1
    assert compared > 50


def test_with_reels_crews_hours_and_stock_the_prediction_is_never_too_good():
    for problem, search, effort in searches(range(30), 160, loaded=False, rules=True):
        plan = drive(search, problem, Budget(effort), (0,))
        assert not verify(problem, plan)
        cost = measure(problem, plan).cost(problem.objective)
        assert np.round(cost, 6).tolist() <= np.round(search.cost, 6).tolist()


@pytest.mark.parametrize("loaded", [False, True])
@pytest.mark.parametrize(("replanning", "rules"), [(False, False), (True, False), (True, True)])
def test_incremental_costs_and_floor_states_equal_those_computed_afresh(loaded, replanning, rules):
    for _, search, _ in searches(range(25), 40, loaded, replanning=replanning, rules=rules):
        walk = search.walks[0]
        for _ in range(20):
            walk.advance(25, 0)
            cost, saved = walk.cost, walk.window.saved[: walk.count + 1].copy()
            walk.take(walk.rows.copy(), walk.weights)
            assert walk.cost == pytest.approx(cost)
            assert np.array_equal(walk.window.saved[: walk.count + 1], saved)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_tiny_shops_are_solved_as_brute_force_solves_them(objective):
    missed = []
    for seed in range(25):
        problem = random_shop(seed, racks=3, objective=objective)
        # The search keeps a lot's racks in their order, which costs nothing if they are alike.
        lots = (replace(lot, racks=lot.racks[:1] * len(lot.racks)) for lot in problem.lots)
        problem = replace(problem, lots=tuple(lots))
        best = measure(problem, optimum(problem)).cost(objective)
        found = solve(problem, effort=ONE_CORE).figures.cost(objective)
        assert found >= best, seed
        if found[0] != best[0]:
            missed.append((seed, found, best))
    assert not missed


def test_an_urgent_lot_is_split_across_machines():
    problem = shop([Machine(0), Machine(0)], [[10, 10]], [(0, 8)], orders=[Order(due=45)], setup=5)
    solution = solve(problem, effort=ONE_CORE)
    assert (solution.dispatch.tardiness, solution.figures.tardiness) == (40, 0)


def test_in_an_overdue_plant_urgent_orders_come_from_beyond_the_window():
    orders = [Order(due=index, weight=9 if index >= 195 else 1) for index in range(200)]
    problem = shop([Machine(0)], [[100]], [(0, 40)] * 200, orders=orders)
    plan = solve(problem, effort=ONE_CORE).schedule
    assert {lot for lot, _, _ in queue(plan, 0)[: 5 * 40]} == set(range(195, 200))


def test_lots_of_one_board_are_kept_together():
    orders = [Order(due=1000 + index) for index in range(6)]
    lots = [(index % 2, 2) for index in range(6)]
    solution = solve(
        shop([Machine(0)], [[10], [10]], lots, orders=orders, setup=30), effort=ONE_CORE
    )
    assert (solution.dispatch.setup, solution.figures.setup) == (180, 60)


def test_a_lot_overtakes_another_between_stages():
    # The classic four-machine flow shop whose best permutation takes 14, and whose optimum is 12.
    machines = [Machine(stage) for stage in range(4)]
    problem = shop(machines, [[4, 1, 1, 4], [1, 4, 4, 1]], [(0, 1), (1, 1)], shifts=((0, 99),))
    plan = solve(problem, effort=ONE_CORE).schedule
    assert plan.end.max() == 12
    assert [queue(plan, machine)[0][0] for machine in (0, 3)] == [1, 0]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_and_a_count_give_the_same_plan(threads):
    problem = random_shop(3, racks=200, stages=4, machines=3)
    effort = Effort(iterations=3000, seed=7, threads=threads)
    first, again, other = (
        solve(problem, effort=each).schedule for each in (effort, effort, replace(effort, seed=8))
    )
    assert same_plan(first, again)
    assert not same_plan(first, other)


def test_a_cancelled_search_stops_after_that_round_with_its_best():
    problem, seen = random_shop(3, racks=200, stages=4, machines=3), []
    effort = Effort(iterations=10**9, on_progress=seen.append, cancelled=lambda: len(seen) >= 2)
    solution = solve(problem, effort=effort)
    assert len(seen) == 3
    assert solution.figures.cost(problem.objective) <= solution.dispatch.cost(problem.objective)


def test_a_long_search_that_is_cancelled_early_has_improved_the_whole_plan():
    lots = [(index % 2, 10) for index in range(600)]
    problem, seen = shop([Machine(0)], [[1], [1]], lots, setup=30), []
    effort = Effort(
        iterations=2_000_000,
        threads=1,
        on_progress=seen.append,
        cancelled=lambda: bool(seen) and seen[-1].done > 0.05,
    )
    solution = solve(problem, effort=effort)
    assert solution.figures.setup < solution.dispatch.setup / 2
    costs = [progress.best.cost(problem.objective) for progress in seen]
    assert costs == sorted(costs, reverse=True)


def test_a_proven_optimum_ends_the_search_at_once():
    problem = shop([Machine(0)], [[10]], [(0, 3)] * 40, orders=[Order(due=5000)] * 40)
    solution = solve(problem, effort=Effort(iterations=10**9))
    assert solution.optimal
    assert solution.iterations == 0


def test_a_small_plan_does_not_use_up_a_long_limit():
    problem = shop([Machine(0), Machine(0)], [[10, 12], [9, 7]], [(0, 2), (1, 3)], setup=5)
    assert solve(problem, effort=Effort(iterations=10**9)).iterations < 100_000


def test_under_the_resource_rules_a_machine_that_has_stood_idle_is_chosen_again():
    """The second machine has rested twice, and would end the last lot 20 s before the first."""
    machines = [Machine(0), Machine(0, off_shift=((100, 400), (500, 900)))]
    orders = [Order(), Order(release=1000)]
    problem = shop(machines, [[1000, -1], [100, 80]], [(0, 1), (1, 1)], orders=orders)
    search = RollingHorizon(problem, solve(problem, "edd").schedule, ONE_CORE)
    _, _, makespan, _ = search.best.evaluate(reopened(search.best.rows), search.weights)
    assert makespan == 1080
