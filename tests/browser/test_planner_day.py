"""A planner's day: the overview, orders from the keyboard, the Gantt, the WIP and the lists."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from plant.models import Machine
from plant.services.downtime import break_down
from scheduling.exchange.store import store
from scheduling.models import Order
from tests.support.browser import assert_accessible
from tests.support.living import Clock, replan
from tests.support.screens import line

TRACES = "() => document.querySelector('.js-plotly-plot').data.map(({ name }) => name)"
# The top and bottom of what is drawn as downtime, and those of a machine's row.
DOWN_AND_ROW = """(code) => {
  const { timeline } = document.querySelector("plan-gantt");
  const { y } = timeline.plot.data.find(({ name }) => name === "down");
  const row = timeline.rows.find(({ label }) => label === code);
  return [[Math.min(...y), Math.max(...y)], [row.top + row.strip + 1, row.top + row.height - 1]];
}"""


@pytest.fixture
def page(transactional_db, monkeypatch, page_of):
    clock = Clock(monkeypatch)
    store(line())
    replan()
    clock.advance(minutes=5)
    return page_of("planner")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def enter(keys, first, *others):
    """Types into one field after another, and sends the form."""
    keys.type(first)
    for text in others:
        keys.press("Tab")
        keys.type(text)
    keys.press("Enter")


def drawn(page):
    page.wait_for_selector("plan-gantt[plan], plan-wip[plan]")


def test_orders_are_entered_and_changed_from_the_keyboard(page):
    page.goto("/")
    assert_accessible(page)
    follow(page, "Late orders")
    rows, keys = page.locator("#orders tbody tr"), page.keyboard
    expect(rows).to_contain_text("40 min late")
    page.goto("/orders/")

    keys.press("n")
    enter(keys, "Z", "10")
    expect(page.get_by_text("No TV model or board has the code Z.")).to_be_visible()
    expect(page.get_by_label("Item", exact=True)).to_be_focused()
    keys.press("Control+a")
    enter(keys, "X")
    expect(rows.last).to_contain_text("Waiting for the plan")
    expect(page.get_by_label("Item", exact=True)).to_be_focused()
    expect(page.get_by_label("Number", exact=True)).to_have_value("O5")

    for number in ("O2", "O4"):
        page.get_by_role("checkbox", name=number).press("Space")
    replan()
    expect(rows.last).not_to_contain_text("Waiting for the plan")
    expect(page.get_by_text("2 orders ticked")).to_be_visible()
    assert_accessible(page)
    keys.press("c")
    enter(keys, "", "3")
    expect(page.get_by_text("2 orders changed.")).to_be_visible()
    assert list(Order.objects.values_list("priority", flat=True)) == [1, 3, 1, 3]

    page.wait_for_load_state()
    keys.press("/")
    keys.type("tv")
    expect(rows).to_have_count(1)
    follow(page, "O1")
    drawn(page)
    expect(page.locator(".timeline-row")).to_have_text(["X", "A1", "B1"])
    assert_accessible(page)


def test_the_gantt_keeps_its_view_through_a_new_plan_and_a_reload(page):
    page.goto("/schedule/")
    drawn(page)
    window, panel = page.locator(".chart-window"), page.get_by_label("Selected run")
    press(page, "Week")
    assert {"runs", "setups", "blocked", "off shift"} <= set(page.evaluate(TRACES))
    press(page, "Shift")
    page.locator(".timeline-area").press("+")
    expect(window).to_contain_text("Mon 4 Jan 09:00")
    assert {"racks", "runs"} & set(page.evaluate(TRACES)) == {"racks"}
    for _ in range(2):
        page.keyboard.press("Shift+ArrowLeft")
    page.keyboard.press("ArrowRight")
    expect(panel.get_by_role("heading").first).to_have_text("O1 · X")
    expect(panel.locator(".gantt-route strong")).to_have_text(["A1", "B1"])
    assert "other runs" in page.evaluate(TRACES)
    assert_accessible(page)

    break_down(Machine.objects.get(code="B1"), "Jam", timedelta(hours=2), None)
    replan()
    expect(panel).to_contain_text("2 h 35 min late")
    down, row = page.evaluate(DOWN_AND_ROW, "B1")
    assert down == row
    page.get_by_label("Rows", exact=True).select_option("order")
    page.reload()
    expect(panel).to_contain_text("O1 · X")
    expect(window).to_contain_text("11:00")
    expect(page.locator(".timeline-row.late")).to_contain_text(["O1"])

    follow(page, "WIP in this window")
    expect(page.locator(".wip-steps")).to_contain_text("peak 1 of 1")
    expect(window).to_contain_text("11:00")
    press(page, "Boards")
    expect(page.locator(".wip-steps")).to_contain_text("peak 10")
    assert_accessible(page)


def test_a_machines_queue_leads_to_a_list_that_prints_alone(page):
    page.goto("/schedule/")
    drawn(page)
    press(page, "Later")
    expect(page.get_by_text("No work in this window.")).to_be_visible()
    press(page, "Go to the nearest work")
    follow(page, "A1")
    page.get_by_text("1 off, 1 on").click()
    expect(page.locator(".swaps").get_by_role("row", name="R1 R3")).to_be_visible()
    drawn(page)
    assert_accessible(page)
    page.get_by_role("link", name="Dispatch list", exact=True).click()
    page.wait_for_load_state()
    page.get_by_label("Machine", exact=True).select_option("B1")
    expect(page.locator(".swaps").get_by_role("row", name="C1 C2")).to_be_visible()
    assert_accessible(page)
    page.emulate_media(media="print")
    expect(page.get_by_role("navigation")).to_be_hidden()
    expect(page.get_by_text("As planned on Mon 4 Jan 07:05")).to_be_visible()
