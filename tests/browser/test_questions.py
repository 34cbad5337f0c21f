"""Each of the planner's questions, asked in a browser and answered by a worker."""

from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from plant.formatting import moment
from plant.models import Downtime, Machine, PlantSettings
from scheduling.exchange.store import store
from scheduling.models import Order, Pin
from scheduling.plans.reading import current_view
from tests.support.browser import assert_accessible
from tests.support.living import replan
from tests.support.plants import order, small_plant, with_machine
from tests.support.waiting import until

HOUR = timedelta(hours=1)
PIXEL_OF = """([code, seconds]) => {
  const { timeline } = document.querySelector("plan-gantt");
  const row = timeline.rows.find(({ label, heading }) => label === code && !heading);
  const box = timeline.area.getBoundingClientRect();
  return [box.left + timeline.x(seconds), box.top + row.top + row.height / 2];
}"""


@pytest.fixture
def opens(transactional_db):
    """When three orders of two hours are released to A1. O3 is an hour late.

    A2 takes only Y, and so slowly that it is never worth it. A3 takes nothing.
    """
    start = timezone.now().replace(minute=0, second=0, microsecond=0) + 5 * HOUR
    orders = [
        order(number, board, 120, release=start, due=start + hours * HOUR)
        for number, board, hours in (("O1", "X", 2), ("O2", "Y", 4), ("O3", "X", 5))
    ]
    exclusions = {("A2", "X"), ("A3", "X"), ("A3", "Y")}
    plant = small_plant("A1 A2 A3", orders=orders, rack_size=120, exclusions=exclusions)
    store(with_machine(plant, "A2", insertions_per_second=0.25))
    settings = PlantSettings.load()
    settings.time_limit = 0.1
    settings.save()
    replan()
    return start


@pytest.fixture
def page(opens, worker, page_of):
    return page_of("planner")


def press(page, name):
    page.get_by_role("button", name=name).click()


def typed(when):
    return f"{when:%Y-%m-%dT%H:%M}"


def machine_of(number):
    return next(current_view().runs.of_order(number).rows()).machine


def test_a_manager_asks_why_an_order_is_late(opens, worker, page_of):
    page = page_of("manager")
    page.goto(Order.objects.get(number="O3").get_absolute_url())
    press(page, "Why is it late?")

    expect(page.get_by_text(f"O3 ends on {moment(opens + 6 * HOUR)}, 1 h late.")).to_be_visible()
    behind = page.get_by_role("row", name="Waiting behind other orders")
    expect(behind).to_contain_text("O1 on A1 2 h O2 on A1 2 h")
    expect(page.locator("plan-gantt .timeline-row:not(.heading)")).to_have_text(["A1"])
    assert_accessible(page)


def test_a_planner_asks_why_and_applies_a_remedy(page):
    page.goto(Order.objects.get(number="O3").get_absolute_url())
    press(page, "Why is it late?")

    expect(page.locator("#remedies")).to_contain_text("O3 is released on")
    assert_accessible(page)
    press(page, "Release it sooner")

    expect(page.get_by_text("This answer is applied")).to_be_visible()
    until(lambda: not current_view().figures.late_orders, "a plan with no late order")


def test_a_planner_asks_for_a_date_before_saving_an_order(opens, page):
    page.goto("/orders/add/")
    page.get_by_label("Item").fill("X")
    page.get_by_label("Quantity").fill("60")
    page.get_by_label("Release").fill(typed(opens))
    press(page, "When can we deliver?")

    expect(page.locator(".figure")).to_have_text([moment(opens + n * HOUR) for n in (7, 1)])
    expect(page.get_by_text("3 orders would be late")).to_be_visible()
    assert_accessible(page)
    press(page, "for a sooner date")
    expect(page.get_by_role("button", name="for a sooner date")).to_have_count(0)
    press(page, "Add the order")

    expect(page.get_by_text("Order O4 is saved.")).to_be_visible()
    assert Order.objects.get(number="O4").due == opens + 7 * HOUR


def test_a_planner_compares_a_scenario_and_applies_it(page):
    page.goto("/questions/")
    page.get_by_role("link", name="What if?").click()
    press(page, "A machine added")
    page.get_by_label("A copy of").select_option("A1")
    page.get_by_label("Its code").fill("A9")
    press(page, "Add this change")
    expect(page.get_by_text("A9 is added, a copy of A1")).to_be_visible()
    assert_accessible(page)
    press(page, "Solve the scenario")

    expect(page.get_by_role("row", name="O3")).to_contain_text("Now on time")
    expect(page.locator("#gantt-scenario").get_by_text("A9")).to_be_visible()
    assert_accessible(page)
    assert not Machine.objects.filter(code="A9").exists()
    press(page, "Apply the scenario")

    expect(page.get_by_text("This answer is applied")).to_be_visible()
    until(lambda: "A9" in map(machine_of, ("O1", "O2", "O3")), "work on the new machine")


def test_a_planner_finds_the_dearest_constraint(page):
    page.goto("/questions/constraints/")
    press(page, "Rank the constraints")

    expect(page.get_by_text("The constraint that costs most: Eligibility")).to_be_visible()
    expect(page.get_by_role("row", name="1. Eligibility")).to_contain_text("−1 h")
    assert_accessible(page)


def test_maintenance_books_the_best_window_on_a_phone(opens, worker, page_of):
    page = page_of("maintenance", viewport={"width": 390, "height": 844})
    page.goto("/questions/service/?machine=A1")
    page.get_by_label("Not before").fill(typed(opens))
    page.get_by_label("Done by").fill(typed(opens + 8 * HOUR))
    press(page, "Find the windows")

    offers = page.locator(".offers .card")
    expect(offers).to_contain_text(["The machine is idle", "Interrupts work", "Interrupts work"])
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert_accessible(page)
    offers.first.get_by_role("button", name="Book this window").click()

    expect(page.get_by_text("The work is booked")).to_be_visible()
    assert Downtime.objects.get().start == opens + 6 * HOUR


def test_a_planner_drags_a_run_and_moves_it_back_from_its_panel(opens, page):
    before = list(current_view().runs.rows())
    page.goto(f"/schedule/?from={typed(opens - HOUR)}&to={typed(opens + 11 * HOUR)}")
    expect(page.locator("plan-gantt[plan]")).to_be_visible()
    middle = (opens + 3 * HOUR).timestamp()
    dialog = page.get_by_role("dialog")

    def drag_to(machine):
        page.mouse.move(*page.evaluate(PIXEL_OF, ["A1", middle]))
        page.mouse.down()
        page.mouse.move(*page.evaluate(PIXEL_OF, [machine, middle]), steps=3)
        expect(page.locator(".timeline-row.marked")).to_have_text(["A1", "A2"])
        page.mouse.up()

    drag_to("A3")  # The run is not selected yet.
    expect(dialog).to_contain_text("A3 cannot take board Y. Excluded.")
    press(page, "Cancel")
    expect(page.get_by_label("To machine")).to_have_value("A1")

    drag_to("A2")
    expect(dialog.get_by_role("row", name="O2")).to_contain_text("4 h late")
    assert_accessible(page)
    assert not Pin.objects.exists()
    press(page, "Move and pin")
    expect(page.locator(".gantt-panel")).to_contain_text("A2 · pinned")

    page.get_by_label("To machine").select_option("A1")
    page.get_by_label("Place in its queue").select_option(index=1)
    press(page, "Show the effect")
    press(page, "Move and pin")
    expect(page.locator(".gantt-panel")).to_contain_text("A1 · pinned")
    assert list(current_view().runs.rows()) == before

    press(page, "Lift the pin")
    until(lambda: not current_view().pinned, "the plan without the pin")
