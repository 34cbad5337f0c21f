from dataclasses import replace

import numpy as np
import pytest

from solver import FOREVER, Effort, Lot, Machine, Objective, Order, Pin, Rack, solve
from solver.engine.budget import Budget
from solver.model.figures import order_ends
from solver.search.driver import drive
from solver.search.rolling_horizon.sliding import RollingHorizon
from tests.support.by_hand import queue, same_plan, shop
from tests.support.shops import plain_shop, random_shop

HOUR = 3600
EFFORT = Effort(iterations=2000, threads=1)


def planned(seed, loaded):
    problem = random_shop(seed, racks=30, stages=4, machines=3, loaded=loaded)
    previous = solve(problem, effort=EFFORT).schedule
    return replace(problem, previous=previous, frozen_until=int(previous.end.max(initial=0)) // 3)


def frozen_queues(problem, plan):
    """Each machine's queue, as far as the previous plan's frozen work goes."""
    previous = problem.previous
    frozen = previous.take(previous.setup_start < problem.frozen_until)
    queues = [queue(frozen, machine) for machine in range(len(problem.machines))]
    return queues, [queue(plan, machine)[: len(ops)] for machine, ops in enumerate(queues)]


@pytest.mark.parametrize("loaded", [False, True])
def test_repairing_an_unchanged_plan_moves_nothing(loaded):
    for seed in range(30):
        problem = planned(seed, loaded)
        assert same_plan(solve(problem, "repair").schedule, problem.previous), seed


@pytest.mark.parametrize("algorithm", ["repair", "edd", "auto", "spt"])
def test_frozen_work_keeps_its_machine_and_order_against_a_rush_order(algorithm):
    for seed in range(20):
        problem = planned(seed, loaded=seed % 2)
        rush = Lot(len(problem.orders), problem.lots[0].kind, (Rack(),) * 3)
        problem = replace(
            problem, orders=(*problem.orders, Order(due=0, weight=9)), lots=(*problem.lots, rush)
        )
        before, after = frozen_queues(problem, solve(problem, algorithm, EFFORT).schedule)
        assert after == before, seed


def test_with_everything_frozen_nothing_is_searched():
    problem = replace(planned(1, loaded=True), frozen_until=FOREVER)
    solution = solve(problem, effort=Effort(iterations=10**9))
    assert solution.iterations == 0
    assert same_plan(solution.schedule, problem.previous)


def test_pins_hold_through_the_search():
    for seed in range(30):
        problem = replace(
            planned(seed, loaded=False), frozen_until=0, objective=Objective.FLOW_TIME
        )
        plan = problem.previous
        machine = int(np.bincount(plan.machine).argmax())
        *_, (behind, _, _), (lot, rack, _) = queue(plan, machine)
        pin = Pin(lot, (rack,), machine, behind=None if behind == lot else behind)
        solution = solve(replace(problem, pins=(pin,)), effort=EFFORT)
        assert not solution.broken_pins, seed
        assert (lot, rack, problem.machines[machine].stage) in queue(solution.schedule, machine)


def broken(problem, machine, until):
    machines = list(problem.machines)
    machines[machine] = replace(machines[machine], downtime=((0, until),))
    return replace(problem, machines=tuple(machines))


@pytest.mark.parametrize(("repaired_at", "machine", "end"), [(5, 0, 15), (100, 1, 30)])
def test_a_rack_caught_by_a_breakdown_resumes_or_is_done_again(repaired_at, machine, end):
    machines = [Machine(0, loaded=0), Machine(0, loaded=0)]
    problem = shop(machines, [[30, 30]], [(0, [Rack(machine=0, run_left=10)])])
    problem = replace(problem, previous=solve(problem, "edd").schedule, frozen_until=HOUR)
    plan = solve(broken(problem, 0, repaired_at), "repair").schedule
    assert (plan.machine[0], plan.end[0]) == (machine, end)


def test_a_breakdown_moves_frozen_work_and_defeats_a_pin():
    problem = shop([Machine(0), Machine(0)], [[30, 90]], [(0, 2), (0, 2)])
    pin = Pin(0, (0, 1), 0)
    problem = replace(problem, previous=solve(problem, "edd").schedule, pins=(pin,))
    solution = solve(broken(replace(problem, frozen_until=HOUR), 0, FOREVER), "repair")
    assert set(solution.schedule.machine) == {1}
    assert solution.broken_pins == (pin,)


def test_a_machine_that_will_stop_for_good_keeps_the_work_it_can_finish():
    problem = shop([Machine(0), Machine(0)], [[10, 35]], [(0, 1)] * 12)
    previous = solve(problem, "edd").schedule
    stopping = replace(problem.machines[0], downtime=((55, FOREVER),))
    problem = replace(problem, machines=(stopping, Machine(0)), previous=previous, frozen_until=40)
    plan = solve(problem, "repair").schedule
    assert queue(plan, 0) == queue(previous, 0)[:5]


@pytest.mark.parametrize(("second_lot", "machine"), [(5, 0), (200, 1)])
def test_work_moves_only_for_a_real_gain(second_lot, machine):
    problem = shop([Machine(0), Machine(0)], [[1000, 1001], [second_lot, -1]], [(0, 1), (1, 1)])
    problem = replace(problem, previous=solve(problem, "edd").schedule)
    assert solve(problem, effort=EFFORT).schedule.machine.tolist() == [machine, 0]


@pytest.mark.parametrize(("late", "first"), [(50, 0), (900, 1)])
def test_near_work_loses_its_turn_only_for_much_lateness(late, first):
    problem = shop([Machine(0)], [[1000]], [(0, 1), (0, 1)])
    previous = solve(problem, "edd").schedule
    orders = (Order(), Order(due=2000 - late))
    problem = replace(problem, orders=orders, previous=previous)
    plan = drive(RollingHorizon(problem, previous, EFFORT), problem, Budget(EFFORT), ideal=())
    assert queue(plan, 0)[0][0] == first


def test_the_repair_spreads_a_breakdown_over_the_other_machines():
    problem = plain_shop(0, 60, [3, 3, 3], buffer=0, setups=9)
    previous = solve(problem, effort=Effort(iterations=20_000, threads=1)).schedule
    orders = tuple(Order(due=end + 20) for end in order_ends(problem, previous).tolist())
    problem = replace(problem, orders=orders, previous=previous, objective=Objective.TARDINESS)
    problem = broken(problem, 3, 100)
    repaired, again = (solve(problem, "repair") for _ in range(2))
    kept = solve(problem, "retime")
    assert repaired.figures.tardiness < min(kept.figures.tardiness, kept.dispatch.tardiness) / 2
    assert same_plan(repaired.schedule, again.schedule)


def test_a_ruinous_plan_is_retimed_as_it_is_but_repaired_by_dispatch():
    orders = [Order(due=10), Order(due=500)]
    problem = shop([Machine(0)], [[10], [100]], [(0, 1), (1, 1)], orders=orders)
    problem = replace(problem, previous=solve(problem, "lpt").schedule)
    assert solve(problem, "retime").figures.tardiness == 100
    assert solve(problem, "repair").figures.tardiness == 0


def evening_shop(seconds, lots, orders):
    """Machine 0 rests from 100 s to 10,000 s, while machine 1 works on."""
    machines = [Machine(0, off_shift=((100, 10_000),)), Machine(0)]
    problem = shop(machines, seconds, lots, orders=orders)
    return replace(problem, previous=solve(problem, "edd").schedule)


def test_a_rack_that_a_delay_pushes_past_its_shift_goes_to_another_machine():
    orders = [Order(due=200), Order(due=0), Order(due=1)]
    problem = evening_shop([[100, 150], [-1, 4000], [-1, 10]], [(0, 1), (1, 1), (2, 1)], orders)
    assert queue(problem.previous, 0) == [(0, 0, 0)]
    delayed = replace(problem, orders=(Order(release=1, due=200), *orders[1:]))
    assert order_ends(delayed, solve(delayed, "retime").schedule)[0] == 10_001
    assert order_ends(delayed, solve(delayed, "repair").schedule).tolist() == [160, 4160, 10]


def test_a_rush_order_gets_its_turn_although_it_spoils_the_fit_to_a_shift():
    problem = evening_shop([[100, 150], [20, -1]], [(0, 1)], [Order(due=200, weight=3)])
    rushed = replace(
        problem, orders=(*problem.orders, Order(due=20)), lots=(*problem.lots, Lot(1, 1))
    )
    assert order_ends(rushed, solve(rushed, "retime").schedule).tolist() == [10_020, 20]
    assert order_ends(rushed, solve(rushed, "repair").schedule).tolist() == [150, 20]


@pytest.mark.parametrize("off_shift", [(), ((500, 600),)])
def test_the_repair_gives_a_rush_order_the_parts_of_an_order_that_can_wait(off_shift):
    stock = {"R1": ((0, 3), (20_000, 1))}
    machines, orders = [Machine(0, off_shift=off_shift)], [Order(due=100)] * 2 + [Order(due=30_000)]
    problem = shop(machines, [[10]], [(0, 1)] * 3, orders=orders, parts={(0, 0): {"R1": 1}})
    rushed = replace(
        problem,
        orders=(*orders, Order(due=100)),
        lots=(*problem.lots, Lot(3, 0)),
        stock=stock,
        previous=solve(problem, "edd").schedule,
    )
    assert solve(rushed, "retime").figures.tardiness == 19_910
    repaired = solve(rushed, "repair")
    assert repaired.figures.tardiness == 0
    assert order_ends(rushed, repaired.schedule)[2] == 20_010
