from dataclasses import replace

import pytest

from scheduling.exchange.store import store, stored_with_orders
from tests.support.events import done, reporting, send
from tests.support.living import machine, planned, stored
from tests.support.plants import order, small_plant


@pytest.fixture
def planner(clock, client_of):
    planned(reporting(small_plant("A1 B1", None, [order(quantity=200)]), "B1"))
    clock.advance(minutes=35)
    return client_of("planner")


def test_a_planner_sees_why_an_event_does_not_count_and_settles_it(planner, client_of):
    large, unknown = send("B1", 20, 12), send("B1", 30, order="O9")
    assert "wait for a planner: 2" in planner.get("/floor/").text
    assert "more boards than a rack holds" in planner.get("/floor/events/").text
    assert client_of("manager").post("/floor/events/", {"accept": large.pk}).status_code == 403
    page = planner.post("/floor/events/", {"accept": f"{large.pk} {unknown.pk}"}, follow=True)
    assert ("There is no such order." in page.text, done()["B"]) == (True, 12)
    planner.post("/floor/events/", {"withdraw": unknown.pk})
    assert "wait for a planner" not in planner.get("/floor/").text


def test_a_planner_says_that_a_machine_is_behind(planner):
    address = f"/floor/delays/{machine('A1').pk}/"
    assert address in planner.get("/floor/").text
    assert "from 1 minute to 48 hours" in planner.post(address, {"hours": ""}).text
    assert "Behind by 25 min" in planner.post(address, {"minutes": 25}, follow=True).text
    assert done()["A"] == 10


def test_a_count_far_from_the_record_must_be_confirmed(planner):
    address = f"/floor/orders/{stored().pk}/"
    count = {"board": "X", "process": "A", "what": "racks", "count": 20}
    assert "from 30 to 200, of 200" in planner.post(address, count).text
    assert done()["A"] == 30
    planner.post(address, count | {"confirm": "on"})
    assert done()["A"] == 200


def test_a_planner_updates_a_started_order_to_the_master_data(planner):
    boards = small_plant("A1", {"X": {"A": 60}, "Y": {"A": 60}}).boards
    store(replace(stored_with_orders(), boards=boards))
    address = f"/floor/orders/{stored().pk}/"
    assert "200: A → B" in planner.get(address).text
    assert "200: A → B" not in planner.post(f"{address}update/", follow=True).text
    assert done() == {"A": 30}
