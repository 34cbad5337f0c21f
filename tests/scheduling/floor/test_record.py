"""The record is never false. A rack of ten boards takes ten minutes at each process."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError

from plant.models import Board, Change
from plant.services import downtime
from plant.services.deleting import InUseError, delete
from plant.services.undo import undo
from plant.spec import TvModelSpec
from scheduling.exchange.store import store, stored_with_orders
from scheduling.floor.inference import Standard, beginnings
from scheduling.floor.worktime import WorkTime
from scheduling.formatting import why_unschedulable
from scheduling.plans.reading import boards_made, timeline
from scheduling.runs.keeping_up import keep_up
from scheduling.selectors.activity import machine_states
from scheduling.selectors.live import planned_floor
from scheduling.selectors.progress import order_progress
from scheduling.selectors.shop_calendar import ShopCalendar
from scheduling.services.delays import report_delay
from scheduling.services.events import withdraw_event
from scheduling.services.orders import hold_orders, resume_orders, save_order
from scheduling.services.progress import report_feeder, report_progress, report_scrap
from scheduling.services.routings import adopt_master_data
from tests.support.api import Api
from tests.support.events import done, happened, reporting, send
from tests.support.living import machine, minute, place, planned, replan, rows, stored
from tests.support.plants import START, at, order, small_plant

pytestmark = pytest.mark.usefixtures("clock")
SLOW_B = {"X": {"A": 60, "B": 6000}}


def give_route(steps):
    boards = small_plant("A1 B1 C1", {"X": dict.fromkeys(steps, 60)}).boards
    store(replace(stored_with_orders(), boards=boards))


def give_model(**boards):
    store(replace(stored_with_orders(), tv_models=(TvModelSpec("TV", "F", boards),)))


def planned_boards(view, process):
    return sum(row.boards for row in rows(view.operations, process=process))


@pytest.mark.parametrize("steps", ["", "A"])
def test_a_step_that_is_removed_and_put_back_is_still_owed(clock, steps):
    planned(small_plant("A1 B1 C1", SLOW_B, [order(quantity=60)]))
    clock.advance(hours=1)
    give_route(steps)
    [lot] = replan().unschedulable
    assert "was started with a route" in why_unschedulable(lot)
    clock.advance(hours=1)
    assert (stored().state, done()) == ("in-progress", {"A": 60, "B": 0})
    give_route("AB")
    assert (planned_boards(replan(), "B"), boards_made(START, clock.now)) == (60, 0)


def test_a_planner_may_drop_the_step_from_a_started_lot(clock):
    planned(small_plant("A1 B1 C1", SLOW_B, [order(quantity=60)]))
    clock.advance(hours=1)
    give_route("A")
    assert adopt_master_data(stored(), None)
    replan()
    assert (stored().state, done(), boards_made(START, clock.now)) == ("done", {"A": 60}, 60)


@pytest.mark.parametrize("steps", ["", "A", "ABC"])
def test_a_late_event_leaves_what_was_made_under_a_former_route(clock, steps):
    planned(reporting(small_plant("A1 B1 C1", SLOW_B, [order(quantity=30)]), "A1 B1"))
    clock.advance(hours=1)
    mistake = send("A1", 20)
    send("A1", 10)
    send("B1", 30)
    give_route(steps)
    withdraw_event(mistake)
    adopt_master_data(stored(), None)
    replan()
    send("A1", 5, 0, scrap=1)
    assert boards_made(START, clock.now) == order_progress(stored())[0].finished == 10


def test_a_new_step_is_only_for_lots_that_have_not_started(clock):
    orders = [order(due=at(1)), order("O2", release=at(1))]
    planned(small_plant("A1 B1 C1", {"X": {"A": 60, "C": 60}}, orders, changeover_minutes=1))
    clock.advance(minutes=5)
    give_route("ABC")
    plan = replan().operations
    assert {row.order for row in rows(plan, process="B")} == {"O2"}
    assert {row.start - row.setup_start for row in rows(plan, order="O2", process="A")} == {0}


def test_a_started_order_keeps_its_boards_until_a_planner_updates_it(clock):
    models = [TvModelSpec("TV", "F", {"X": 1})]
    planned(small_plant("A1", None, [order(item="TV", quantity=10)], tv_models=models))
    clock.advance(hours=1)
    give_model(X=2, Y=1)
    report_scrap(*place("A"), 1)
    assert planned_boards(replan(), "A") == 1
    adopt_master_data(stored(), None)
    assert planned_boards(replan(), "A") == 21


def test_a_board_that_a_started_order_keeps_cannot_be_deleted(clock):
    models = [TvModelSpec("TV", "F", {"X": 1, "Y": 1})]
    planned(small_plant("A1", None, [order(item="TV")], tv_models=models))
    clock.advance(minutes=5)
    give_model(X=1)
    with pytest.raises(InUseError, match="Started orders"):
        delete(Board.objects.get(code="Y"), None)


def test_work_stops_when_it_is_reported_although_no_worker_runs(clock):
    boards = {"X": {"A": 60}, "Y": {"B": 60}}
    planned(small_plant("A1 B1", boards, [order(quantity=50), order("O2", "Y", 50)]))
    clock.advance(minutes=15)
    downtime.break_down(machine("A1"), "", None, None)
    hold_orders([stored("O2")], None)
    clock.advance(hours=2)
    keep_up()
    for _ in range(2):
        assert happened(clock.now) == [("A1", 10, 0, 10), ("B1", 10, 0, 10)]
        assert (done(), done("O2"), stored().state) == ({"A": 10}, {"B": 10}, "in-progress")
        replan()


def test_a_hold_that_came_and_went_without_a_worker_still_stopped_the_work(clock):
    planned(small_plant("A1", None, [order(quantity=50)]))
    clock.advance(minutes=15)
    hold_orders([stored()], None)
    clock.advance(hours=2)
    resume_orders([stored()], None)
    assert planned_boards(replan(), "A") == 40


def test_a_stopped_setup_makes_no_boards_and_the_next_machine_finishes_its_own(clock):
    planned(small_plant("A1 B1", None, [order(quantity=10)], changeover_minutes=20))
    clock.advance(minutes=15)
    downtime.break_down(machine("A1"), "", None, None)
    replan()
    clock.advance(minutes=5)
    downtime.bring_up(machine("A1"), None)
    replan()
    clock.advance(minutes=4)
    states = machine_states(ShopCalendar.load())
    assert [(each.status, each.setup_left) for each in states] == [("setup", 60), ("setup", 360)]
    assert [each.setup_left for each in planned_floor().feeders.values()] in ([60, 360], [360, 60])
    work = [
        (r.machine, r.boards, minute(r.setup_start), minute(r.start))
        for r in rows(timeline(START, at(1)))
    ]
    assert work == [("A1", 10, 0, 25), ("B1", 0, 10, 30), ("B1", 10, 35, 35)]


def test_a_rack_that_resumes_is_not_broken_off_and_one_that_starts_again_is(clock, user_of):
    def flags():
        found = Api(user_of("planner")).rows("operations", start=START.isoformat())
        return [(row["broken_off"], row["paused"], row["source"]) for row in found]

    planned(small_plant("A1", None, [order(quantity=10)]))
    clock.advance(minutes=6)
    downtime.break_down(machine("A1"), "", None, None)
    replan()
    clock.advance(minutes=30)
    assert flags() == [(False, True, "assumed")]
    downtime.bring_up(machine("A1"), None)
    [resumed] = replan().operations.rows()
    assert (flags(), minute(resumed.start), minute(resumed.end)) == (
        [(False, False, "planned")],
        0,
        40,
    )
    clock.advance(minutes=1)
    report_feeder(machine("A1"), None, None)
    replan()
    assert flags() == [(True, False, "assumed"), (False, False, "planned")]


@pytest.mark.parametrize(("minutes", "made"), [(3, 50), (25, 30)])
def test_a_machine_that_is_behind_ends_so_much_later(clock, minutes, made):
    planned(small_plant("A1", None, [order(quantity=100)]))
    clock.advance(minutes=54)
    report_delay(machine("A1"), timedelta(minutes=minutes), None)
    assert minute(replan().orders["O1"].end) == 100 + minutes
    assert done()["A"] == boards_made(START, clock.now) == made


def test_a_delay_leaves_the_work_of_other_machines(clock):
    planned(small_plant("A1 A2", None, [order(quantity=200)]), 3000, frozen_minutes=0)
    clock.advance(minutes=35)
    report_delay(machine("A1"), timedelta(minutes=30), None)
    assert [row[0] for row in happened(clock.now)] == ["A1", "A2", "A2", "A2"]


def test_a_delay_is_refused_for_a_machine_that_reports():
    planned(reporting(small_plant("A1", None, [order()]), "A1"))
    with pytest.raises(ValidationError, match="sends events"):
        report_delay(machine("A1"), timedelta(hours=1), None)


@pytest.mark.parametrize(
    "correct",
    [
        lambda: report_progress(*place("B"), racks=10),
        lambda: report_progress(*place("A"), racks=0),
        lambda: report_scrap(*place("B"), 7),
        lambda: report_delay(machine("A1"), timedelta(minutes=30), None),
        lambda: report_feeder(machine("A1"), None, None),
    ],
)
def test_a_correction_can_be_undone_after_its_replan(clock, correct):
    def state():
        return done(), boards_made(START, clock.now), planned_floor().feeders

    planned(small_plant("A1 B1", None, [order(quantity=100)]))
    clock.advance(minutes=45)
    before = state()
    correct()
    replan()
    assert state() != before
    undo(Change.objects.all()[0].revision, None)
    replan()
    assert state() == before


def test_the_rest_of_a_running_rack_that_a_count_splits_is_made_without_a_worker(clock):
    store(small_plant("A1", {"X": {"A": 60}}, [order("O1", "X", 10)]))
    replan()
    clock.advance(minutes=5)
    report_progress(*place("A"), boards=4)
    clock.advance(minutes=10)
    assert done() == {"A": 10}
    assert happened(clock.now) == [("A1", 6, 5, 8)]
    assert boards_made(START, clock.now) == 10


def test_an_event_can_be_withdrawn_after_an_update_has_dropped_its_board(clock):
    boards, models = {"X": {"A": 60}, "Y": {"A": 60}}, [TvModelSpec("TV", "F", {"X": 1, "Y": 1})]
    store(reporting(small_plant("A1", boards, [order("O1", "TV", 30)], tv_models=models), "A1"))
    replan()
    clock.advance(minutes=30)
    send("A1", 10, board="Y")
    mistaken = send("A1", 20, board="Y")
    give_model(X=1)
    assert adopt_master_data(stored("O1"), None)
    replan()
    withdraw_event(mistaken)
    assert happened(clock.now) == [("A1", 10, 0, 10)]
    replan()
    assert happened(clock.now) == [("A1", 10, 0, 10)]
    assert boards_made(START, clock.now) == 10


def test_a_rack_that_blocks_the_machine_of_a_dropped_step_is_planned_on(clock):
    boards = {"X": {"A": 60, "B": 60, "C": 6000}}
    store(small_plant("A1 B1 C1", boards, [order("O1", "X", 20)], buffer_racks=0))
    replan()
    clock.advance(minutes=45)
    give_route("AC")
    assert adopt_master_data(stored("O1"), None)
    assert planned_boards(replan(), "C") == 20


def test_a_withdrawn_event_leaves_the_record_although_its_order_gets_another_item(clock):
    store(reporting(small_plant("A1", orders=[order("O1", "X", 30)]), "A1"))
    replan()
    clock.advance(minutes=30)
    mistaken = send("A1", 10)
    replan()
    withdraw_event(mistaken)
    keep_up()
    changed = stored("O1")
    changed.board = Board.objects.get(code="Y")
    save_order(changed, None)
    assert happened(clock.now) == []
    replan()
    assert happened(clock.now) == []


def test_a_count_that_splits_a_blocking_rack_does_not_make_its_rest_again(clock):
    boards = {"X": {"A": 60, "B": 6000}}
    store(small_plant("A1 B1", boards, [order("O1", "X", 20)], buffer_racks=0))
    replan()
    clock.advance(minutes=30)
    report_progress(*place("B"), boards=17)
    replan()
    clock.advance(minutes=1)
    assert sum(boards for code, boards, *_ in happened(clock.now) if code == "A1") == 20


@pytest.mark.parametrize("by_event", [False, True])
def test_a_lot_that_starts_before_it_is_planned_keeps_its_route(clock, by_event):
    store(reporting(small_plant("A1 B1 C1", {"X": {"A": 60, "B": 60}}, [order("O0")]), "A1"))
    replan()
    plant = stored_with_orders()
    store(replace(plant, orders=(*plant.orders, order("O1"))))
    clock.advance(minutes=30)
    if by_event:
        send("A1", 20)
    else:
        report_progress(*place("A"), boards=10)
    give_route("AC")
    assert done() == {"A": 10, "B": 0}


def test_a_rack_that_takes_no_time_does_not_begin_after_its_end():
    until_it_broke = WorkTime([(0, 100)])
    assert beginnings(100, 100, {}, Standard(setup=0, run=0), until_it_broke) == (100, 100)


def test_a_count_starts_a_lot_on_a_route_that_has_changed_since_the_plan(clock):
    orders = [order("O1", release=at(5))]
    store(small_plant("A1 B1 C1", {"X": {"A": 60, "B": 60}}, orders))
    replan()
    give_route("AC")
    report_progress(*place("C"), boards=10)
    assert done() == {"A": 10, "C": 10}
