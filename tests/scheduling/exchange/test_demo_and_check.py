"""The demo, the first steps and the data check."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from plant.demo import demo_plant
from plant.files.formats.writing import plant_pages, xlsx_bytes
from plant.models import PlantSettings
from plant.spec import DowntimeSpec, PlantSpec
from scheduling.demo.loading import load_demo
from scheduling.exchange.store import store, stored_with_orders
from scheduling.plans.view import PlanView
from scheduling.selectors import data_issues
from scheduling.snapshot.snapshot import Snapshot
from solver import solve
from tests.support.living import replan
from tests.support.plants import START, order, small_plant
from tests.support.reading import EXAMPLE

PLANT = small_plant(orders=[order("O1", "X"), order("O2", "Y")])


@pytest.mark.parametrize("days", [0.5, 5])
def test_the_demo_is_a_busy_month_with_a_few_late_orders(days):
    now = START + timedelta(days)
    plant = demo_plant(now)
    boards = sum(sum(plant.lots(each.item, each.quantity).values()) for each in plant.orders)
    assert (len(plant.processes), len(plant.machines), round(boards, -4)) == (6, 45, 500_000)
    snapshot = Snapshot(plant, now)
    view = PlanView.of(snapshot, solve(snapshot.problem, "edd"))
    assert not view.unschedulable
    assert 1 <= sum(bool(end.late) for end in view.orders.values()) <= len(plant.orders) / 7


def test_the_demo_is_cleared_in_the_browser_and_the_guide_begins_anew(planner):
    planner.post("/demo/load/")
    assert PlantSettings.load().is_demo
    assert "machines: 45" in planner.get("/demo/clear/").text
    page = planner.post("/demo/clear/", follow=True)
    assert stored_with_orders() == PlantSpec(reels="keep")
    assert (page.context["has_zone"], page.context["has_plant"]) == (False, False)


def test_the_guide_waits_for_a_plan_that_has_the_orders(planner):
    replan()
    store(PLANT)
    assert not planner.get("/start/").context["planned"]
    replan()
    assert planner.get("/start/").context["planned"]


def test_a_real_plant_is_neither_cleared_nor_given_the_demo(planner):
    store(PLANT)
    planner.post("/demo/clear/")
    assert not load_demo()
    assert stored_with_orders() == PLANT


def test_a_whole_plant_takes_the_demos_place(planner):
    store(PLANT)
    PlantSettings(pk=1, is_demo=True).save()
    file = SimpleUploadedFile("plant.xlsx", xlsx_bytes(plant_pages(EXAMPLE)))
    assert planner.post("/api/v1/imports/", {"files": file}).json()["discards_plant"]
    assert (stored_with_orders(), PlantSettings.load().is_demo) == (EXAMPLE, False)


@pytest.mark.parametrize(
    ("changes", "cause", "stopped"),
    [
        ({"exclusions": {("B1", "X")}}, "X is excluded from every machine of B", ["O1"]),
        ({"machines": PLANT.machines[:2]}, "X visits B, which has no machine", ["O1"]),
        ({"downtime": [DowntimeSpec("B1", START)]}, "down until further notice: B1", ["O1"]),
        (
            {"boards": [PLANT.boards[0], replace(PLANT.boards[1], placements={})]},
            "Y has no placements",
            ["O2"],
        ),
        (
            {"machines": small_plant(feeder_slots=0).machines},
            "X needs 1 feeder slots at A, and the largest machine that may take it has 0",
            ["O1"],
        ),
    ],
)
def test_the_check_names_what_stops_an_order(changes, cause, stopped):
    assert not data_issues.obstacles(PLANT, START)
    first, *_ = data_issues.obstacles(replace(PLANT, **changes), START)
    assert (cause in first.text, first.orders) == (True, stopped)


def test_the_check_page_links_each_cause_to_where_it_is_mended(manager):
    store(PLANT)
    assert "All 2 open orders can be planned" in manager.get("/data-check/").text
    store(replace(PLANT, exclusions=frozenset({("B1", "X")})))
    page = manager.get("/data-check/")
    assert "1 order cannot be planned in full" in page.text
    [row] = page.context["stopping"]
    assert manager.get(row["url"]).context["board"].code == "X"
