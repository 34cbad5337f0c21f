import pytest

from scheduling.models import Plan, PlanContent, Run
from scheduling.plans import pruning
from scheduling.plans.reading import boards_made, timeline
from scheduling.plans.view import PlanView
from scheduling.selectors.baselines import day_target
from scheduling.selectors.shop_calendar import ShopCalendar
from scheduling.services.progress import report_progress
from tests.support.living import change_order, place, planned, replan, rows
from tests.support.plants import START, at, order, small_plant

pytestmark = pytest.mark.usefixtures("clock")


def three_days():
    """A rack an hour, with waits in the buffer."""
    boards = {"X": {"A": 300, "B": 360}}
    plant = small_plant("A1 B1", boards, [order(quantity=720)], buffer_racks=2)
    return planned(plant)


def first_day():
    whole = timeline(START, at(24))
    return rows(whole.take(whole.leave < at(24).timestamp()))


def test_yesterday_can_be_seen_after_its_plans_are_pruned(clock, monkeypatch):
    monkeypatch.setattr(pruning, "FULL_PLANS_KEPT", 2)
    monkeypatch.setattr(pruning, "RECORDS_KEPT", 4)
    three_days()
    as_planned, made = first_day(), boards_made(START, at(24))
    target = day_target(ShopCalendar.load().day_of(at(17)))
    assert target.total() == 240
    for quantity in range(721, 731):
        clock.advance(hours=4, minutes=7)
        change_order(quantity=quantity)
        replan()
    assert (first_day(), boards_made(START, at(24)), made) == (as_planned, 230, 230)
    assert (PlanContent.objects.count(), Plan.objects.count(), Run.objects.count()) == (2, 4, 4)
    assert day_target(ShopCalendar.load().day_of(at(17))) == target


def test_a_count_takes_back_only_the_assumed_work_that_it_disproves(clock):
    three_days()
    clock.now = at(24)
    before = first_day()
    report_progress(*place("A"), racks=3)
    replan()
    made = [row for row in first_day() if row.end < at(23).timestamp()]
    assert made == [row for row in before if row.rack <= 3]


def test_buffer_levels_run_on_across_a_replan(clock):
    levels = three_days().with_waiting.wip("A1")
    clock.advance(hours=20, minutes=7)
    change_order(priority=2)
    replan()
    after = timeline(START, at(99)).wip("A1")
    assert [list(column) for column in after] == [list(column) for column in levels]


def test_a_plan_survives_being_stored(clock):
    three_days()
    clock.advance(hours=20, minutes=7)
    change_order(due=at(30))
    view = replan()
    again = PlanView.from_bytes(view.to_bytes())
    assert (again.floor, again.orders, again.figures) == (view.floor, view.orders, view.figures)
    assert rows(again.with_waiting) == rows(view.with_waiting)
