"""Feeders and shortages through the API."""

from tests.support.living import replan


def test_a_feeder_is_read_and_corrected(api, clock):
    _, path = api.row("feeders", machine="A1")
    slots = [{"slot": 2, "component": "r2"}, {"slot": 5, "component": "R1"}]
    assert api("put", path, {"slots": slots})["slots"] == [slots[0] | {"component": "R2"}, slots[1]]
    assert "no slot 11" in api.faults("put", path, {"slots": [slots[0] | {"slot": 11}]})["slots"]
    replan()
    clock.advance(minutes=1)
    assert {(each["slot"], each["component"]) for each in api("get", path)["slots"]} == {
        (2, "R2"),
        (5, "R1"),
    }


def test_a_shortage_names_its_component_and_orders(api):
    api("post", "stock/", {"component": "R2", "quantity": 300}, 201)
    replan()
    (shortage,) = api.rows("shortages")
    assert (shortage["component"], shortage["until"]) == ("R2", None)
    assert (shortage["quantity"], shortage["orders"]) == (60 * 30, ["O1"])
    assert api("get", "kpis/")["held"][0]["components"] == ["R2"]
