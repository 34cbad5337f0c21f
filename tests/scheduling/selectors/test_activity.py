"""Every page gives a machine the same state."""

from datetime import timedelta

import pytest
from django.utils import translation

from plant.models import Downtime
from plant.services import downtime
from scheduling.floor.operations import Source
from scheduling.selectors.activity import machine_states
from scheduling.selectors.shop_calendar import ShopCalendar
from scheduling.services.station import issue_link
from tests.support.events import send
from tests.support.living import machine, replan
from tests.support.plants import at
from tests.support.screens import read, text_of, wall_news


@pytest.fixture
def pages(planned, maintenance):
    """`pages("A1")`: the text of each page that shows the machine's state."""

    def texts(code):
        pk = machine(code).pk
        addresses = ("/maintenance/", f"/maintenance/machines/{pk}/", f"/schedule/machines/{pk}/")
        addresses += (f"/dispatch/?machine={code}", "/floor/")
        wall = wall_news(maintenance, f"/display/?process={code[0]}").json()["html"]
        return {address: read(maintenance, address) for address in addresses} | {
            "wall": text_of(wall)
        }

    return texts


def without(words, texts):
    return [page for page, text in texts.items() if words not in text]


def test_booked_maintenance_is_planned_work_everywhere(pages, clock, maintenance):
    downtime.book(machine("A1"), at(0.5), at(1), "Oil", None)
    downtime.book(machine("A1"), at(1), at(9), "Belts", None)
    replan()
    clock.advance(minutes=40)
    texts = pages("A1") | {"overview": read(maintenance, "/")}
    assert not without("Planned work", texts)
    assert not without("Until Mon 4 Jan 16:00", texts)
    assert "Machines down None" in texts["wall"]
    assert "Machines down 0" in texts["overview"]


def test_a_setup_has_the_same_time_left_everywhere_after_another_machine_stops(pages, clock):
    clock.advance(minutes=12)
    downtime.break_down(machine("A1"), "Jam", None, None)
    replan()
    clock.advance(minutes=1)
    downtime.bring_up(machine("A1"), None)
    replan()
    clock.advance(minutes=2)
    texts = pages("B1")
    assert not without("Setup 5 min", {page: t.replace(" ·", "") for page, t in texts.items()})


def test_a_breakdown_past_its_expected_end_is_unconfirmed_until_maintenance_says(
    pages, clock, maintenance
):
    downtime.break_down(machine("A1"), "Jam", timedelta(minutes=30), None)
    replan()
    clock.advance(minutes=45)
    assert not without("Repair unconfirmed", pages("A1") | {"/": read(maintenance, "/")})
    assert len(replan().operations.on_machine("A1").within(0, int(clock.now.timestamp()) + 1))
    maintenance.post(f"/maintenance/machines/{machine('A1').pk}/up/")
    clock.advance(seconds=1)
    assert len(without("Repair unconfirmed", pages("A1"))) == len(pages("A1"))
    assert Downtime.objects.get().end == at(0.5)


def test_a_repair_that_is_reported_in_time_needs_no_confirming(pages, clock):
    downtime.break_down(machine("A1"), "Jam", timedelta(minutes=30), None)
    clock.advance(minutes=10)
    downtime.bring_up(machine("A1"), None)
    clock.advance(hours=1)
    assert "unconfirmed" not in " ".join(pages("A1").values())


def test_marking_it_down_again_settles_the_last_breakdown(planned, clock):
    downtime.break_down(machine("A1"), "Jam", timedelta(minutes=30), None)
    clock.advance(hours=1)
    downtime.break_down(machine("A1"), "Jam", timedelta(minutes=30), None)
    assert [window.unconfirmed for window in Downtime.objects.all()] == [False, True]


def test_pages_tell_reported_from_assumed_and_flag_a_silent_machine(pages, clock, maintenance):
    issue_link(machine("A1"), "Tablet", None)
    replan()
    clock.advance(minutes=20)
    send("A1", 20)
    assert not without("Inferred", pages("A1"))
    clock.advance(minutes=1)
    send("A1", 21, kind="start")
    assert not without("Reported", pages("A1"))
    assert not without("Assumed", pages("B1"))
    assert "Silent" not in " ".join(pages("A1").values())
    assert "report their work: 1 of 2" in read(maintenance, "/wip/")
    racks = maintenance.get("/schedule/data/").json()["racks"]
    assert racks["source"][:3] == [Source.REPORTED, Source.REPORTED, Source.PLAN]
    clock.advance(hours=2)
    assert not without("Silent for 2 h", pages("A1") | {"/": read(maintenance, "/")})


def test_a_slow_machine_stays_behind_after_the_replan_that_absorbs_it(pages, clock):
    issue_link(machine("A1"), "Tablet", None)
    replan()
    clock.advance(minutes=65)
    send("A1", 65)
    assert not without("35 min behind", pages("A1"))
    replan()
    clock.advance(minutes=1)
    assert not without("36 min behind", pages("A1"))


def test_a_reporting_machine_whose_buffer_overflows_is_blocked(planned, clock):
    for code in ("A1", "B1"):
        issue_link(machine(code), code, None)
    replan()
    clock.advance(minutes=45)
    for minute in (15, 25, 35, 45):
        send("A1", minute)
    assert machine_states(ShopCalendar.load())[0].status == "blocked"


def test_the_rack_that_blocks_a_reporting_machine_is_not_in_its_buffer(clock, pages):
    for code in ("A1", "B1"):
        issue_link(machine(code), code, None)
    replan()
    clock.advance(minutes=45)
    for minute in (15, 25):
        send("A1", minute)
    shown = pages("A1")
    assert "Blocked" in shown["wall"].split("1 / 1")[0]
    assert "2 / 1" not in shown["wall"]
    assert "1 / 1 1 × O1 X" in shown["/floor/"]
    assert "O1 rack 2" in shown["/floor/"]


def test_a_preset_reason_is_shown_in_the_readers_language(planned, maintenance):
    page = f"/maintenance/machines/{machine('A1').pk}/"
    stop = {"reason": "jam", "note": "riel: izquierdo", "length": "60"}
    maintenance.post(page, stop, headers={"Accept-Language": "es"})
    translation.deactivate()
    assert Downtime.objects.get().reason == "Atasco: riel: izquierdo"
    assert "Jam: riel: izquierdo" in read(maintenance, page)
    assert "Atasco: riel" in wall_news(maintenance, "/display/?lang=es").json()["html"]
