import io

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from plant.models import Downtime
from plant.services.editing import editing
from plant.spec import DowntimeSpec
from scheduling.models import DaySummary
from scheduling.reports.report import report_on
from scheduling.reports.summaries import summarise_past_days
from scheduling.services.events import withdraw_event
from scheduling.services.progress import report_scrap
from tests.support.api import Api
from tests.support.events import reporting, send
from tests.support.living import machine, place, planned, replan
from tests.support.plants import at, order, shift, small_plant

MONDAY, TUESDAY = at().date(), at(24).date()
HOUR = 3600


@pytest.fixture
def api(user_of):
    return Api(user_of("manager"))


@pytest.fixture
def two_days(clock):
    """A1 makes a rack of ten in ten minutes: 420 boards on Monday, and the last 180 on Tuesday."""
    orders = [order("O1", "X", 120, due=at(2)), order("O2", "X", 480, due=at(26))]
    service = DowntimeSpec("A1", at(7), at(9), "Preventive maintenance: belts")
    planned(small_plant("A1", orders=orders, shifts=[shift()], downtime=[service]))
    clock.advance(days=2)
    replan()


@pytest.mark.usefixtures("two_days")
def test_the_figures_of_an_assumed_floor():
    report = report_on(MONDAY, TUESDAY)
    assert [(day.made, day.target) for day in report.trend] == [(420, 420), (180, 180)]
    assert (report.totals.orders_due, report.totals.on_time) == (2, 0.5)
    assert [(each.number, each.finished) for each in report.late_orders] == [("O2", at(27))]
    figures = report.machines["A1"]
    assert figures.usage == (10 * HOUR, 0, 0, HOUR, 5 * HOUR)
    assert (figures.adherence, figures.oee) == (1, None)
    assert report.downtime == [("Preventive maintenance", "planned", 1, HOUR)]


@pytest.mark.usefixtures("two_days")
def test_a_stored_day_is_measured_again_when_its_downtime_changes():
    summarise_past_days()
    assert DaySummary.objects.count() == 2
    with editing(None, "downtime") as edit:
        for reason, start in (("Jam", 29), ("Atasco: otra vez", 29.5)):
            stop = {"start": at(start), "end": at(start + 1), "reason": reason, "kind": "breakdown"}
            edit.save(Downtime(machine=machine("A1"), **stop))
    report = report_on(TUESDAY, TUESDAY)
    assert report.machines["A1"].down == 1.5 * HOUR
    assert report.downtime == [("Jam", "breakdown", 2, 1.5 * HOUR)]


def test_today_counts_as_far_as_now_with_the_scrap_that_planners_entered(clock):
    planned(small_plant("A1", orders=[order("O1", "X", 600)]))
    clock.advance(hours=1)
    report_scrap(*place("A"), 4)
    totals = report_on(None, None).totals
    assert (totals.target, totals.scrap, totals.machines.usage.total) == (60, 4, HOUR)


@pytest.mark.usefixtures("two_days")
def test_a_long_report_goes_by_week_and_reads_no_more_than_a_short_one(clock):
    def queries(first):
        with CaptureQueriesContext(connection) as made:
            report_on(first, at(24 * 65).date())
        return len(made)

    clock.advance(days=66)
    report = report_on(MONDAY, None)
    assert (report.step, report.trend[0].last, report.trend[0].made) == (
        "week",
        at(144).date(),
        600,
    )
    assert queries(MONDAY) == queries(at(24 * 64).date())


@pytest.mark.usefixtures("two_days")
def test_the_page_the_workbook_and_the_api_agree(manager, api):
    days = f"?first={MONDAY}&last={TUESDAY}"
    page = manager.get(f"/reports/{days}")
    assert "100% of a target of 600" in page.text
    assert "assumed from the plan" in page.text
    book = load_workbook(io.BytesIO(manager.get(f"/reports/report.xlsx{days}").content))
    assert [cell.value for cell in book["Trend"]["C"]] == ["Boards made", 420, 180]
    assert [cell.value for cell in book["Machines"][2]][:3] == ["A1", 0, 10]
    answer = api("get", f"performance/{days}&machine=a1")
    assert (answer["totals"]["made"], answer["machines"]["A1"]["run"]) == (600, 10 * HOUR)
    assert answer["late_orders"][0]["number"] == "O2"


def test_days_without_a_record_and_bad_days_say_so(manager, api):
    assert "Nothing is recorded" in manager.get("/reports/").text
    backwards = f"?first={TUESDAY}&last={MONDAY}"
    assert "must not be before" in manager.get(f"/reports/report.xlsx{backwards}", follow=True).text
    api("get", f"performance/{backwards}", status=400)
    api("get", "performance/?first=0001-01-01", status=400)
    assert api("get", "performance/")["trend"] == []


def test_a_reported_machine_has_oee_and_a_late_event_changes_its_stored_day(clock):
    planned(reporting(small_plant("A1", orders=[order("O1", "X", 40)], shifts=[shift()]), "A1"))
    clock.advance(days=1)
    for start, boards in ((0, 10), (60, 8)):
        send("A1", start, kind="start")
        send("A1", start + 20, boards, scrap=10 - boards)
    figures = report_on(MONDAY, MONDAY).machines["A1"]
    assert (figures.availability, figures.performance, figures.quality) == (40 / 480, 0.5, 0.9)
    assert (figures.oee, figures.adherence) == (pytest.approx(18 / 480), 18 / 40)
    late = send("A1", 200)
    assert report_on(MONDAY, MONDAY).totals.attainment == 28 / 40
    withdraw_event(late)
    assert report_on(MONDAY, MONDAY).totals.made == 18


def test_a_reported_machine_is_blocked_until_its_buffer_has_room(clock):
    plant = small_plant("A1 B1", orders=[order("O1", "X", 30)], buffer_racks=1)
    planned(reporting(plant, "A1 B1"))
    clock.advance(hours=3)
    for code, ends in {"A1": (10, 20, 70), "B1": (70, 80, 90)}.items():
        for end in ends:
            send(code, end)
    assert report_on(MONDAY, MONDAY).machines["A1"].blocked == 40 * 60


def test_the_wait_after_a_reported_setup_is_idle_time(clock):
    planned(
        reporting(
            small_plant(
                "A1", orders=[order("O1", "X", 10)], shifts=[shift()], changeover_minutes=9
            ),
            "A1",
        )
    )
    clock.advance(hours=2)
    for minutes, kind in ((0, "setup-start"), (15, "setup-end"), (100, "end")):
        send("A1", minutes, kind=kind)
    assert report_on(MONDAY, MONDAY).machines["A1"].usage == (600, 900, 0, 0, 95 * 60)
