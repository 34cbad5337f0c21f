import pytest
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains, assertRedirects

from plant.services.downtime import break_down
from scheduling.models import Report, Run
from scheduling.runs.queue import request_replan
from tests.support.living import machine, outwit_dispatch, planned, replan, rows, stored
from tests.support.plants import at, order, small_plant


@pytest.fixture(autouse=True)
def _at_work(clock):
    orders = [order(f"O{n}", quantity=30, due=at(50 + n)) for n in range(1, 5)]
    planned(small_plant("A1 B1", {"X": {"A": 60, "B": 600}}, orders, buffer_racks=1))
    clock.advance(minutes=35)


def count(client, **fields):
    given = {"board": "X", "process": "B", "what": "racks", "count": 2} | fields
    return client.post(reverse("floor-order", args=[stored().pk]), given, follow=True)


def test_the_floor_page_shows_racks_and_buffers(manager):
    break_down(machine("B1"), "Jam", None, None)
    page = manager.get(reverse("floor"))
    for text in ("1 h 15 min left", "Blocked", "1 / 1", ">Down<"):
        assertContains(page, text)
    assertNotContains(page, "/floor/feeders/")


def test_an_order_that_has_not_started_is_found_by_its_number(planner):
    link = reverse("floor-order", args=[stored("O4").pk])
    assertNotContains(planner.get(reverse("floor")), link)
    assertContains(planner.get(reverse("floor"), {"q": "o4"}), link)


def test_a_count_is_recorded_and_planned_from(planner):
    assertContains(count(planner), "Boards done: 20 (assumed: 0)")
    assert Report.objects.get().actor == planner.user
    assert len(rows(replan().operations, order="O1", process="B")) == 1


def test_scrap_is_recorded(planner):
    assertContains(count(planner, what="scrap", process="A", count=4), "Boards scrapped: 4")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"count": 4}, "Give a number from 0 to 3."),
        ({"what": "scrap", "count": 11}, "Give a number from 1 to 10."),
        ({"count": "many"}, "Enter a whole number."),
        ({"process": "Z"}, "Select a valid choice."),
    ],
)
def test_a_bad_count_is_refused_with_its_reason(planner, fields, message):
    assertContains(count(planner, **fields), message)
    assert not Report.objects.exists()


def test_a_feeder_is_corrected(planner):
    url = reverse("floor-feeder", args=[machine("B1").pk])
    assertContains(planner.get(url), '<option value="X" selected>')
    assertContains(planner.post(url, {"board": ""}, follow=True), "Feeder empty")


def test_an_order_is_closed_early_once(planner):
    url = reverse("floor-order-close", args=[stored().pk])
    assertContains(planner.post(url, follow=True), "closed with what has been made")
    assertContains(planner.post(url, follow=True), "already ended")
    assert "O1" not in replan().orders


def test_a_run_shows_its_search_and_what_each_plan_changed(manager):
    outwit_dispatch("O3", "O4", due=at(11))
    replan(3000)
    run = Run.objects.first()
    assertContains(manager.get(reverse("runs")), "The search improved the plan.")
    page = manager.get(run.get_absolute_url())
    for text in ("Now late", "Now on time", "Least weighted tardiness", "Gap to the lower bound"):
        assertContains(page, text)
    tardiness, makespan, _ = page.context["chart"]
    assert tardiness["best"][-1] < tardiness["dispatch"]
    assert makespan["bound"] <= makespan["best"][-1]


def test_a_run_is_asked_for_and_cancelled(planner):
    planner.post(reverse("runs"))
    url = reverse("run-cancel", args=[Run.objects.get(state="queued").pk])
    assertContains(planner.post(url, follow=True), "Cancelled by planner.")
    assertContains(planner.post(url, follow=True), "The replan had already ended.")


def test_a_failed_run_shows_its_cause(manager):
    run = request_replan("order")
    Run.objects.filter(pk=run.pk).update(state="failed", cause="worker-lost")
    assertContains(manager.get(run.get_absolute_url()), "The worker stopped answering.")


def test_a_run_that_is_no_longer_kept_leads_to_the_list(manager):
    assertRedirects(manager.get(reverse("run", args=[999])), reverse("runs"))
