"""A rack takes 100 minutes at A, where there are two machines, and ten on B1."""

from datetime import timedelta

import pytest

from plant.services import downtime
from scheduling.formatting import why_unschedulable
from scheduling.models import Plan
from scheduling.plans.reading import timeline
from tests.support.living import machine, minute, planned, replan, rows, stored
from tests.support.plants import START, at, order, small_plant

pytestmark = pytest.mark.usefixtures("clock")
BOARDS = {"X": {"A": 600, "B": 60}, "Y": {"A": 600}}


def break_down(code, minutes=None):
    expected = minutes and timedelta(minutes=minutes)
    return downtime.break_down(machine(code), "Jam", expected, None)


def one_rack_at_minute_80(clock):
    view = planned(small_plant("A1 A2 B1", BOARDS, [order(quantity=10)]))
    clock.advance(minutes=80)
    return rows(view.operations)[0].machine


def test_a_rack_caught_by_a_short_breakdown_resumes(clock):
    break_down(busy := one_rack_at_minute_80(clock), 30)
    [row] = rows(replan().operations, process="A")
    assert (row.machine, minute(row.start), minute(row.end)) == (busy, 0, 130)


@pytest.mark.parametrize("minutes", [300, None])
def test_a_rack_caught_by_a_long_breakdown_is_done_again_elsewhere(clock, minutes):
    break_down(busy := one_rack_at_minute_80(clock), minutes)
    replan()
    lost, again = rows(timeline(START, at(9)), process="A")
    assert (lost.machine, minute(lost.start), minute(lost.end)) == (busy, 0, 80)
    assert (again.machine != busy, minute(again.start), minute(again.end)) == (True, 80, 180)


def test_racks_that_wait_for_a_broken_machine_go_to_another(clock):
    boards = {"X": {"A": 60, "B": 300}}
    planned(small_plant("A1 B1 B2", boards, [order(quantity=60)], buffer_racks=2))
    clock.advance(minutes=45)
    break_down("B1")
    plan = replan().operations
    assert [row.machine for row in rows(plan, process="B")] == ["B2"] * 6


def test_a_lot_with_no_machine_left_is_held_and_the_rest_is_planned(clock):
    planned(small_plant("A1 B1", BOARDS, [order("O1", "X", 20), order("O2", "Y", 10, due=at(99))]))
    break_down("B1")
    view = replan()
    assert [why_unschedulable(lot) for lot in view.unschedulable] == [
        "Every machine of B that takes board X is down until further notice: B1."
    ]
    assert (stored().held, stored().planned_end, stored("O2").held) == (True, None, False)
    assert {row.order for row in view.operations.rows()} == {"O2"}
    assert Plan.objects.first().changes["now_held"] == ["O1"]


def test_a_held_rack_resumes_where_it_stopped(clock):
    planned(small_plant("A1 B1", BOARDS, [order(quantity=10)]))
    clock.advance(minutes=80)
    break_down("A1")
    replan()
    clock.advance(minutes=920)
    assert stored().state == "in-progress"
    downtime.bring_up(machine("A1"), None)
    assert minute(replan().orders["O1"].end) == 1000 + 20 + 10
    assert not stored().held


@pytest.mark.parametrize(
    ("boards", "fields", "reason"),
    [
        ({"X": {"A": 60}}, {"exclusions": frozenset([("A1", "X")])}, "No machine of A can take"),
        ({"X": {}}, {}, "X has no placements"),
    ],
)
def test_a_board_that_nothing_can_make_is_held_with_its_reason(boards, fields, reason):
    [lot] = planned(small_plant("A1", boards, [order()], **fields)).unschedulable
    assert reason in why_unschedulable(lot)


def test_the_plan_follows_windows_that_are_extended_ended_and_cancelled(clock):
    def end():
        return minute(replan().orders["O1"].end)

    planned(small_plant("A1", {"X": {"A": 600}}, [order(quantity=20)]))
    later = downtime.book(machine("A1"), at(2), at(4), "Service", None)
    assert end() == 200 + 120
    clock.advance(hours=1)
    broken = break_down("A1", 30)
    assert end() == 200 + 120 + 30
    downtime.extend(broken, timedelta(hours=1), None)
    assert end() == 200 + 180
    downtime.cancel(later, None)
    assert end() == 200 + 90
    clock.advance(minutes=10)
    downtime.end_now(broken, None)
    assert end() == 200 + 10
