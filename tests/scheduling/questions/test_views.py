"""What the browser tests do not reach: bad input, and questions without an answer."""

import json

import pytest

from plant.formatting import DUE_BY_RELEASE
from scheduling.questions.models import Question
from tests.support.plants import at, order, small_plant
from tests.support.questions import answered

TWIN = {"kind": "machine-added", "like": "A1", "code": "A9"}


@pytest.fixture(autouse=True)
def _plant(planned):
    planned(small_plant("A1", orders=[order("O1", "X", 60)]))


def test_a_form_keeps_what_was_typed_and_says_what_is_wrong(maintenance):
    typed = {"machine": "A1", "minutes": 90, "times": 1, "deadline": "2027-01-04T08:00"}
    page = maintenance.post("/questions/service/", typed).text
    assert "The work cannot be done by then." in page
    assert 'value="90"' in page


def test_the_order_form_is_told_what_a_promise_lacks(planner):
    page = planner.post("/questions/promise/", {"item": "X"}, headers={"HX-Request": "true"}).text
    assert "<strong>Quantity:</strong> This field is required." in page


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ("{", "could not be read"),
        ("7", "could not be read"),
        (json.dumps([TWIN, TWIN | {"like": "Q"}]), "Change 2 is no longer valid"),
        (json.dumps([TWIN, TWIN]), "Two changes add the same machine or order."),
    ],
)
def test_a_scenario_with_a_fault_is_not_solved(planner, changes, said):
    page = planner.post("/questions/what-if/", {"changes": changes, "do": "solve"}).text
    assert said in page
    assert not Question.objects.exists()


def test_a_change_can_be_taken_out_of_a_scenario(planner):
    changes = json.dumps([TWIN, TWIN | {"code": "A8"}])
    page = planner.post("/questions/what-if/", {"changes": changes, "remove": 0}).text
    assert ("A9 is added" in page, "A8 is added" in page) == (False, True)


def test_a_long_list_of_orders_is_cut_short_until_all_are_asked_for(planned, planner):
    planned(small_plant("A1", orders=[order(f"O{n}", "X", 10) for n in range(1, 26)]))
    down = {"kind": "machine-down", "machine": "A1", "end": at(1)}
    address = answered("what-if", changes=[down]).get_absolute_url()

    short, whole = (planner.get(address + query).text for query in ("", "?all"))

    assert f'<a href="{address}?all">and 5 more</a>' in short
    assert [page.count("No due date") for page in (short, whole)] == [20, 25]


def test_a_promise_without_a_number_can_be_given_one(planner):
    address = answered("promise", item="X", quantity=10).get_absolute_url()
    assert "give it a number" in planner.get(address).text

    taken = planner.post(f"{address}again/", {"number": "O1"}, follow=True)
    planner.post(f"{address}again/", {"number": "NEW"})

    assert "There is an order O1 already." in taken.text
    assert [each.asked["number"] for each in Question.objects.all()] == ["NEW", None]


def test_a_new_order_that_is_due_before_its_release_gets_a_warning(planner):
    new = {"number": "NEW", "item": "X", "quantity": 10, "release": at(5), "due": at(2)}
    rush = answered("what-if", changes=[{"kind": "rush-order", **new}])
    for question in (rush, answered("promise", **new)):
        assert str(DUE_BY_RELEASE) in planner.get(question.get_absolute_url()).text


def test_a_waiting_question_says_when_no_worker_runs(planner):
    page = planner.post("/questions/why/", {"order": "O1"}, follow=True).text
    assert "No worker is answering questions." in page


def test_a_refusal_is_shown_and_a_discarded_question_is_explained(planner, clock):
    clock.advance(hours=2)
    address = answered("why", order="O1").get_absolute_url()
    assert "O1 is not in the plan" in planner.get(address).text
    planner.post(f"{address}discard/")
    assert "That question was discarded" in planner.get(address, follow=True).text
