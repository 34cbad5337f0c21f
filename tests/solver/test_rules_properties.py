"""Reels that stay on, crews, machines' hours and stock, over random shops."""

from dataclasses import replace

import numpy as np
import pytest

from solver import Effort, Objective, lower_bounds, measure, solve, verify
from solver.construct.unschedulable import dispatch_schedulable
from solver.engine import arrays
from solver.engine.waits import NO_WAIT, waits
from solver.model.figures import order_ends
from solver.model.hours import MachineHours
from solver.model.setups import setup_times
from solver.repair.retiming import retime
from tests.support.by_hand import same_plan
from tests.support.shops import RULES, random_shop, with_rules

EFFORT = Effort(iterations=300, threads=1)
EACH_AND_ALL = pytest.mark.parametrize("rules", [*zip(RULES), RULES], ids="+".join)


def shops(rules, count=16, racks=30):
    for seed in range(count):
        objective = list(Objective)[seed % len(Objective)]
        given = random_shop(seed, racks=racks, machines=3, loaded=seed % 2, objective=objective)
        yield with_rules(given, seed, rules)


@EACH_AND_ALL
def test_plans_obey_the_rules_and_no_bound_is_above_them(rules):
    for problem in shops(rules):
        bounds = lower_bounds(problem)
        for algorithm in ("edd", "auto"):
            solution = solve(problem, algorithm, EFFORT)
            assert not verify(problem, solution.schedule)
            assert bounds.makespan <= solution.figures.makespan
            assert (bounds.order_ends <= order_ends(problem, solution.schedule)).all()


@EACH_AND_ALL
def test_each_rule_changes_plans_and_the_verifier_notices(rules):
    """So the other tests here do not pass for want of anything to obey."""
    refused = 0
    for with_data, without in zip(shops(rules), shops(()), strict=True):
        if rules == ("reels",):
            planned, checked = with_data, replace(with_data, keep_reels=False)
        else:
            hours = zip(with_data.machines, without.machines, strict=True)
            machines = tuple(replace(own, off_shift=other.off_shift) for own, other in hours)
            planned, checked = replace(with_data, machines=machines, crews=(), stock={}), with_data
        refused += bool(verify(checked, solve(planned, "edd").schedule))
    assert refused >= 8


@EACH_AND_ALL
def test_each_operation_starts_as_soon_as_what_it_waits_for_allows(rules):
    """The timing counts reels from earlier runs, and `setup_times` by looking ahead."""
    for problem in shops(rules):
        if problem.begun:  # A buffer that starts over its capacity keeps a machine idle.
            continue
        plan = solve(problem, "edd").schedule
        hours, found, work = MachineHours(problem), waits(problem, plan), setup_times(problem, plan)
        for row in np.flatnonzero((found.crew_from == NO_WAIT) & (found.supplied == NO_WAIT)):
            on, start = plan.machine[[row]], plan.start[row]
            free = plan.leave[(plan.machine == on) & (plan.start < start)].max(initial=0)
            rack = (plan.lot == plan.lot[row]) & (plan.rack == plan.rack[row])
            release = problem.orders[problem.lots[plan.lot[row]].order].release
            arrived = plan.end[rack & (plan.stage < plan.stage[row])].max(initial=release)
            worked = hours.until(on.repeat(3), np.array([free, arrived, start]))
            assert worked[2] == max(worked[0] + work[row], worked[1])


@EACH_AND_ALL
def test_retiming_or_repairing_an_unchanged_plan_costs_nothing(rules):
    for problem in shops(rules):
        solution = solve(problem, "auto", EFFORT)
        again = retime(problem, solution.schedule)
        repaired = solve(replace(problem, previous=solution.schedule, frozen_until=20), "retime")
        assert not verify(problem, again)
        for figures in (measure(problem, again), repaired.figures):
            assert figures.cost(problem.objective) <= solution.figures.cost(problem.objective)


@pytest.mark.parametrize("algorithm", ["neh", "ga-sbc", "repair", "auto"])
def test_every_kind_of_algorithm_goes_on_from_a_plan_that_knew_no_rules(algorithm):
    for problem in shops(RULES, 8):
        old = solve(replace(problem, crews=(), stock={}, keep_reels=False), "edd").schedule
        problem = replace(problem, previous=old, frozen_until=15)
        assert not verify(problem, solve(problem, algorithm, EFFORT).schedule)


def test_feeders_give_the_plans_of_their_table_of_setups(monkeypatch):
    for problem in shops((), 8):
        kinds, machines = range(problem.kinds), range(len(problem.machines))
        table = [
            [[problem.setup_time(m, old, new) for new in kinds] for old in (*kinds, None)]
            for m in machines
        ]
        bare = tuple(replace(machine, feeder=None) for machine in problem.machines)
        tabled = replace(problem, machines=bare, setups=table, measured_setups={})
        expected = solve(tabled, "auto", EFFORT).schedule
        assert same_plan(solve(problem, "auto", EFFORT).schedule, expected)
        with monkeypatch.context() as patch:
            patch.setattr(arrays, "LARGEST_TABLE", 0)
            untabled = replace(problem)
            assert not arrays.shop_of(untabled).setups.size
            assert same_plan(dispatch_schedulable(untabled)[1], dispatch_schedulable(tabled)[1])
            assert not verify(problem, solve(untabled, "auto", EFFORT).schedule)
