import re
from datetime import timedelta
from itertools import count

import pytest
from django.test import Client

from plant.models import Change, Downtime
from plant.services.downtime import break_down
from scheduling.models import StationLink
from scheduling.models.events import Event
from scheduling.services.orders import hold_orders
from scheduling.services.station import issue_link
from tests.support.living import machine, replan, stored
from tests.support.plants import at
from tests.support.screens import read

IDS = count()
RACK = {"kind": "rack", "order": "O1", "board": "X"}
JAM = {"kind": "stop", "reason": "jam", "length": "open"}


def tap(minute, **fields):
    return {"id": f"t{next(IDS)}", "at": int(at(minute / 60).timestamp()), **fields}


def undo(earlier):
    return earlier | {"id": f"t{next(IDS)}", "kind": "undo", "of": earlier["id"]}


def station(code):
    """Returns a function that sends taps from the machine's station, with no cookie or token."""
    address = f"/station/{issue_link(machine(code), f'Tablet {code}', None)}/"
    client = Client(enforce_csrf_checks=True)

    def send(*taps):
        return client.post(address, {"taps": taps}, content_type="application/json").json()

    send.address = address
    return send


@pytest.fixture
def send(planned):
    send = station("A1")
    replan()
    return send


def tags(client):
    return re.findall(r"<code>(\d+)</code>", client.get(f"/tags/orders/{stored().pk}/").text)


def stops():
    return list(Downtime.objects.values_list("start", "end", "reason"))


def test_an_administrator_makes_a_link_and_revokes_it(planned, administrator, client):
    form = {"name": "Tablet", "machine": machine("A1").pk}
    address = administrator.post("/station/links/", form).context["secret"]
    assert machine("A1").tracking == "reported"
    assert "A1" in read(client, address)
    revoke = f"/station/links/{StationLink.objects.get().pk}/revoke/"
    assert "A1 has no station now" in administrator.post(revoke, follow=True).text
    assert client.get(address).status_code == client.post(address).status_code == 404


def test_a_link_opens_nothing_else(send, client):
    key = send.address.split("/")[2]
    assert client.get(f"/display/{key}/").status_code == 404
    assert client.get("/api/v1/", headers={"Authorization": f"Bearer {key}"}).status_code == 401
    assert not client.get(send.address).cookies


def test_it_has_the_queue_and_each_changeovers_reels(send):
    first, second, third = send()["machine"]["runs"]
    assert (first["order"], first["racks"], first["setup"]) == ("O1", [10] * 4, 600)
    assert (second["reelsOff"], second["reelsOn"]) == ([[1, "R1"]], [[1, "R3"]])
    assert (third["order"], third["setup"]) == ("O3", 0)


def test_its_queue_is_read_again_only_for_a_change_of_its_own(send, monkeypatch):
    assert len(send()["machine"]["runs"]) == 3
    hold_orders([stored("O2")], None)
    replan()
    assert [run["order"] for run in send()["machine"]["runs"]] == ["O1", "O3"]
    break_down(machine("A1"), "Belt", None, None)
    assert send()["machine"]["status"] == "down"

    monkeypatch.setattr("scheduling.views.station.station_data", pytest.fail)
    break_down(machine("B1"), "Belt", None, None)
    assert send()["machine"]["status"] == "down"


def test_only_taps_move_the_queue_on(send, clock):
    clock.advance(minutes=40)
    first = send()["machine"]["runs"][0]
    assert (first["order"], first["racks"], len(first["reelsOn"])) == ("O1", [10] * 4, 2)
    replan()
    assert send()["machine"]["runs"][0]["reelsOn"] == first["reelsOn"]
    first = send(tap(40, **RACK))["machine"]["runs"][0]
    assert (first["racks"], first["setup"]) == ([10] * 3, 0)
    first = send(tap(40, **RACK | {"order": "O3", "board": "Y"}))["machine"]["runs"][0]
    assert (first["order"], first["racks"]) == ("O3", [10])


def test_taps_that_are_sent_late_and_twice_count_once_at_their_own_times(send, clock):
    clock.advance(hours=1)
    taps = [
        tap(9, kind="setup", order="O1", board="X"),
        tap(20, **RACK, scrap=2),
        tap(25, **JAM),
        tap(40, kind="resume"),
        mistake := tap(45, **RACK),
        undo(mistake),
    ]
    for _ in range(2):
        assert send(*taps)["problems"] == {}
    counted = Event.objects.counted().order_by("at").values_list("kind", "at", "scrap", "machine")
    assert list(counted) == [("setup-end", at(9 / 60), 0, "A1"), ("end", at(20 / 60), 2, "A1")]
    assert stops() == [(at(25 / 60), at(40 / 60), "Jam")]
    assert Change.objects.first().actor_name == "Tablet A1"


def test_a_stop_and_its_end_can_be_undone(send, clock):
    clock.advance(minutes=30)
    stop, resume = tap(5, **JAM | {"length": "60"}), tap(20, kind="resume")
    assert not send(stop, resume)["machine"]["stoppedHere"]
    assert send(undo(resume))["machine"]["stoppedHere"]
    assert stops() == [(at(5 / 60), at(65 / 60), "Jam")]
    send(undo(stop), stop)
    assert stops() == []


def test_a_station_ends_only_its_own_stops_and_undoes_only_its_own_taps(send, clock):
    other = station("B1")
    break_down(machine("B1"), "Motor", None, None)
    clock.advance(minutes=30)
    send(rack := tap(20, **RACK), stop := tap(25, **JAM))
    other(tap(26, kind="resume"), undo(rack), undo(stop))
    assert [end for _, end, _ in stops()] == [None, None]
    assert Event.objects.counted().count() == 1


def test_a_tag_counts_once_at_each_process(send, clock, manager):
    other, (first, *_) = station("B1"), tags(manager)
    clock.advance(hours=1)
    scan, again = tap(20, kind="scan", tag=first), tap(21, kind="scan", tag=first)
    assert send(scan, scan, again)["problems"] == {
        again["id"]: "This rack was already scanned, so it counts only once."
    }
    assert not send(undo(scan), tap(22, kind="scan", tag=first))["problems"]
    assert not other(tap(50, kind="scan", tag=first))["problems"]
    counted = Event.objects.counted().values_list("machine", "order", "board")
    assert list(counted) == [("B1", "O1", "X"), ("A1", "O1", "X")]


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"kind": "dance"}, "wrong value for: kind."),
        ({"scrap": -1, "order": None}, "wrong value for: order, scrap."),
        ({"order": "O\0"}, "wrong value for: order."),
        ({"at": 5}, "Check the tablet's clock."),
        ({"kind": "scan", "tag": "10" + "9" * 20}, "not the tag of a rack"),
        ({"kind": "stop", "reason": "x"}, "wrong value for: reason, length."),
    ],
)
def test_a_wrong_tap_is_explained_and_holds_up_no_other(send, clock, wrong, message):
    clock.advance(minutes=30)
    bad = tap(20, **RACK) | wrong
    ((tap_id, problem),) = send(bad, tap(10**6, **RACK))["problems"].items()
    assert tap_id == bad["id"]
    assert message in problem
    assert Event.objects.get().at == clock.now


@pytest.mark.parametrize("body", ["", "[]", '{"taps": 3}', '{"taps": [3]}'])
def test_a_request_that_is_no_list_of_taps_is_refused(send, client, body):
    assert client.post(send.address, body, content_type="application/json").status_code == 400


def test_tags_are_printed_for_an_order_or_for_a_first_machines_day(planned, manager, clock):
    assert len(set(tags(manager))) == 4
    assert "O1 Rack 4 10 × X A → B" in read(manager, f"/tags/orders/{stored().pk}/")
    assert read(manager, f"/tags/machines/{machine('A1').pk}/").count("A → B") == 8
    assert "No rack begins its route" in read(manager, f"/tags/machines/{machine('B1').pk}/")
    clock.now += timedelta(days=1)
    assert "no racks left to make" in read(manager, f"/tags/orders/{stored().pk}/")
