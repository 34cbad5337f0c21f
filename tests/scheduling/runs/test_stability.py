"""Six orders of an hour each wait for one machine."""

from dataclasses import replace

import pytest

import solver
from plant.models import Board
from plant.services.editing import editing
from scheduling.models import Plan, Run
from scheduling.runs import solving
from tests.support.living import add_order, change_order, outwit_dispatch, planned, replan, rows
from tests.support.plants import at, order, small_plant

pytestmark = pytest.mark.usefixtures("clock")
SEARCH = 3000
NUMBERS = [f"O{number}" for number in range(1, 7)]


def six_hours(**settings):
    orders = [order(number, quantity=10, due=at(20 + hour)) for hour, number in enumerate(NUMBERS)]
    return planned(small_plant("A1", {"X": {"A": 360}}, orders), SEARCH, **settings)


def queue(view):
    return [row.order for row in rows(view.operations)]


@pytest.mark.parametrize(("frozen", "place"), [(0, 1), (120, 3), (240, 5)])
def test_a_rush_order_goes_right_behind_the_frozen_work(clock, frozen, place):
    before = queue(six_hours(frozen_minutes=frozen))
    clock.advance(minutes=10)
    add_order("RUSH", due=at(1), priority=9)
    assert queue(replan(SEARCH)) == [*before[:place], "RUSH", *before[place:]]


def test_replanning_unchanged_data_a_minute_later_moves_nothing(clock):
    before = six_hours()
    clock.advance(minutes=1)
    assert rows(replan(SEARCH).operations) == rows(before.operations)
    assert Run.objects.first().outcome == Run.Outcome.UNCHANGED


def test_a_new_name_publishes_no_plan(clock):
    six_hours()
    plan = Plan.objects.first()
    with editing(None, "master-data") as edit:
        board = Board.objects.get()
        board.name = "Main board"
        edit.save(board)
    replan(SEARCH)
    assert (Plan.objects.first().pk, Plan.objects.first().revision) == (plan.pk, edit.revision)


def test_work_beyond_the_window_stays_when_moving_it_gains_nothing(clock):
    before = six_hours()
    clock.advance(minutes=1)
    change_order(queue(before)[-1], due=at(10))
    assert rows(replan(SEARCH).operations) == rows(before.operations)
    assert Plan.objects.first().changes["moved"] == 0


def test_each_plan_records_what_it_changed():
    *_, hopeless, urgent = queue(six_hours(frozen_minutes=150))
    outwit_dispatch(hopeless, urgent, due=at(4))
    replan(SEARCH)
    improved, repair = Plan.objects.all()[:2]
    assert (repair.kind, set(repair.changes["now_late"])) == ("repair", {hopeless, urgent})
    assert (improved.kind, improved.changes["now_on_time"]) == ("improved", [urgent])
    assert (improved.before["late_orders"], improved.figures["late_orders"]) == (2, 1)
    assert improved.changes["delays"][urgent] < 0
    assert (improved.changes["runs_soon"], improved.changes["moved_soon"] > 0) == (6, True)


def test_figures_before_a_replan_leave_out_what_has_been_done_since(clock):
    orders = [order("O1", "X", 10, due=at(0)), order("O2", "Y", 10, due=at(0.1), release=at(5))]
    planned(small_plant("A1", None, orders, changeover_minutes=20))
    clock.now = at(4)
    change_order("O2", quantity=11)
    replan()
    before = Plan.objects.first().before
    assert (before["late_orders"], before["setup"], before["makespan"]) == (1, 1200, 4200)
    assert before["flow_time"] == 600


def test_a_first_plan_allows_for_the_time_that_its_search_takes(monkeypatch):
    dues = {}

    def solve(problem, algorithm, effort, options):
        dues[algorithm] = problem.orders[0].due
        return solver.solve(problem, algorithm, replace(effort, iterations=0), options)

    monkeypatch.setattr(solving, "solve", solve)
    view = planned(small_plant("A1", None, [order(due=at(1))]), None, time_limit=30)
    assert (dues["repair"], dues["auto"], view.orders["O1"].start) == (3600, 3570, view.origin)


def test_with_no_orders_the_run_ends_without_a_search():
    assert len(planned(small_plant(), None, time_limit=3600).operations) == 0
    assert Run.objects.first().outcome == Run.Outcome.NOTHING_TO_MOVE


def test_with_everything_frozen_the_run_ends_without_a_search():
    before = queue(six_hours(frozen_minutes=600, time_limit=3600))
    change_order(before[-1], due=at(1))
    assert queue(replan(None)) == before
    assert (Run.objects.first().outcome, Run.objects.first().algorithm) == ("nothing-to-move", "")


@pytest.mark.parametrize(("objective", "first"), [("tardiness", "LONG"), ("flow-time", "SHORT")])
def test_the_objective_in_the_settings_decides_the_plan(objective, first):
    orders = [order("LONG", quantity=100, due=at(1.7)), order("SHORT", quantity=10, due=at(9))]
    view = planned(small_plant("A1", None, orders), SEARCH, objective=objective)
    assert (queue(view)[0], Run.objects.first().objective) == (first, objective)
