import pytest

from tests.support.living import replan
from tests.support.plants import at, order, small_plant
from tests.support.questions import HOUR, answered, vary

# Each machine has 90 hours of work. O1 and O2 have no slack, and O3 has plenty.
BOARDS = {"X": {"A": 60}, "Y": {"B": 60}, "Z": {"C": 60}}
ORDERS = [
    order("O1", "X", 5400, due=at(90)),
    order("O2", "Y", 5400, due=at(90), priority=2),
    order("O3", "Z", 5400, due=at(900)),
]
PLANT = small_plant("A1 B1 C1", BOARDS, ORDERS, rack_size=540)


def test_machines_are_ranked_by_the_lateness_that_their_failures_cause(planned):
    """Ten failures of an hour are expected on each. Repairs of 0.4 h would cost O1 four hours."""
    planned(PLANT)
    vary(hours_between_failures=9, repair_hours=1)
    replan()

    b, a, c = answered("reliability", hours=4).answer["machines"]

    assert [row["machine"] for row in (b, a, c)] == ["B1", "A1", "C1"]
    assert [row["tardiness"] / HOUR for row in (b, a, c)] == pytest.approx([20, 10, 0], rel=0.1)
    assert [row["availability"] for row in (b, a, c)] == pytest.approx([0.9] * 3)
    assert [b["needed"], a["needed"]] == pytest.approx([9 / 9.2, 9 / 9.4], abs=0.005)
    assert c["needed"] < c["availability"]


def test_a_plant_without_failure_data_is_told_what_to_enter(planned):
    planned(PLANT)
    assert "hours between failures" in answered("reliability").message
