from dataclasses import replace
from datetime import timedelta

import pytest
from django.test import Client

from plant.models import Machine
from plant.services.downtime import break_down
from scheduling.exchange.store import store
from tablero.accounts.models import DisplayLink
from tests.support.living import replan
from tests.support.plants import at, shift
from tests.support.screens import line, text_of, wall_news


@pytest.fixture
def link(db):
    return f"/display/{DisplayLink.issue('Hall')[1]}/"


def shown(address, client=None):
    return text_of(wall_news(client or Client(), address).json()["html"])


def test_it_shows_each_machines_lots_and_buffer(planned, clock, link):
    clock.advance(minutes=55)
    text = shown(link)
    assert "A1 Blocked O1 X 08:00 O2 1 / 1" in text
    assert "B1 Running O1 X 08:40 O2 0 / 1" in text
    assert "Boards made, of 80 planned On plan 10" in text


def test_a_machine_that_is_off_shift_while_others_work_has_no_current_lot(db, clock, link):
    day, late = replace(shift(), machines=("A1",)), shift("15:00", "23:00", name="Late")
    store(line(shifts=[day, late]))
    replan()
    clock.advance(minutes=15)
    assert "B1 Off shift 15:00 O1" in shown(link)


def test_output_is_measured_against_the_plan_of_the_morning(planned, clock, link):
    clock.advance(minutes=40)
    break_down(Machine.objects.get(code="B1"), "Jam", timedelta(hours=24), None)
    replan()
    clock.advance(hours=1)
    text = shown(link)
    assert "Boards made, of 80 planned ▼ 30 behind 10 Machines down B1" in text
    assert "B1 Down Until Tue 5 Jan 07:40 Jam" in text


def test_the_plants_page_has_the_orders_machines_and_buffers_to_watch(planned, clock, link):
    clock.advance(minutes=55)
    break_down(Machine.objects.get(code="B1"), "Jam", timedelta(minutes=5), None)
    text = shown(f"{link}?page=plant")
    assert "Orders 1 Late 1 At risk O1 +40 min TV-X Due Mon 4 Jan 08:00 O2 At risk Y" in text
    assert "O3" not in text
    assert "Machines 1 Stopped 0 Behind B1 Jam Down Until Mon 4 Jan 08:00" in text
    assert "Fullest buffers 1 Full A1 1 / 1" in text


def test_a_preset_reason_is_in_the_readers_language(planned, link, manager):
    break_down(Machine.objects.get(code="B1"), "Jam: slot 4", None, None)
    history = manager.get("/plant/changes/", headers={"Accept-Language": "es"}).text
    for text in (shown(f"{link}?lang=es"), history):
        assert "Atasco: slot 4" in text
        assert "Jam" not in text


def test_stopped_machines_take_turns_when_there_are_many(db, clock, link):
    store(line(" ".join(f"A{n}" for n in range(8)) + " B1"))
    for machine in Machine.objects.all():
        break_down(machine, "Jam", None, None)
    turns = wall_news(Client(), f"{link}?page=plant").json()["html"].split("data-turn")[1:]
    assert [turn.count("wall-item") for turn in turns] == [6, 3]
    assert "Machines down: 9 A0 +8" in shown(link)


@pytest.mark.parametrize(("hour", "window"), [(2, (1, 7)), (7.5, (7.1, 9.5))])
def test_the_gantt_follows_the_present(planned, clock, link, client, hour, window):
    clock.now = at(hour)
    assert wall_news(client, link).json()["window"] == [at(h).timestamp() for h in window]


def test_a_poll_is_empty_until_something_changes(planned, clock, link, client):
    stamp = wall_news(client, link).json()["stamp"]
    assert wall_news(client, link, stamp).status_code == 204
    break_down(Machine.objects.get(code="B1"), "Jam", None, None)
    clock.advance(seconds=1)
    assert "Machines down B1" in text_of(wall_news(client, link, stamp).json()["html"])


def test_an_idle_plant_shows_the_next_shift_and_then_rolls_over(planned, clock, link, client):
    clock.now = at(4 * 24 + 9)
    assert "Next shift: Day Mon 11 Jan 07:00" in shown(link)
    assert wall_news(client, link).json()["window"] == [at(h).timestamp() for h in (168, 176)]
    clock.now = at(168)
    assert shown(link).startswith("Shift, 07:00")


def test_a_missing_worker_is_announced_with_the_plans_age(planned, clock, link):
    clock.advance(minutes=20)
    assert "no worker is running. This plan is 20 min old." in shown(link)


def test_only_signed_in_users_step_through_days(planned, clock, link, manager):
    clock.advance(days=1)
    assert "Mon 4 Jan Boards made, of 80 planned On plan 80" in shown(
        "/display/?day=2027-01-04", manager
    )
    assert shown(f"{link}?day=2027-01-04") == shown(link)


def test_it_pages_a_large_process_and_can_be_fixed_to_some(db, clock, link, client):
    store(line(" ".join(f"A{n}" for n in range(10)) + " B1"))
    html = wall_news(client, link).json()["html"]
    assert [page.count("data-machine") for page in html.split("<section")[1:]] == [0, 5, 5, 1]
    assert wall_news(client, f"{link}?process=b").json()["html"].count("data-machine") == 1


def test_a_revoked_link_opens_nothing(planned, link, client):
    DisplayLink.objects.all().delete()
    assert wall_news(client, link).status_code == 404
