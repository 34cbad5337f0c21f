import pytest

from scheduling.models.events import Event
from tests.support.api import Api
from tests.support.events import done, reporting
from tests.support.living import planned
from tests.support.plants import at, order, small_plant

END = {"id": "a/1 ", "at": at(0.2).isoformat(), "machine": "A1", "kind": "end"}
END |= {"order": "O1", "board": "X", "boards": 8, "scrap": 2}


@pytest.fixture
def api(clock, user_of):
    planned(reporting(small_plant("A1 B1", None, [order()]), "A1"))
    clock.advance(minutes=15)
    return Api(user_of("planner"))


def test_each_event_gets_a_receipt_and_a_known_id_changes_nothing(api):
    sent = [END, END | {"boards": 1}, END | {"id": "2", "order": "O9"}]
    for _ in range(2):
        receipts = api("post", "events/", sent)
        assert [(each["id"], each["state"], each["message"]) for each in receipts] == [
            *[("a/1 ", "counted", None)] * 2,
            ("2", "unsettled", "There is no such order."),
        ]
    assert (done()["A"], Event.objects.count()) == (8, 2)
    assert [row["cause"] for row in api.rows("events", state="unsettled")] == ["unknown-order"]
    assert [row["id"] for row in api.rows("events", order="o9", machine="a1")] == ["2"]
    assert [row["id"] for row in api.rows("events", order="o1")] == [END["id"]]
    assert [row["source"] for row in api.rows("operations", machine="A1")] == [
        "reported",
        "planned",
    ]


def test_an_event_is_withdrawn_and_accepted_by_its_id(api):
    api("post", "events/", [END])
    assert api("post", "events/withdraw/", {"id": END["id"]})["settled_by"] == "planner"
    assert done()["A"] == 0
    assert api("post", "events/accept/", {"id": END["id"]})["state"] == "counted"
    assert done()["A"] == 8
    api("post", "events/withdraw/", {"id": "other"}, 404)


@pytest.mark.parametrize("wrong", [{"kind": "start"}, {"boards": -1}, {"at": "noon"}, {"id": ""}])
def test_one_malformed_event_stores_none(api, wrong):
    assert all("1" in path for path in api.faults("post", "events/", [END, END | wrong]))
    assert not Event.objects.exists()


def test_a_delay_is_a_kind_of_report(api, clock):
    api("post", "events/", [END])
    clock.advance(minutes=30)
    report = api("post", "reports/", {"kind": "delay", "machine": "B1", "minutes": 45}, 201)
    assert (report["minutes"], done()["B"]) == (45, 0)
