"""Master data changes while racks are on machines and in buffers."""

import pytest

from scheduling.models import Run
from tests.support.living import replan

PAGES = ["/", "/maintenance/", "/floor/", "/api/v1/kpis/", "/api/v1/wip/"]


def placed(*processes):
    return {"placements": [{"process": p, "component": "R9", "insertions": 20} for p in processes]}


def assert_planned(api, client):
    replan()
    assert Run.objects.values_list("state", "detail").first() == ("done", "")
    assert not api("get", "kpis/")["behind"]
    for page in PAGES:
        assert client.get(page).status_code == 200, page


@pytest.mark.parametrize(
    ("name", "code", "change"),
    [
        ("boards", "X", placed("A")),
        ("boards", "X", placed("B")),
        ("boards", "X", placed()),
        ("boards", "Y", placed("A", "B")),
        ("boards", "X", {"rack_size": 7, "excluded_machines": ["A1"]}),
        ("processes", "A", {"position": 9}),
        ("machines", "A1", {"feeder_slots": 0, "buffer_racks": 0}),
        ("tv-models", "TV", {"boards": [{"board": "Z", "quantity": 3}]}),
    ],
)
def test_a_change_to_work_in_hand_is_planned(api, clock, manager, name, code, change):
    replan()
    clock.advance(minutes=17)
    api.change(api.row(name, code=code)[1], change)
    assert_planned(api, manager)


def test_a_board_that_a_feeder_holds_and_a_machine_that_worked_can_go(api, clock, manager):
    api("post", "reports/", {"kind": "feeder", "machine": "B1", "board": "Z"}, 201)
    replan()
    api.delete(api.row("boards", code="Z")[1])
    assert_planned(api, manager)
    clock.advance(hours=6)
    api.delete(api.row("machines", code="A1")[1])
    assert_planned(api, manager)
    assert "A1" in {row["machine"] for row in api.rows("operations", start="2027-01-04")}
