from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection
from django.test import Client

from plant.api.audit import RESOURCES
from plant.models import Tracked
from plant.selectors.spec import stored_plant
from plant.services.editing import current_revision

pytestmark = pytest.mark.postgres
NEW = {
    "processes": {"code": "C", "position": 7},
    "machines": {"code": "A9", "process": "A", "insertions_per_second": 2.5, "feeder_slots": 4},
    "boards": {
        "code": "W",
        "rack_size": 5,
        "placements": [{"process": "A", "component": "R1", "insertions": 3}],
        "excluded_machines": ["A1"],
    },
    "tv-families": {"code": "G"},
    "tv-models": {"code": "G-1", "family": "F", "boards": [{"board": "Z", "quantity": 2}]},
    "cycle-overrides": {"machine": "A1", "board": "Y", "seconds": 12.5},
    "setup-overrides": {"machine": "A1", "from_board": "Y", "to_board": "X", "minutes": 3.0},
    "shifts": {"name": "Night", "days": [0, 4], "start": "22:00", "end": "06:00"},
    "holidays": {"date": "2027-05-01", "name": "Labour Day"},
    "downtime": {"machine": "B1", "start": "2027-01-09T08:00:00Z", "end": None, "reason": "Move"},
}


@pytest.mark.parametrize("name", NEW)
def test_a_row_is_added_read_put_back_and_deleted(api, name):
    before = stored_plant()
    added = api("post", f"{name}/", NEW[name], 201)
    path, revision = f"{name}/{added['id']}/", current_revision()
    assert added == added | NEW[name] == api("get", path)
    assert added in api.rows(name)
    assert (api("put", path, added), current_revision()) == (added, revision)
    api.delete(path)
    assert stored_plant() == before
    assert [(c["action"], c["actor"]) for c in api.rows("changes", page_size=2)] == [
        ("deleted", "planner"),
        ("added", "planner"),
    ]


def test_a_shift_may_end_at_24(api):
    assert api("post", "shifts/", NEW["shifts"] | {"end": "24:00"}, 201)["end"] == "00:00"


def test_a_stale_edit_or_delete_is_refused_with_what_changed(api):
    read, path = api.row("machines", code="a3")
    assert api("patch", path, {"version": 1, "buffer_racks": 4})["version"] == 2
    refusal = api("put", path, read | {"model": "Mine"}, 409)
    (change,) = refusal["changes"]
    assert (refusal["code"], change["actor"]) == ("stale", "planner")
    assert (change["before"], change["after"]) == ({"buffer_racks": None}, {"buffer_racks": 4})
    assert api("delete", f"{path}?version=1", status=409)["code"] == "stale"
    assert api("get", path)["model"] == ""


@pytest.mark.parametrize("name", [*NEW, "orders"])
def test_an_edit_that_does_not_say_what_it_read_is_refused(api, name):
    row = api("post", f"{name}/", NEW[name], 201) if name in NEW else api.rows(name)[0]
    path, revision = f"{name}/{row['id']}/", current_revision()
    del row["version"]
    for method in ("put", "patch", "delete") if name in NEW else ("put", "patch"):
        assert list(api.faults(method, path, row)) == ["version"]
    assert list(api.faults("patch", "settings/", {"time_limit": 5})) == ["version"]
    assert current_revision() == revision


def test_changes_name_their_row_by_its_route(api):
    assert set(RESOURCES.values()) == {each._meta.label_lower for each in Tracked.__subclasses__()}
    row, path = api.row("machines", code="A3")
    api.change(path, {"model": "Mine"})
    mine, imported = api.rows("changes", resource="machines", resource_id=row["id"])
    assert f"{mine['resource']}/{mine['resource_id']}/" == path
    assert (mine["after"], mine["actor"], imported["actor"]) == ({"model": "Mine"}, "planner", None)


def test_a_code_with_an_accent_is_the_same_in_any_case(api):
    api("post", "tv-families/", {"code": "Señal"}, 201)
    assert api.row("tv-families", code="SEÑAL")[0]["code"] == "Señal"
    assert list(api.faults("post", "tv-families/", {"code": "SEÑAL"})) == ["code"]
    assert (
        api("post", "tv-models/", NEW["tv-models"] | {"family": "SEÑAL"}, 201)["family"] == "Señal"
    )


@pytest.mark.parametrize(
    ("method", "path"),
    [
        ("get", "orders/?numbr=O1"),
        ("get", "orders/?number="),
        ("get", "orders/?late=maybe"),
        ("get", "orders/?state=done&state=planned"),
        ("get", "orders/?page_size=all"),
        ("get", "shifts/?page_size=5001"),
        ("get", "operations/?board=X"),
        ("get", "kpis/?plan=1"),
        ("post", "imports/?dry_run=true"),
    ],
)
def test_a_parameter_that_would_have_no_effect_is_refused(api, method, path):
    assert list(api.faults(method, path, None)) == [path.partition("?")[2].partition("=")[0]]


def test_days_bound_holidays_and_end_downtime(api):
    api("post", "holidays/", NEW["holidays"], 201)
    assert api.row("holidays", date_from="2027-05-01", date_to="2027-05-01")
    assert api.rows("holidays", date_from="2027-05-02") == []
    window = api("post", "downtime/", NEW["downtime"] | {"end": "2027-01-09"}, 201)
    assert window["end"] == "2027-01-10T00:00:00Z"


def test_deleting_what_is_in_use_says_what_uses_it(api):
    refusal = api.delete(api.row("boards", code="Y")[1], 409)
    assert refusal["code"] == "in_use"
    assert refusal["used_by"] == [{"what": "TV models", "names": ["TV"]}]


@pytest.mark.parametrize(
    ("name", "change", "path"),
    [
        ("machines", {"code": "a1"}, "code"),
        ("machines", {"process": "Q"}, "process"),
        ("machines", {"insertions_per_second": "NaN"}, "insertions_per_second"),
        ("machines", {"feeder_slots": 10**12}, "feeder_slots"),
        ("machines", {"bufer_racks": 3}, "bufer_racks"),
        ("machines", {"model": "a\0b"}, "model"),
        ("processes", {"position": 1}, "position"),
        ("boards", {"placements": [{"process": "A", "component": "R"}]}, "placements.0.insertions"),
        ("cycle-overrides", {"machine": "A2", "board": "X"}, ""),
        ("setup-overrides", {"to_board": "Y"}, ""),
        ("shifts", {"days": [7]}, "days.0"),
        ("shifts", {"start": "07:00+02:00"}, "start"),
        ("downtime", {"start": "9999-12-31T23:00"}, "start"),
    ],
)
def test_a_bad_value_is_refused_by_its_path(api, name, change, path):
    revision = current_revision()
    assert list(api.faults("post", f"{name}/", NEW[name] | change)) == [path]
    assert current_revision() == revision


def test_a_patch_gives_each_row_of_a_list_whole(api):
    board, tv_model = api.row("boards", code="Y")[1], api.row("tv-models")[1]
    placements = [{"process": "A", "component": "R1"}]
    assert "placements.0.insertions" in api.faults("patch", board, {"placements": placements})
    assert "boards.0.quantity" in api.faults("patch", tv_model, {"boards": [{"board": "X"}]})


def test_every_error_has_one_shape(api):
    errors = [
        Client().get("/api/v1/orders/").json(),
        api("get", "orders/999999/", status=404),
        api("get", "orders", status=404),
        api("get", "orders/", {"page": 9}, 404),
        api("get", "orders/", {"due_by": "soon"}, 400),
        api("post", "orders/", "{", 400),
        api("post", "orders/", "[" * 100_000, 400),
        api("delete", api.row("orders", number="O1")[1], status=405),
        api.client.post("/api/v1/orders/", "a,b", "text/csv").json(),
    ]
    assert {tuple(error) for error in errors} == {("code", "message", "details")}
    assert [error["code"] for error in errors] == [
        *("not_authenticated", "not_found", "not_found", "not_found", "invalid", "parse_error"),
        *("invalid", "method_not_allowed", "unsupported_media_type"),
    ]


def test_lists_are_filtered_and_split_into_pages(api):
    first = api("get", "machines/", {"process": "a", "page_size": 2})
    second = api.client.get(first["next"]).json()
    assert [row["code"] for row in first["results"] + second["results"]] == ["A1", "A2", "A3"]
    assert (first["count"], second["next"]) == (3, None)
    assert [row["code"] for row in api.rows("boards", tv_model="tv")] == ["X", "Y"]
    assert [row["code"] for row in api.rows("components", board="Y")] == ["R1"]


def test_a_machine_goes_down_stays_longer_and_comes_up(api, clock):
    machine = api.row("machines", code="B1")[1]
    window = api("post", f"{machine}down/", {"reason": "Jam", "minutes": 30}, 201)
    assert (window["kind"], window["end"]) == ("breakdown", "2027-01-04T07:30:00Z")
    path = f"downtime/{window['id']}/"
    api.change(path, {"end": None})
    clock.advance(hours=1)
    assert api.rows("downtime", start="2027-01-04T08:00", end="2027-01-04T09:00")[0]["end"] is None
    assert "cannot be cancelled" in api.delete(path, 400)["message"]
    api("post", f"{machine}up/", status=204)
    assert api("get", path)["end"] == "2027-01-04T08:00:00Z"


def test_settings_are_checked_and_set_the_zone_of_every_time(api):
    api.change("settings/", {"frozen_minutes": 60})
    options = {"version": 1, "options": {"population": 9}}
    assert list(api.faults("patch", "settings/", {"version": 1, "time_zone": "Mars"})) == [
        "time_zone"
    ]
    assert list(api.faults("patch", "settings/", options)) == ["options"]
    read = api("get", "settings/")
    api.change("settings/", {"time_zone": "America/Tijuana"})
    assert api("patch", "settings/", read, 409)["code"] == "stale"
    assert api.rows("downtime")[0]["start"] == "2027-01-04T23:00:00-08:00"


def test_of_several_edits_sent_at_once_from_one_version_only_one_is_stored(api, transactional_db):
    _, path = api.row("machines", code="A1")
    ready = Barrier(4)

    def edit(places):
        ready.wait()
        try:
            client, body = Client(**api.client.defaults), {"version": 1, "buffer_racks": places}
            return client.patch(f"/api/v1/{path}", body, "application/json").status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        statuses = list(pool.map(edit, range(4)))
    assert sorted(statuses) == [200, 409, 409, 409]
    assert api("get", path)["buffer_racks"] == statuses.index(200)
