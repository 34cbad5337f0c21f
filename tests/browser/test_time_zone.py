"""The plant is in Tijuana, the server in UTC and the browser in Kolkata.

It is Monday 07:00 in the plant, 15:00 on the server and 20:30 in the browser.
"""

import time
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from plant.models import Downtime
from scheduling.exchange.store import store
from scheduling.models import Run
from scheduling.services.progress import report_feeder
from tests.support.living import Clock, machine, planned, replan, stored
from tests.support.plants import at, order, small_plant

BAR = """(chart, [code, moment]) => {
  const row = chart.timeline.rows.find((each) => each.machine?.code === code);
  return { x: chart.timeline.x(moment), y: row.top + row.height / 2 };
}"""


@pytest.fixture
def page(monkeypatch, transactional_db, page_of):
    """O1 runs on A1 from 08:10 to 10:10, and its first rack is on B1 from 09:10 to 11:10."""
    assert time.strftime("%z") == "+0000"
    Clock(monkeypatch, at(8))
    orders = [order(release=at(9 + 1 / 6), due=at(17.75))]
    boards = {"X": {"A": 360, "B": 720}}
    planned(small_plant("A1 B1", boards, orders, time_zone="America/Tijuana"))
    return page_of("administrator", timezone_id="Asia/Kolkata")


def hover(page, chart, code, moment):
    chart = page.locator(f"{chart}[plan]").first
    place = chart.evaluate(BAR, [code, moment.timestamp()])
    chart.locator(".timeline-area").first.hover(position=place)
    return chart.locator(".timeline-tip").first


def test_forms_show_and_take_the_plants_time(page):
    page.goto(reverse("order-edit", args=[stored().pk]))
    expect(page.get_by_label("Release")).to_have_value("2027-01-04T08:10")
    page.get_by_label("Due").fill("2027-01-05T09:30")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("main")).to_contain_text("Tue 5 Jan 09:30")
    assert stored().due == datetime(2027, 1, 5, 17, 30, tzinfo=UTC)

    page.goto(f"{reverse('downtime-add')}?machine={machine('A1').pk}")
    page.locator("[name=start]").fill("2027-01-04T18:00")
    page.locator("[name=end]").fill("2027-01-04T19:15")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("main")).to_contain_text("Mon 4 Jan 18:00")
    assert Downtime.objects.get().start == datetime(2027, 1, 5, 2, tzinfo=UTC)


def test_charts_and_lists_show_the_plants_time(page):
    page.goto(f"{reverse('schedule')}?from=2027-01-04T06:00&to=2027-01-04T14:00")
    tip = hover(page, "plan-gantt", "A1", at(9.5))
    expect(tip).to_contain_text("Mon 4 Jan 08:10 – 10:10")
    expect(tip).to_contain_text("Mon 4 Jan 16:45")
    expect(page.locator(".axis-hour").first).to_have_text("06:00")
    now = page.locator("plan-gantt").evaluate(
        "({ timeline }) => parseFloat(timeline.nowLine.style.left) / timeline.width"
    )
    assert now == pytest.approx(1 / 8, abs=0.02)

    page.goto(f"{reverse('wip')}?from=2027-01-04T06:00&to=2027-01-04T14:00")
    expect(hover(page, "plan-wip", "A1", at(11.5))).to_contain_text("A1 · Mon 4 Jan 10:")

    report_feeder(machine("B1"), None, None)
    replan()
    for url, text in {
        reverse("orders"): "13:10",
        reverse("dispatch"): "08:10",
        reverse("display"): "07:0",
        reverse("floor"): "Mon 4 Jan 07:00",
        reverse("runs"): "Mon 4 Jan 07:00",
        Run.objects.first().get_absolute_url(): "Published at 07:00:00",
    }.items():
        page.goto(url)
        expect(page.locator("body")).to_contain_text(text)
        expect(page.locator("body")).not_to_contain_text("20:3")


@pytest.mark.parametrize("zone", ["America/Vancouver", "Australia/Lord_Howe"])
def test_charts_follow_the_servers_rules_and_not_the_browsers(transactional_db, page_of, zone):
    store(small_plant(time_zone=zone))
    page = page_of("manager")
    page.goto(reverse("orders"))
    start = int(datetime(2026, 1, 1, tzinfo=UTC).timestamp())
    moments = list(range(start, start + 2 * 365 * 86400, 1800))
    read = page.evaluate(
        "async (all) => all.map((await import('/static/tablero/js/time.js')).toText)", moments
    )
    local = (datetime.fromtimestamp(moment, ZoneInfo(zone)) for moment in moments)
    assert read == [f"{moment:%Y-%m-%dT%H:%M}" for moment in local]
