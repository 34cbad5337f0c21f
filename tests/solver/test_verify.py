"""Each rule refuses a plan that breaks it. The plans are written out, not made by the solver."""

from dataclasses import replace

import numpy as np
import pytest

from solver import FOREVER, Lot, Machine, Order, Problem, Rack, Schedule, verify
from solver.model.schedule import COLUMNS

SHOP = Problem(
    machines=(Machine(0, buffer=1), Machine(1), Machine(1)),
    orders=(Order(), Order(release=20)),
    lots=(Lot(0, 0, (Rack(), Rack())), Lot(1, 1)),
    routes=np.ones((2, 2), dtype=bool),
    board_seconds=np.array([[10, 30, 30], [10, 30, -1]], dtype=float),
    setups=np.full((3, 3, 2), 5, dtype=np.int32),
)
# lot, rack, stage, machine, setup_start, start, end, leave
ROWS = [
    (0, 0, 0, 0, 0, 5, 15, 15),
    (0, 0, 1, 1, 10, 15, 45, 45),
    (0, 1, 0, 0, 15, 15, 25, 25),
    (0, 1, 1, 1, 45, 45, 75, 75),
    (1, 0, 0, 0, 25, 30, 40, 45),
    (1, 0, 1, 1, 75, 80, 110, 110),
]


def plan(rows=ROWS, held=None):
    return Schedule(*np.array(rows, dtype=np.int64).reshape(-1, 8).T.copy(), held=held or {})


def changed(row, **values):
    schedule = plan()
    for column, value in values.items():
        getattr(schedule, column)[row] = value
    return schedule


def with_machine(index, shop=SHOP, **values):
    machines = list(shop.machines)
    machines[index] = replace(machines[index], **values)
    return replace(shop, machines=tuple(machines))


def refusal(problem, schedule):
    [message] = verify(problem, schedule)
    return message


def test_valid_plan_passes_in_any_order():
    assert verify(SHOP, plan()) == verify(SHOP, plan(ROWS[::-1])) == []


@pytest.mark.parametrize(
    ("row", "values", "says"),
    [
        (5, {"lot": 2}, "lot 2 does not exist"),
        (5, {"rack": 1}, "rack 1 does not exist"),
        (5, {"stage": 2}, "stage 2 does not exist"),
        (5, {"machine": -1}, "machine -1 does not exist"),
        (0, {"leave": 14}, "times are negative or out of order"),
        (0, {"setup_start": -1}, "times are negative or out of order"),
        (5, {"leave": FOREVER}, "it never leaves"),
        (5, {"machine": 0}, "the machine is of another stage"),
        (5, {"machine": 2}, "the machine is not eligible"),
        (5, {"end": 109, "leave": 109}, "it runs for 29 s and needs 30 s"),
        (5, {"end": 111, "leave": 111}, "it runs for 31 s and needs 30 s"),
        (5, {"setup_start": 76}, "its setup has 4 s and needs 5 s"),
        (0, {"setup_start": 1}, "its setup has 4 s and needs 5 s"),
        (3, {"setup_start": 44}, "it needs no setup"),
        (5, {"setup_start": 74}, "the machine is occupied until 75"),
        (4, {"leave": 81}, "its next operation starts before it has left"),
        (5, {"leave": 111}, "it stays after its last stage"),
        (4, {"leave": 44}, "it is rack 2 in a buffer for 1"),
    ],
)
def test_wrong_operation_is_refused(row, values, says):
    assert any(says in message for message in verify(SHOP, changed(row, **values)))


def test_refusal_names_the_operation():
    assert refusal(SHOP, changed(5, machine=2)) == (
        "lot 1 rack 0 at stage 1 on machine 2 from 80 to 110: the machine is not eligible"
    )


def test_columns_must_be_of_one_length():
    assert "differ in length" in refusal(SHOP, replace(plan(), **{COLUMNS[-1]: np.zeros(2, int)}))


def test_each_stage_is_visited_once():
    assert "visits stage 1 0 times instead of 1" in refusal(SHOP, plan(ROWS[:-1]))
    assert "visits stage 1 2 times instead of 1" in refusal(SHOP, plan([*ROWS, ROWS[-1]]))


def test_lot_is_left_out_only_where_no_machine_can_finish_it():
    without = plan(ROWS[:4], held={1: 1})
    assert "machine 1 can take it" in refusal(SHOP, without)
    assert verify(with_machine(1, downtime=((75, FOREVER),)), without) == []
    assert "does not exist" in refusal(SHOP, plan(held={7: 0}))
    skipping = replace(SHOP, routes=np.array([[True, True], [True, False]]))
    assert "which it does not need" in verify(skipping, without)[0]


def test_release_is_awaited():
    later = replace(SHOP, orders=(Order(), Order(release=31)))
    assert "before its release at 31" in refusal(later, plan())


@pytest.mark.parametrize(
    "problem",
    [
        replace(SHOP, shifts=((0, 90), (100, 500))),
        with_machine(1, downtime=((90, 97), (94, 100))),
    ],
)
def test_run_pauses_off_shift_and_in_downtime(problem):
    assert "it runs for 20 s and needs 30 s" in refusal(problem, plan())
    assert verify(problem, changed(5, end=120, leave=120)) == []


def test_setup_pauses_in_downtime():
    assert "its setup has 3 s" in refusal(with_machine(1, downtime=((76, 78),)), plan())


def test_setup_under_way_needs_what_is_left():
    assert "needs 6 s" in refusal(with_machine(0, loaded=0, setup_left=6), plan())
    assert verify(with_machine(0, loaded=0, setup_left=5), plan()) == []


def test_without_a_buffer_a_rack_stays_on_its_machine():
    assert "it is rack 1 in a buffer for 0" in verify(with_machine(0, buffer=0), plan())[0]


def loaded(*racks):
    return replace(SHOP, lots=(Lot(0, 0, racks),), setups=None)


def test_rack_on_a_machine_goes_on_first():
    problem = loaded(Rack(stage=1, machine=1, run_left=4), Rack(stage=1))
    assert verify(problem, plan([(0, 0, 1, 1, 0, 0, 4, 4), (0, 1, 1, 1, 4, 4, 34, 34)])) == []
    jumped = plan([(0, 0, 1, 1, 30, 30, 34, 34), (0, 1, 1, 1, 0, 0, 30, 30)])
    assert "another rack goes first" in refusal(problem, jumped)


def test_finished_rack_does_not_run_again():
    problem = loaded(Rack(stage=1, machine=1, run_left=0))
    assert "finished already" in refusal(problem, plan([(0, 0, 1, 2, 0, 0, 30, 30)]))


def test_rack_that_waits_from_the_start_takes_a_place():
    rows = [(0, 0, 1, 1, 20, 20, 50, 50), (0, 1, 0, 0, 0, 0, 10, 10), (0, 1, 1, 1, 50, 50, 80, 80)]
    assert verify(loaded(Rack(stage=1), Rack()), plan(rows)) == []
    assert "rack 2 in a buffer" in refusal(loaded(Rack(stage=1, buffer=0), Rack()), plan(rows))


def test_many_like_faults_are_counted():
    racks = range(8)
    rows = [(0, rack, 1, 1, 40 * rack, 40 * rack, 40 * rack + 1, 40 * rack + 1) for rack in racks]
    messages = verify(loaded(*(Rack(stage=1) for _ in racks)), plan(rows))
    assert messages[5:] == ["and 3 more like the last"]
