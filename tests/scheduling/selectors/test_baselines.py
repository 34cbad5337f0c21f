"""A day's target, and what was planned at each shift's start."""

from datetime import time, timedelta

import pytest

from plant.models import Shift
from plant.services.downtime import break_down
from plant.services.editing import current_revision, editing
from plant.services.undo import undo
from scheduling.exchange.store import store
from scheduling.models import PlanContent
from scheduling.plans.reading import current_plan
from scheduling.runs.queue import request_replan
from scheduling.runs.worker import work
from scheduling.selectors.baselines import planned_at_shift_start
from scheduling.selectors.kpis import output
from scheduling.selectors.shop_calendar import ShopCalendar
from tests.support.living import add_order, change_order, machine, minute, rows
from tests.support.plants import at, shift
from tests.support.screens import line


def replan_for(*triggers):
    for trigger in triggers:
        request_replan(trigger)
    work(0)


@pytest.fixture
def today(clock):
    return lambda: output(ShopCalendar.load().day_of(clock.now), clock.now)


def stop_the_line():
    break_down(machine("B1"), "Jam", timedelta(days=1), None)


def test_each_order_typed_into_a_new_plant_raises_the_target(clock, today):
    store(line(orders=[]))
    for number in range(10):
        clock.advance(minutes=1)
        add_order(f"N{number}", quantity=20)
        replan_for("order")
    assert today().target == 200
    clock.advance(minutes=30)
    stop_the_line()
    replan_for("downtime")
    clock.advance(hours=2)
    assert (today().target, today().behind) == (200, True)


def test_a_shift_that_is_added_today_gives_the_day_a_target(clock, today):
    store(line(shifts=[shift(days=[1])]))
    replan_for("import")
    clock.advance(minutes=10)
    assert today().target == 0
    with editing(None, "master-data") as edit:
        edit.save(Shift(name="Extra", days=[0], start=time(8), end=time(14)))
    replan_for("master-data")
    assert today() == (0, 0, 80)


def test_a_plant_that_gets_its_first_shift_at_night_has_a_target_for_the_morning(clock, today):
    clock.now = at(-5)
    store(line(orders=[], shifts=[]))
    for number in range(2):
        add_order(f"N{number}", quantity=20)
        replan_for("order")
        clock.advance(minutes=1)
    with editing(None, "master-data") as edit:
        edit.save(Shift(name="Day", days=[0], start=time(7), end=time(15)))
    replan_for("master-data")
    clock.now = at(0.1)
    assert today().target == 40


def test_an_order_that_is_put_on_hold_leaves_the_target(planned, clock, today):
    clock.advance(minutes=5)
    change_order("O3", status="on-hold")
    replan_for("order")
    clock.advance(hours=7)
    assert today() == (60, 60, 60)


def test_undoing_an_order_lowers_the_target_and_undoing_a_breakdown_leaves_it(
    planned, clock, today
):
    for change, trigger in ((lambda: add_order("O4"), "order"), (stop_the_line, "downtime")):
        clock.advance(minutes=5)
        change()
        replan_for(trigger)
        clock.advance(minutes=5)
        undo(current_revision(), None)
        replan_for("undo")
        assert today().target == 80


@pytest.mark.parametrize("together", [True, False])
def test_an_edit_does_not_hide_what_a_breakdown_cost(planned, clock, today, together):
    clock.advance(minutes=45)
    stop_the_line()
    if not together:
        replan_for("downtime")
    change_order("O3", priority=2)
    replan_for("order", *["downtime"] * together)
    clock.advance(hours=7)
    assert today() == (10, 80, 80)


def test_the_shifts_plan_and_the_days_target_outlive_the_plan(planned, clock):
    clock.advance(minutes=45)
    before = rows(planned_at_shift_start(ShopCalendar.load(), at(0), at(8)))
    stop_the_line()
    replan_for("downtime")
    PlanContent.objects.exclude(plan=current_plan()).delete()
    clock.advance(days=1)
    assert rows(planned_at_shift_start(ShopCalendar.load(), at(0), at(8))) == before
    assert minute(before[-1].end) == 190
    assert output((at(0), at(24)), clock.now).target == 80
    assert (
        minute(
            rows(planned_at_shift_start(ShopCalendar.load(), at(24), at(32)), machine="B1")[0].end
        )
        > 24 * 60
    )
