"""A rack of X takes ten minutes at each process, unless a test says otherwise."""

import pytest
from django.core.exceptions import ValidationError

from plant.models import Board
from plant.services.editing import current_revision, editing
from scheduling.floor.operations import LotKey
from scheduling.floor.state import Feeder, RackState
from scheduling.models import Report
from scheduling.plans.reading import boards_made, timeline
from scheduling.selectors.progress import order_progress
from scheduling.services.progress import report_feeder, report_progress, report_scrap
from tests.support.living import machine, minute, place, planned, replan, rows, stored
from tests.support.plants import START, at, order, small_plant

pytestmark = pytest.mark.usefixtures("clock")
LOT = LotKey("O1", "X")
SLOW_B = {"X": {"A": 60, "B": 600}}


def line(quantity=30, boards=None, **fields):
    return small_plant("A1 B1", boards, [order(quantity=quantity)], **fields)


def done():
    return {step.process: step.boards for step in order_progress(stored())[0].steps}


def test_34_racks_with_14_reported_done_leave_20_after_two_replans():
    planned(line(340))
    report_progress(*place("B"), racks=14)
    for _ in range(2):
        plan = replan().operations
        assert [len(rows(plan, process=process)) for process in "AB"] == [20, 20]


def test_a_count_holds_when_the_clock_moves_and_other_reports_follow(clock):
    planned(line(340))
    report_progress(*place("B"), racks=14)
    replan()
    clock.advance(minutes=1)
    report_feeder(machine("B1"), None, None)
    assert len(rows(replan().operations, process="B")) == 20


def test_a_process_that_has_started_is_not_planned_again(clock):
    planned(line(10))
    clock.advance(minutes=4)
    report_feeder(machine("B1"), None, None)
    [first] = rows(replan().operations, process="A")
    assert (minute(first.start), minute(first.end)) == (0, 10)
    clock.advance(minutes=8)
    report_feeder(machine("A1"), None, None)
    assert [row.process for row in replan().operations.rows()] == ["B"]
    whole = rows(timeline(START, at(1)))
    assert [(row.process, minute(row.start)) for row in whole] == [("A", 0), ("B", 10)]


def test_the_floor_knows_where_each_rack_is():
    floor = planned(line(40, SLOW_B, buffer_racks=1)).floor_at(at(0.75))
    assert floor.racks[LOT] == (
        RackState(1, 10, ("A",), machine="B1", run_left=65 * 60),
        RackState(2, 10, ("A",), buffer="A1"),
        RackState(3, 10, ("A",), machine="A1"),
    )
    assert floor.feeders == {"A1": Feeder("X"), "B1": Feeder("X")}


def test_a_setup_under_way_is_not_begun_again(clock):
    planned(line(10, changeover_minutes=20))
    clock.advance(minutes=5)
    report_feeder(machine("B1"), None, None)
    [first] = rows(replan().operations, process="A")
    assert (minute(first.setup_start), minute(first.start)) == (0, 20)


def test_a_setup_whose_rack_is_reported_done_is_told_once(clock):
    planned(line(changeover_minutes=20))
    clock.advance(minutes=5)
    report_progress(*place("A"), racks=1)
    replan()
    work = rows(timeline(START, at(2)), process="A")
    assert [minute(row.setup_start) for row in work].count(0) == 1


def test_a_floor_that_is_behind_makes_the_missing_racks(clock):
    planned(line())
    clock.advance(minutes=35)
    assert done() == {"A": 30, "B": 20}
    report_progress(*place("A"), racks=1)
    assert done() == {"A": 10, "B": 10}
    assert [minute(row.end) for row in rows(replan().operations, process="B")] == [55, 65]
    assert boards_made(START, clock.now) == 10


def test_a_count_that_ends_inside_a_rack_splits_it():
    planned(line())
    report_progress(*place("A"), boards=14)
    plan = replan().operations
    assert sorted(row.boards for row in rows(plan, process="A")) == [6, 10]
    assert sum(row.boards for row in rows(plan, process="B")) == 30


def test_racks_reported_beyond_a_buffer_are_set_aside():
    planned(line(50, buffer_racks=1))
    report_progress(*place("A"), racks=4)
    view = replan()
    assert [rack.buffer for rack in view.floor.racks[LOT]] == ["A1", None, None, None]
    assert len(rows(view.operations, process="B")) == 5


def test_work_goes_on_between_a_count_and_its_replan(clock):
    planned(line(100))
    clock.advance(minutes=35)
    report_progress(*place("A"), racks=2)
    clock.advance(minutes=20)
    replan()
    assert done()["A"] == 40


def test_scrap_is_made_again_from_the_first_process(clock):
    planned(line())
    clock.advance(hours=1)
    report_scrap(*place("B"), 13)
    plan = replan().operations
    assert [sum(row.boards for row in rows(plan, process=name)) for name in "AB"] == [13, 13]
    clock.advance(hours=1)
    assert (stored().state, boards_made(START, clock.now)) == ("done", 30)


@pytest.mark.parametrize(("board", "start"), [("X", 0), ("Y", 20), (None, 20)])
def test_the_next_setup_counts_from_the_board_that_the_feeder_really_holds(board, start):
    planned(line(changeover_minutes=20))
    report_feeder(machine("A1"), Board.objects.filter(code=board).first(), None)
    assert minute(rows(replan().operations)[0].start) == start


def test_a_rack_that_a_feeder_report_takes_off_does_not_overfill_the_buffer(clock):
    planned(line(40, SLOW_B, buffer_racks=1))
    clock.advance(minutes=45)
    report_feeder(machine("A1"), None, None)
    assert replan().floor.racks[LOT][1:] == (
        RackState(2, 10, ("A",), buffer="A1"),
        RackState(3, 10, ("A",)),
    )


def test_a_buffer_made_smaller_than_its_contents_is_planned_out_of(clock):
    planned(line(80, SLOW_B, buffer_racks=5))
    clock.advance(minutes=65)
    with editing(None, "master-data") as edit:
        smaller = machine("A1")
        smaller.buffer_racks = 1
        edit.save(smaller)
    view = replan()
    levels = view.with_waiting.wip("A1").racks.tolist()
    assert levels[levels.index(5) :] == [5, 4, 3, 2, 1, 1, 1, 0]
    assert minute(view.orders["O1"].end) == 810


@pytest.mark.parametrize(
    ("report", "message"),
    [
        (lambda: report_progress(*place("A"), boards=31), "from 0 to 30"),
        (lambda: report_progress(*place("A"), racks=-1), "from 0 to 3"),
        (lambda: report_progress(*place("A")), "either the boards or the racks"),
        (lambda: report_progress(*place("A"), racks=1, boards=10), "either"),
        (lambda: report_progress(*place("A", "Y"), racks=1), "O1 has no board Y"),
        (lambda: report_progress(*place("B"), racks=1), "X does not go through B"),
        (lambda: report_scrap(*place("A"), 1), "has reached A"),
        (lambda: report_feeder(machine("B1"), Board.objects.get(code="X"), None), "through B"),
    ],
)
def test_a_report_that_cannot_be_true_changes_nothing(report, message):
    planned(line(boards={"X": {"A": 60}, "Y": {"A": 60, "B": 60}}))
    revision = current_revision()
    with pytest.raises(ValidationError, match=message):
        report()
    assert (current_revision(), Report.objects.count()) == (revision, 0)
