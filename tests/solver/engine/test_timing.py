import random

import numpy as np
import pytest

from solver import FOREVER, Machine, Order, Rack, solve, verify
from solver.engine.timing import time_plan
from tests.support.by_hand import shop
from tests.support.shops import random_shop


def edd(problem):
    return solve(problem, "edd").schedule


def test_racks_stream_through_without_waiting_for_their_lot():
    plan = edd(shop([Machine(0), Machine(1)], [[10, 10]], [(0, 3)]))
    assert plan.end[plan.stage == 1].tolist() == [20, 30, 40]


@pytest.mark.parametrize(
    ("buffer", "leaves"), [(0, [10, 40, 70, 100]), (1, [10, 20, 40, 70]), (None, [10, 20, 30, 40])]
)
def test_a_full_buffer_blocks_its_machine(buffer, leaves):
    plan = edd(shop([Machine(0, buffer=buffer), Machine(1)], [[10, 30]], [(0, 4)]))
    assert plan.leave[plan.stage == 0].tolist() == leaves


def test_a_setup_is_done_before_the_rack_arrives_and_once_for_a_board():
    plan = edd(shop([Machine(0), Machine(1)], [[10, 10]], [(0, 2)], setup=4))
    second = plan.stage == 1
    assert plan.setup_start[second].tolist() == [10, 24]
    assert plan.start[second].tolist() == [14, 24]


def test_work_pauses_off_shift_and_in_downtime():
    machine = Machine(0, downtime=((2, 5),))
    plan = edd(shop([machine], [[10]], [(0, 1)], shifts=((0, 8), (24, 32))))
    assert (plan.start[0], plan.end[0]) == (0, 29)


def test_no_rack_starts_before_its_release():
    plan = edd(shop([Machine(0)], [[10]], [(0, 1)], orders=[Order(release=50)], setup=4))
    assert (plan.setup_start[0], plan.start[0]) == (46, 50)


@pytest.mark.parametrize("dues", [(5, 100), (None, None)])
def test_dispatch_does_not_wait_for_a_far_release_with_other_work_at_hand(dues):
    orders = [Order(release=500, due=dues[0], weight=2), Order(due=dues[1])]
    plan = edd(shop([Machine(0)], [[10]], [(0, 1), (0, 1)], orders=orders))
    assert plan.end.tolist() == [510, 10]


def test_an_overfull_buffer_is_planned_out_of():
    waiting = [Rack(stage=1, buffer=0)] * 3
    plan = edd(shop([Machine(0, buffer=1), Machine(1)], [[10, 30]], [(0, [*waiting, Rack()])]))
    assert plan.start[plan.stage == 0].tolist() == [30]
    assert plan.end.max() == 120


def test_a_lot_with_no_machine_left_is_unschedulable_and_the_rest_is_planned():
    machines = [Machine(0), Machine(1, downtime=((0, FOREVER),))]
    plan = edd(shop(machines, [[10, 10], [10, -1]], [(0, 2), (1, 1)]))
    assert plan.held == {0: 1}
    assert plan.lot.tolist() == [1]


@pytest.mark.parametrize("loaded", [False, True])
def test_any_order_on_any_machines_gives_a_plan_that_the_verifier_accepts(loaded):
    for seed in range(120):
        problem = random_shop(seed, racks=14, stages=4, machines=3, loaded=loaded)
        plan, rng = edd(problem), random.Random(seed)
        plan = plan.take(np.array(rng.sample(range(len(plan)), len(plan)), dtype=np.int64))
        machines = [
            machine
            if problem.lots[lot].racks[rack].machine == machine
            else rng.choice(problem.eligible(problem.lots[lot].kind, stage))
            for lot, rack, stage, machine in zip(
                plan.lot, plan.rack, plan.stage, plan.machine, strict=True
            )
        ]
        timed = time_plan(problem, plan.lot, plan.rack, plan.stage, machines)
        assert not verify(problem, timed), seed


def test_a_plan_that_leaves_out_an_operation_or_uses_the_wrong_machine_is_refused():
    problem = shop([Machine(0), Machine(0)], [[10, -1]], [(0, 2)])
    with pytest.raises(ValueError, match="each pending operation once"):
        time_plan(problem, [0], [0], [0], [0])
    with pytest.raises(ValueError, match="machine 1 is not eligible for lot 0"):
        time_plan(problem, [0, 0], [0, 1], [0, 0], [0, 1])
