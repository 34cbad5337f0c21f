"""Reels, crews, hours and stock, from the stored plant to its plan and pages."""

import csv
import io
from dataclasses import replace
from datetime import time

import pytest
from django.urls import reverse
from django.utils import timezone

from plant.models import Board, Overtime, Process, Stock
from plant.selectors.spec import stored_plant
from plant.services.resources import save_stock
from plant.spec import CrewSpec, DowntimeSpec, OvertimeSpec, StockSpec
from scheduling.floor.calendar import epoch
from scheduling.models import Order
from scheduling.plans.reading import current_view
from scheduling.selectors.feeders import feeders_at
from scheduling.selectors.stock import taken_since_counts
from scheduling.services.progress import report_feeder, report_progress
from tests.support.living import change_order, planned, replan
from tests.support.master import filled, machine
from tests.support.plants import at, order, shift, small_plant

pytestmark = pytest.mark.usefixtures("clock")
BOARDS = {
    "X": {"A": {"a": 20, "b": 40}},
    "Y": {"A": {"b": 30, "c": 30}},
    "Z": {"A": {"a": 10, "d": 50}},
}


def plan(machines="A1", boards=BOARDS, orders=(), **fields):
    return planned(small_plant(machines, boards, orders, **fields))


def three_runs(reels="keep"):
    """X, Y and Z run for 20 minutes each, an hour apart, on three slots. A reel takes a minute."""
    orders = [
        order(f"O{n}", board, release=at(n), due=at(n + 0.5)) for n, board in enumerate("XYZ")
    ]
    return plan(orders=orders, reels=reels, feeder_slots=3, reel_minutes=1)


def slots():
    return feeders_at(timezone.now())["A1"].loading.slots


def changes(client):
    (sheet,) = client.get("/dispatch/").context["lists"]
    return {run.board: [tuple(change) for change in run.changes] for run in sheet.runs}


def ends(view):
    return {number: each.end for number, each in view.orders.items()}


def test_a_changeover_lists_slot_reels_and_quantity(manager):
    three_runs()
    lists = changes(manager)
    assert lists["X"] == [(1, "", "a", 400), (2, "", "b", 800)]
    assert lists["Y"] == [(3, "", "c", 600)]
    assert lists["Z"] in ([(2, "b", "d", 1000)], [(3, "c", "d", 1000)])
    rows = csv.DictReader(io.StringIO(manager.get("/export/plan.csv").text))
    assert [row["reels_off"] for row in rows if row["reels_off"] != "[]"] == [
        f'["{lists["Z"][0][1]}"]'
    ]


def test_stripping_takes_off_what_the_next_board_lacks(manager):
    three_runs("strip")
    assert changes(manager)["Y"] == [(1, "a", "c", 600)]
    assert "reels_off" not in manager.get("/export/plan.csv").text


def test_the_pick_list_adds_up_a_shift(manager):
    three_runs()
    picks = manager.get("/dispatch/picks/").context["picks"]
    found = [(pick.component, pick.quantity, pick.reels) for pick in picks]
    assert found == [("a", 600, 1), ("b", 1400, 1), ("c", 600, 1), ("d", 1000, 1)]


def test_slots_and_the_changeover_under_way_survive_a_replan(clock, manager):
    three_runs()
    clock.advance(minutes=1)
    change_order("O2", priority=2)
    replan()
    assert current_view().at == timezone.now()
    assert slots() == ("a", "b")
    assert changes(manager)["X"] == [(1, "", "a", 400), (2, "", "b", 800)]
    page = manager.get(reverse("machine-plan", args=[machine("A1").pk]))
    assert "2 of 3 slots in use" in page.text


def test_corrected_slots_shorten_the_next_setups(planner):
    three_runs()
    url = reverse("feeder-slots", args=[machine("A1").pk])
    for typed, cause in {
        "4, a": "no slot 4",
        "1, q": "no board uses",
        "1, a\n2, A": "earlier slot",
        "1, a\n1, b": "listed twice",
    }.items():
        assert cause in planner.post(url, {"slots": typed}).text
    assert planner.post(url, {"slots": "1, c\n2, B\n3, a"}).status_code == 302
    assert slots() == ("c", "b", "a")
    replan()
    assert current_view().figures.setup == 60
    report_feeder(machine("A1"), None, None)
    assert slots() == ()


def test_one_person_does_one_setup_at_a_time(manager):
    boards = {"X": {"A": 60}, "Y": {"B": 60}}
    crews = [CrewSpec("Setters", ("A", "B"), 1)]
    orders = [order("O1", "X", due=at(0)), order("O2", "Y", due=at(0))]
    view = plan("A1 B1", boards, orders, crews=crews, changeover_minutes=30)
    assert sorted(ends(view).values()) == [epoch(at()) + 60 * minutes for minutes in (50, 80)]
    (crew,) = manager.get("/crews/data/").json()["crews"]
    minutes = [((moment - view.origin) // 60, busy, size) for moment, busy, size in crew["steps"]]
    assert minutes == [(0, 1, 1), (30, 1, 1), (60, 0, 1), (80, 0, 1)]
    assert "<plan-crews" in manager.get("/schedule/").text


def test_a_machine_works_its_own_shifts_less_breaks_and_its_overtime():
    day = replace(shift("07:00", "10:00"), break_start=time(8), break_end=time(9))
    late = replace(shift("10:00", "12:00", name="Late"), machines=("B",))
    boards = {"X": {"A": 60}, "Y": {"B": 60}}
    orders = [order("O1", "X", 180), order("O2", "Y", 180)]
    overtime = [OvertimeSpec(at(6), at(8), ("A1",))]
    view = plan("A1 B1", boards, orders, shifts=[day, late], overtime=overtime)
    assert ends(view) == {"O1": epoch(at(7)), "O2": epoch(at(4))}
    assert view.hours.worked("A1", view.origin, epoch(at(7))) == 3 * 3600


def test_overtime_from_the_calendar_is_planned_and_has_its_dispatch_list(planner):
    plan(orders=[order(quantity=120)], shifts=[shift("07:00", "08:00")])
    url = reverse("overtime-add")
    typed = {"start": "2027-01-04T12:00", "end": "2027-01-04T14:00", "machines": ["A"]}
    assert planner.post(url, typed).status_code == 302
    replan()
    assert ends(current_view()) == {"O1": epoch(at(6))}
    period = Overtime.objects.get().get_absolute_url()
    calendar = planner.get(reverse("overtime-calendar")).text
    assert period in calendar
    assert "start=2027-01-05T08:00&amp;end=2027-01-05T10:00" in calendar
    assert planner.post(period, filled(planner.get(period))).status_code == 302
    assert Overtime.objects.get().version == 1
    (sheet,) = planner.get("/dispatch/?shift=Overtime").context["lists"]
    assert sheet.runs[0].boards == 60


def test_a_stopped_machine_has_a_dispatch_list_that_says_why(manager):
    plan(orders=[order()], downtime=[DowntimeSpec("A1", at(-1), at(40), "New belts")])
    page = manager.get("/dispatch/").text
    assert "New belts" in page
    assert "Planned work" in page


def test_an_order_that_waits_names_its_part_and_receipt(manager):
    stock = [StockSpec("a", 200), StockSpec("a", 500, at(5)), StockSpec("c", 450)]
    view = plan(orders=[order("O1", "X"), order("O2", "Y")], stock=stock)
    assert ends(view) == {"O1": epoch(at(5)) + 600, "O2": None}
    found = [each for each, _ in manager.get("/shortages/").context["shortages"]]
    assert found == [("a", at(0), at(5), 500, ("O1",)), ("c", at(0), None, 150, ("O2",))]
    waiting, left_out = (
        manager.get(o.get_absolute_url()).text for o in Order.objects.order_by("pk")
    )
    assert "waits for a: a receipt of 500 arrives on Mon 4 Jan 12:00" in waiting
    assert "too few of c for board Y" in left_out


def test_a_count_meets_only_the_racks_that_start_after_it(clock):
    def taken():
        return taken_since_counts(stored_plant(), timezone.now())["a"]

    plan(orders=[order(quantity=50)], stock=[StockSpec("a", 1000)])
    clock.advance(minutes=15)
    assert taken() == 400
    replan()
    assert ends(current_view()) == {"O1": epoch(at()) + 50 * 60}
    save_stock(Stock(component="a", quantity=599), None)
    assert taken() == 0
    replan()
    assert current_view().unschedulable[0].components == ("a",)


def test_boards_that_are_reported_done_take_their_parts():
    plan(orders=[order(quantity=50, release=at(5))], stock=[StockSpec("a", 1000, counted=at(-1))])
    lot = Order.objects.get(), Board.objects.get(code="X"), Process.objects.get()
    report_progress(*lot, None, boards=30)
    assert taken_since_counts(stored_plant(), timezone.now()) == {"a": 600}


def test_a_measured_time_puts_a_step_without_parts_on_the_route():
    view = plan("E1 E2 A1", orders=[order(quantity=10)], cycle_overrides={("E2", "X"): 6.0})
    steps = [(row.machine, row.end - view.origin) for row in view.operations.rows()]
    assert steps == [("E2", 60), ("A1", 660)]
    assert report_feeder(machine("E2"), Board.objects.get(code="X"), None).pk


def test_a_receipt_that_comes_before_the_stock_runs_out_is_no_shortage():
    stock = [StockSpec("a", 600), StockSpec("a", 600, at(0.25))]
    assert not plan(orders=[order(quantity=60)], stock=stock).resources.shortages
