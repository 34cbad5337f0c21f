"""An order with several lines, in the API, on the pages and in the plan's exports."""

import csv

import pytest
from django.urls import reverse

from scheduling.models import Order
from tests.support.api import Api
from tests.support.living import add_order, planned, replan
from tests.support.plants import at, small_plant

LINES = [
    {"number": "S1", "line": "010", "item": "X", "quantity": 20, "due": at(1).isoformat()},
    {"number": "S1", "line": "20", "item": "Y", "quantity": 70, "due": at(1.25).isoformat()},
]


@pytest.fixture
def erp(clock, user_of):
    planned(small_plant("A1", {"X": {"A": 60}, "Y": {"A": 60}, "BARE": {}}))
    api = Api(user_of("planner"))
    api("post", "orders/bulk/", LINES)
    return api


def exported(client, name):
    replan()
    return list(csv.DictReader(client.get(reverse("export-file", args=[name])).text.splitlines()))


def test_the_api_takes_and_finds_lines(erp):
    assert erp("post", "orders/bulk/", LINES)["unchanged"] == 2
    erp("post", "orders/", LINES[0] | {"line": "30"}, 201)
    erp("post", "orders/", LINES[0] | {"number": "S1/9", "line": ""}, 201)
    assert "number" in erp.faults("post", "orders/", LINES[0])
    rows = erp.rows("orders", order_number="s1")
    assert [(row["number"], row["order_number"]) for row in rows] == [
        (f"S1/{line}", "S1") for line in (10, 20, 30)
    ]
    assert erp.change(f"orders/{rows[0]['id']}/", {"quantity": 5})["number"] == "S1/10"


def test_a_planner_adds_the_next_line(erp, planner):
    form = planner.get(reverse("order-add"), {"of": "S1"}).context["form"]
    values = {name: form.initial[name] for name in ("number", "line")}
    values |= {"item": "X", "quantity": 5, "priority": 1}
    page = planner.post(reverse("order-add"), values, follow=True)
    assert [line.number for line in page.context["lines"]] == ["S1/10", "S1/20", "S1/30"]
    edit = reverse("order-edit", args=[page.context["order"].pk])
    planner.post(edit, values | {"quantity": 6})
    assert Order.objects.get(number="S1/30", line="30").quantity == 6


def test_the_plan_exports_by_order_and_by_run(erp, manager):
    orders = exported(manager, "plan-orders.csv")
    assert [(o["order"], o["end"][11:], o["lateness_hours"], o["due_status"]) for o in orders] == [
        ("S1/10", "07:20:00+00:00", "-0.67", "at-risk"),
        ("S1/20", "08:30:00+00:00", "0.25", "late"),
    ]
    runs = exported(manager, "plan-runs.csv")
    assert [(run["order"], run["racks"], run["boards"]) for run in runs] == [
        ("S1/10", "2", "20"),
        ("S1/20", "7", "70"),
    ]
    assert manager.get(reverse("export-file", args=["plan-orders.xlsx"])).content[:2] == b"PK"


def test_an_order_without_a_route_does_not_read_as_planned(erp, manager):
    order = add_order("S2", "BARE")
    replan()
    for address in (reverse("orders") + "?q=S2", order.get_absolute_url()):
        page = manager.get(address).text
        assert ">Planned<" not in page
        assert "Board BARE has no placements" in page
