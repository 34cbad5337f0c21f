"""Maintenance's day, on a phone that is in another time zone than the plant."""

from datetime import timedelta
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from plant.models import PlantSettings
from plant.services.downtime import break_down
from scheduling.exchange.store import store
from tests.support.browser import assert_accessible
from tests.support.living import replan
from tests.support.master import machine
from tests.support.plants import order, small_plant

PHONE = {
    "viewport": {"width": 360, "height": 740},
    "has_touch": True,
    "is_mobile": True,
    "timezone_id": "Asia/Kolkata",
}
ZONE = ZoneInfo("America/Tijuana")


@pytest.fixture
def page(page_of):
    due = timezone.now() + timedelta(hours=13)
    orders = [order("<b>O1</b>", "X", 600, due=due)]
    store(small_plant(orders=orders, time_zone=ZONE.key))
    PlantSettings.objects.update(time_limit=0.1)
    replan()
    page = page_of("maintenance", **PHONE)
    page.goto("/maintenance/")
    return page


def assert_usable(page):
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
    assert_accessible(page)


def tile(page, code):
    return page.locator(".tiles").get_by_role("link", name=code)


def tab_to(page, target):
    for _ in range(40):
        page.keyboard.press("Tab")
        if target.evaluate("node => node === document.activeElement"):
            return
    pytest.fail(f"The keyboard does not reach {target}.")


def test_down_in_three_taps_and_up_in_one(page, worker):
    assert_usable(page)
    tile(page, "B1").tap()
    page.get_by_text("Feeder fault").tap()
    assert_usable(page)
    page.get_by_role("button", name="8 h").tap()
    expect(page.locator("#effect").get_by_role("link", name="<b>O1</b>")).to_contain_text(
        "Now late"
    )
    assert_usable(page)

    page.get_by_role("button", name="Until further notice").tap()
    expect(page.locator("#effect")).to_contain_text("Cannot be planned: no machine left")

    page.goto("/maintenance/")
    expect(tile(page, "B1")).to_contain_text("Down")
    page.get_by_role("button", name="Up again B1").tap()
    expect(page.get_by_text("B1 is up again.")).to_be_visible()
    assert not machine("B1").downtime.at(timezone.now()).exists()


def test_a_colleagues_report_appears_and_the_keyboard_is_enough(page):
    break_down(machine("A2"), "Jam", None, None)
    expect(tile(page, "A2")).to_contain_text("Down")
    tab_to(page, tile(page, "A1"))
    page.keyboard.press("Enter")
    page.wait_for_url("**/machines/*/")
    tab_to(page, page.get_by_label("Jam"))
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Tab")
    page.keyboard.type("slot 12\n")
    tab_to(page, page.get_by_role("button", name="30 min"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Up again")).to_be_visible()
    window = machine("A1").downtime.get()
    assert (window.reason, window.seconds) == ("Feeder fault: slot 12", 1800)


def test_work_is_planned_found_in_the_calendar_and_cancelled(page):
    day = timezone.localdate(timezone=ZONE) + timedelta(days=2)
    page.get_by_role("link", name="Plan work").tap()
    page.get_by_label("Machine").select_option(label="A2")
    page.get_by_label("Reason").fill("Greasing")
    page.get_by_label("Start").fill(f"{day}T09:00")
    page.get_by_label("length").fill("1.5")
    assert_usable(page)
    page.get_by_role("button", name="Save").tap()
    expect(page.get_by_text("The downtime is saved.")).to_be_visible()
    assert machine("A2").downtime.get().start.astimezone(ZONE).hour == 9

    page.goto(f"/maintenance/calendar/?month={day:%Y-%m}")
    assert_usable(page)
    page.get_by_role("link", name="A2 09:00–10:30 Greasing").tap()
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Cancel the downtime").tap()
    expect(page.get_by_text("Nothing is planned on this machine.")).to_be_visible()
