"""Planning for variability, and replans that keep the ends that people were shown."""

from dataclasses import replace

import pytest

from solver import Effort, Machine, Objective, Order, Variability, solve, verify
from solver.construct.dispatch import plan_in_order
from solver.forecast.forecast import forecast
from solver.model.figures import order_ends
from solver.search.risk import expected_figures, regains_capacity
from tests.support.by_hand import queue, same_plan, shop
from tests.support.shops import RULES, random_shop, with_rules

EFFORT = Effort(iterations=5000, threads=1)
NOISY = Variability(standard_error=0.2, run_noise=0.1, between_failures=200, repair=10)


def lots_on(plan, machine):
    return list(dict.fromkeys(lot for lot, _, _ in queue(plan, machine)))


def test_an_order_is_not_planned_to_the_last_minute_to_save_a_setup():
    # Lots 0 and 2 are one board. Together they save a setup, and leave lot 1 no time to spare.
    orders = [Order(due=2500), Order(due=3200), Order(due=90_000)]
    lots = [(0, 1), (1, 1), (0, 1)]
    problem = shop([Machine(0, loaded=0)], [[1000], [1000]], lots, orders=orders, setup=100)
    rough = replace(problem, variability=Variability(run_noise=0.15))
    on_paper, careful = solve(problem, effort=EFFORT), solve(rough, effort=EFFORT)
    assert forecast(rough, on_paper.schedule).on_time[1] < 0.75
    assert careful.forecast.on_time.min() > 0.97


def test_work_goes_to_the_slower_machine_if_the_faster_one_keeps_failing():
    problem = shop([Machine(0), Machine(0)], [[1000, 1100]], [(0, 1)], orders=[Order(due=1200)])
    rough = replace(problem, variability=Variability(between_failures=500, repair=[300, 0]))
    assert solve(problem, effort=EFFORT).schedule.machine.tolist() == [0]
    assert solve(rough, effort=EFFORT).schedule.machine.tolist() == [1]


def test_variability_of_zero_plans_as_none_does():
    problem = random_shop(3, racks=60, stages=4, machines=3)
    steady = replace(problem, variability=Variability())
    assert same_plan(solve(problem, effort=EFFORT).schedule, solve(steady, effort=EFFORT).schedule)


@pytest.mark.parametrize("seed", range(20))
def test_under_every_rule_and_objective_a_search_is_expected_to_match_dispatch(seed):
    objective = list(Objective)[seed % len(Objective)]
    given = random_shop(seed, racks=30, machines=3, loaded=seed % 2, objective=objective)
    problem = replace(with_rules(given, seed, RULES if seed % 3 else ()), variability=NOISY)
    effort = replace(EFFORT, iterations=1000)
    plans = [solve(problem, name, effort).schedule for name in ("auto", "edd")]
    searched, dispatched = (expected_figures(problem, plan).cost(objective) for plan in plans)
    assert searched <= dispatched
    assert not verify(problem, solve(replace(problem, previous=plans[0]), effort=effort).schedule)


def test_a_replan_does_not_put_off_an_order_for_a_small_gain():
    # Lot 1 could go last and save one short setup. Lot 6 is now urgent, so the plan must change.
    hours = 3600
    orders = [Order(due=(900 + lot) * hours, release=30 * hours) for lot in range(7)]
    lots = [(0, 1), (1, 1), (0, 1), (0, 1), (0, 1), (0, 1), (0, 1)]
    problem = shop([Machine(0)], [[hours], [hours]], lots, orders=orders, setup=600)
    shown = solve(problem, "edd").schedule
    urgent = replace(orders[6], due=32 * hours)
    changed = replace(problem, orders=(*orders[:6], urgent), previous=shown)
    plan = solve(changed, effort=EFFORT).schedule
    assert lots_on(plan, 0)[0] == 6
    assert (order_ends(changed, plan) - order_ends(problem, shown)).max() <= 1.5 * hours


@pytest.mark.parametrize(("setup", "machines"), [(5400, 1), (300, 2)])
def test_a_replan_splits_off_a_rack_only_if_that_earns_its_changeover(setup, machines):
    # With the long setup, a rack on the second machine would end the lot 10 minutes sooner.
    feeders = [Machine(0, loaded=0), Machine(0)]
    problem = shop(feeders, [[600, 600]], [(0, 11)], orders=[Order(due=10**6)], setup=setup)
    shown = solve(problem, "edd").schedule
    plan = solve(replace(problem, previous=shown), effort=EFFORT).schedule
    assert len(set(plan.machine.tolist())) == machines


@pytest.mark.parametrize(("due", "taken"), [(90, True), (22, False)])
def test_more_work_in_the_coming_day_justifies_a_replan_unless_a_near_order_suffers(due, taken):
    # Lot 0 is released after 20 h. Running lot 1 before it fills that time, and delays it by 3 h.
    hours = 3600
    orders = [Order(release=20 * hours, due=due * hours), Order()]
    problem = shop([Machine(0)], [[hours]], [(0, 1), (0, 23)], orders=orders)
    idle, busy = (plan_in_order(problem, lots) for lots in ([0, 1], [1, 0]))
    replan = replace(problem, previous=idle, variability=Variability(run_noise=0.05))
    assert regains_capacity(replan, busy, idle) == taken
    assert not regains_capacity(replan, idle, busy)


def test_more_work_soon_does_not_excuse_making_a_distant_order_late():
    # Lot 0 is released after a day. With lot 1 first, the machine works meanwhile, but too long.
    orders = [Order(release=25 * 3600, due=45 * 3600), Order()]
    problem = shop([Machine(0)], [[3600]], [(0, 10), (0, 60)], orders=orders)
    on_time, busy = plan_in_order(problem, [0, 1]), plan_in_order(problem, [1, 0])
    replan = replace(problem, previous=on_time, variability=Variability(run_noise=0.1))
    assert not regains_capacity(replan, busy, on_time)
    undated = replace(replan, orders=(Order(release=25 * 3600), Order()))
    assert regains_capacity(undated, busy, on_time)
