"""A manager's day: the wall from its link, through a breakdown and an outage, and other days."""

import re

import pytest
from playwright.sync_api import expect

from plant.models import Board, Machine
from plant.services.downtime import break_down
from scheduling.exchange.store import store
from scheduling.models import Order
from tablero.accounts.models import DisplayLink
from tablero.heartbeat.models import Worker
from tests.support.browser import assert_accessible
from tests.support.living import Clock, replan
from tests.support.plants import at
from tests.support.screens import line

SCROLLS = """() => document.documentElement.scrollHeight > innerHeight
  || document.documentElement.scrollWidth > innerWidth"""


@pytest.fixture
def clock(transactional_db, monkeypatch):
    clock = Clock(monkeypatch)
    store(line())
    replan()
    Worker.objects.create(queue="live", started_at=at(), seen_at=at(1000))
    clock.advance(minutes=25)
    return clock


def test_the_wall_looks_after_itself(clock, page_of):
    page = page_of(None, viewport={"width": 1920, "height": 1080})
    page.tolerated += ["ERR_INTERNET_DISCONNECTED", "404"]
    page.clock.install()
    page.goto(f"/display/{DisplayLink.issue('Hall')[1]}/")
    shown, alarm = page.locator(".wall-page.shown"), page.get_by_role("alert")
    expect(shown).to_contain_text("+40 min")
    assert_accessible(page)
    page.get_by_role("button", name="A", exact=True).click()
    expect(shown).to_contain_text("A1")
    expect(page.locator(".wall-clock")).to_have_text("07:25")
    expect(page.locator("plan-gantt")).to_contain_text("O1")
    assert not page.evaluate(SCROLLS)
    assert_accessible(page)

    break_down(Machine.objects.get(code="B1"), "Jam", None, None)
    expect(page.locator(".wall-down")).to_contain_text("B1")
    page.clock.fast_forward(10_000)
    expect(page.locator(".wall-row.down")).to_be_visible()
    page.clock.fast_forward(10_000)
    expect(page.locator(".wall-plant.shown")).to_contain_text("Until further notice")

    page.context.set_offline(True)
    page.clock.fast_forward("03:00")
    expect(alarm).to_have_text("No answer from the server. What you see is 3 min old.")
    page.context.set_offline(False)
    expect(alarm).to_have_count(0)

    clock.advance(hours=9)
    expect(page.locator(".wall-shift")).to_contain_text("Tue 5 Jan 07:00")
    Worker.objects.all().delete()
    expect(alarm).to_contain_text("no worker is running")
    DisplayLink.objects.all().delete()
    expect(alarm).to_contain_text("access has ended")
    expect(shown).to_be_hidden()


def test_a_signed_in_manager_steps_through_days_and_changes_nothing(clock, page_of):
    page = page_of("manager")
    page.goto("/")
    expect(page.get_by_role("link", name="Add an order")).to_have_count(0)
    page.get_by_role("link", name=re.compile("Boards made today")).click()
    page.get_by_role("link", name="The day after").press("Enter")
    expect(page.locator(".wall-shift")).to_contain_text("Tue 5 Jan")
    assert_accessible(page)
    page.get_by_role("link", name="Today").press("Enter")
    expect(page.locator(".wall-shift")).to_contain_text("Shift, 07:00")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".wall-page.shown")).to_contain_text("B1")


def test_with_no_tv_models_each_board_has_a_colour(clock, page_of):
    Order.objects.filter(number="O1").update(tv_model=None, board=Board.objects.get(code="X"))
    page = page_of("manager")
    page.goto("/schedule/")
    key = page.locator(".legend-colours span")
    expect(key).to_have_text(["X", "Y"])
    assert len({swatch.get_attribute("style") for swatch in key.locator("i").all()}) == 2
    expect(page.get_by_text("Planned at the shift's start")).to_be_visible()
