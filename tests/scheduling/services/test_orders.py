"""O1 has five racks. After 35 minutes one is on B1, one in A1's buffer and one blocks A1."""

import pytest
from django.core.exceptions import ValidationError

from plant.models import Board
from scheduling.plans.reading import boards_made
from scheduling.selectors.progress import order_progress
from scheduling.services.orders import cancel_orders, close_orders, hold_orders, resume_orders
from scheduling.services.progress import report_progress
from tests.support.living import (
    add_order,
    change_order,
    minute,
    place,
    planned,
    replan,
    rows,
    stored,
)
from tests.support.plants import START, at, order, small_plant

BOARDS = {"X": {"A": 60, "B": 600}, "Y": {"A": 60}}


@pytest.fixture(autouse=True)
def _half_made(clock):
    planned(small_plant("A1 B1", BOARDS, [order(quantity=50)], buffer_racks=1))
    clock.advance(minutes=35)


def boards_left(process):
    return sum(row.boards for row in rows(replan().operations, order="O1", process=process))


def test_an_order_moves_through_its_states_with_no_replan(clock):
    add_order("O2", "Y", release=at(24))
    replan()
    states = []
    for hours in (23, 24.1, 25):
        clock.now = at(hours)
        states.append(stored("O2").state)
    assert states == ["planned", "in-progress", "done"]


def test_raising_an_order_adds_only_the_difference():
    change_order(quantity=75)
    # The rack that blocks A1 keeps its row there until it leaves.
    assert (boards_left("A"), boards_left("B")) == (45 + 10, 75)


def test_cutting_an_order_keeps_the_most_advanced_racks_and_frees_the_machine():
    change_order(quantity=15)
    add_order("O2", "Y")
    view = replan()
    assert [row.boards for row in rows(view.operations, order="O1")] == [10, 5]
    assert minute(view.orders["O2"].start) == 35
    assert order_progress(stored())[0].spare == 15


def test_what_was_cut_is_used_when_the_order_is_raised_again(clock):
    change_order(quantity=10)
    replan()
    clock.advance(minutes=1)
    change_order(quantity=30)
    assert (boards_left("A"), boards_left("B")) == (0, 30)


@pytest.mark.parametrize(
    ("stop", "state"),
    [(cancel_orders, "cancelled"), (hold_orders, "on-hold"), (close_orders, "done")],
)
def test_a_stopped_order_frees_its_places_and_resumes_with_what_was_made(clock, stop, state):
    stop([stored()], None)
    add_order("O2", "Y")
    view = replan()
    assert (stored().state, list(view.orders), view.floor.placed()) == (state, ["O2"], [])
    assert minute(view.orders["O2"].start) == 35
    clock.advance(days=2)
    add_order("O3", "Y")
    replan()
    resume_orders([stored()], None)
    assert (boards_left("A"), boards_left("B")) == (20, 50)
    assert stored().state == "in-progress"


def test_a_done_order_that_is_raised_makes_only_the_rest(clock):
    clock.advance(days=1)
    add_order("O2", "Y")
    assert "O1" not in replan().orders
    assert (stored().state, minute(stored().planned_end.timestamp())) == ("done", 510)
    change_order(quantity=60)
    assert stored().state == "in-progress"
    assert (boards_left("A"), boards_left("B")) == (10, 10)


def test_a_count_reopens_an_order_that_was_taken_as_done(clock):
    clock.advance(days=1)
    add_order("O2", "Y")
    replan()
    report_progress(*place("B"), racks=4)
    assert (boards_left("A"), boards_left("B"), stored().state) == (0, 10, "in-progress")
    assert boards_made(START, clock.now) == 40


def test_an_order_reported_finished_is_done():
    report_progress(*place("B"), boards=50)
    assert (len(replan().operations), stored().state) == (0, "done")


def test_a_done_order_cannot_be_held_or_cancelled(clock):
    clock.advance(days=1)
    assert hold_orders([stored()], None) == cancel_orders([stored()], None) == []


def test_a_started_order_keeps_its_item():
    with pytest.raises(ValidationError, match="has started"):
        change_order(board=Board.objects.get(code="Y"))
