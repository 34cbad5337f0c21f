import pytest

from plant.services.editing import current_revision
from scheduling.models import Order
from tests.support.living import replan

pytestmark = pytest.mark.postgres


def row(number, **values):
    return {"number": number, "item": "X", "quantity": 10} | values


def test_an_order_is_added_and_shown_with_its_plan(api):
    added = api("post", "orders/", row("N1", item="z", due="2027-01-04T07:01"), 201)
    assert (added["item"], added["planned_end"]) == ("Z", None)
    replan()
    planned, _ = api.row("orders", late=True)
    assert (planned["number"], planned["planned_end"]) == ("N1", "2027-01-04T07:01:40Z")
    assert planned["impossible"]


def test_a_due_date_alone_is_the_end_of_the_plants_day(api):
    api.change("settings/", {"time_zone": "America/Tijuana"})
    added = api("post", "orders/", row("N1", release="2027-01-08", due="2027-01-08"), 201)
    assert added["release"] == "2027-01-08T00:00:00-08:00"
    assert (added["due"], added["warnings"]) == ("2027-01-09T00:00:00-08:00", [])
    assert api.row("orders", due_after="2027-01-07", due_by="2027-01-08")[0] == added
    assert api.rows("orders", due_after="2027-01-08") == []


def test_an_order_due_before_its_release_is_stored_with_a_warning(api):
    dates = {"release": "2027-01-08", "due": "2027-01-07"}
    added = api("post", "orders/", row("N1", **dates), 201)
    assert [each["path"] for each in added["warnings"]] == ["due"]
    rows = [row("N2"), row("N3", **dates), row("N4", status="cancelled", **dates)]
    (warning,) = api("post", "orders/bulk/", rows)["warnings"]
    assert (warning["path"], Order.objects.count()) == ("1.due", 6)
    assert "will be late" in warning["message"]


def test_an_upsert_is_one_revision_and_safe_to_repeat(api):
    rows = [row("o1", quantity=70), row("O2", item="TV"), row("N1"), row("N2", status="on-hold")]
    revision = current_revision()
    for counts in ((2, 1, 1), (0, 0, 4)):
        done = api("post", "orders/bulk/", rows)
        assert (done["added"], done["changed"], done["unchanged"]) == counts
    assert current_revision() == revision + 1
    changed, _ = api.row("orders", number="O1")
    assert (changed["quantity"], changed["due"]) == (70, "2027-01-04T09:00:00Z")
    assert api.row("orders", state="on-hold")[0]["number"] == "N2"
    (change, _added) = api.rows("changes", resource="orders", resource_id=changed["id"])
    assert (change["before"], change["after"]) == ({"quantity": 60}, {"quantity": 70})


def test_an_upsert_with_bad_rows_names_them_all_and_stores_none(api):
    rows = [row("N1"), row("N2", item="Q"), row("n1"), row("N4", quantity=10**6)]
    assert list(api.faults("post", "orders/bulk/", rows)) == ["1.item", "2.number", "3.quantity"]
    rows = [row("N1"), row("N2", quantity=10**12), {"number": "N3", "item": "X"}]
    assert list(api.faults("post", "orders/bulk/", rows)) == ["1.quantity", "2.quantity"]
    assert api("post", "orders/bulk/", [row("N1"), row("O1", version=7)], 409)["code"] == "stale"
    assert Order.objects.count() == 2


def test_an_upsert_takes_few_queries(api, django_assert_max_num_queries):
    for quantity in (10, 20):
        with django_assert_max_num_queries(40):
            api("post", "orders/bulk/", [row(f"N{n}", quantity=quantity) for n in range(300)])


def test_a_status_is_set_by_a_route_or_as_a_field(api):
    _, path = api.row("orders", number="O1")
    for action, state in [("hold", "on-hold"), ("hold", "on-hold"), ("resume", "planned")]:
        assert api("post", f"{path}{action}/")["state"] == state
    assert api("post", f"{path}cancel/", {"version": 1}, 409)["code"] == "stale"
    assert api.change(path, {"status": "cancelled"})["state"] == "cancelled"
    assert list(api.faults("post", f"{path}close/", {})) == ["status"]
    assert list(api.faults("post", "orders/bulk/", [row("O1", status="on-hold")])) == ["0.status"]
    assert api("get", path)["quantity"] == 60


def test_a_started_order_keeps_its_item(api, clock):
    replan()
    clock.advance(minutes=5)
    assert "has started" in api.faults("post", "orders/bulk/", [row("O1", item="Y")])["0.item"]


def test_reports_change_what_is_left_to_plan(api):
    lot = {"order": "O1", "board": "X", "process": "B"}
    assert api("post", "reports/", lot | {"kind": "progress", "racks": 4}, 201)["boards"] == 40
    api("post", "reports/", lot | {"kind": "scrap", "boards": 10}, 201)
    api("post", "reports/", {"kind": "feeder", "machine": "A1", "board": "Y"}, 201)
    replan()
    assert sum(row["boards"] for row in api.rows("operations", order="O1", process="B")) == 30
    (progress,) = api("get", api.row("orders", number="O1")[1] + "progress/")
    assert (progress["boards"], progress["finished"]) == (60, 30)
    assert [report["kind"] for report in api.rows("reports", order="o1")] == ["scrap", "progress"]


@pytest.mark.parametrize(
    ("report", "paths"),
    [
        ({"kind": "progress", "order": "O1", "machine": "A1"}, ["board", "machine", "process"]),
        ({"kind": "progress", "order": "O1", "board": "Y", "process": "A", "boards": 1}, ["board"]),
        ({"kind": "progress", "order": "O1", "board": "X", "process": "A", "racks": 7}, ["racks"]),
        ({"kind": "feeder", "machine": "B1", "board": "Y"}, ["board"]),
    ],
)
def test_an_impossible_report_is_refused(api, report, paths):
    assert list(api.faults("post", "reports/", report)) == paths
