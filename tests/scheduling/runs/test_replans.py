"""Edits commit here, as they do in the product, so each one asks for its own run."""

import pytest

from plant.services import downtime
from plant.services.editing import current_revision, editing
from scheduling.models import Forecast, History, Plan, Run
from scheduling.plans.reading import current_view
from scheduling.runs import publishing, queue
from scheduling.runs.status import plan_status
from scheduling.runs.watchdog import recover_replans
from scheduling.runs.worker import work
from scheduling.selectors.live import read_live
from scheduling.services.pins import propose
from scheduling.services.progress import report_progress
from solver import solve
from tests.support.living import (
    add_order,
    change_order,
    change_settings,
    machine,
    outwit_dispatch,
    place,
    planned,
    rows,
)
from tests.support.plants import at, order, small_plant

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]


@pytest.fixture(autouse=True)
def _a_day_of_work(clock):
    orders = [order(f"O{n}", quantity=10, due=at(50 + n)) for n in range(1, 7)]
    planned(small_plant("A1", {"X": {"A": 1440}}, orders))
    Run.objects.all().delete()


def states():
    return [run.state for run in Run.objects.order_by("id")]


def test_every_kind_of_change_queues_a_run_and_puts_the_plan_behind(user_of):
    add_order("NEW", actor=user_of("planner"))
    downtime.book(machine("A1"), at(1), at(2), "Service", None)
    report_progress(*place("A"), racks=1)
    change_settings(frozen_minutes=60)
    with editing(None, "master-data") as edit:
        faster = machine("A1")
        faster.insertions_per_second = 2
        edit.save(faster)
    assert (plan_status().behind, plan_status().active.state) == (True, "queued")
    work(0)
    run = Run.objects.get()
    assert run.triggers == ["order", "downtime", "report", "settings", "master-data"]
    assert (run.state, run.actors, run.plans.last().triggers) == ("done", ["planner"], run.triggers)
    assert (plan_status().behind, plan_status().active) == (False, None)


def test_the_repair_is_published_before_the_search_ends(during_search):
    seen = []
    add_order("NEW")
    during_search(lambda: seen.append(("NEW" in current_view().orders, plan_status().behind)))
    work(0)
    assert seen == [(True, False)]


def test_a_burst_of_100_edits_makes_one_run(clock, during_search):
    def edits(first, last):
        for quantity in range(first, last):
            clock.advance(seconds=0.02)
            change_order("O6", quantity=quantity)

    edits(11, 12)
    during_search(lambda: edits(12, 60), lambda: edits(60, 111))
    work(0)
    assert [(run.state, run.edits) for run in Run.objects.all()] == [("done", 100)]
    assert current_view().operations.of_order("O6").boards.sum() == 110


def test_a_newer_change_stops_an_outdated_search(clock, during_search):
    add_order("FIRST")
    during_search(lambda: (clock.advance(seconds=5), add_order("SECOND")))
    work(0)
    assert states() == ["superseded", "done"]
    assert {"FIRST", "SECOND"} <= set(current_view().orders)


def test_steady_editing_starves_neither_the_repair_nor_the_search(clock, during_search):
    behind = []

    def edit():
        behind.append(plan_status().behind)
        clock.advance(seconds=8)
        add_order(f"N{len(behind)}")

    outwit_dispatch("O5", "O6", due=at(9))
    during_search(*[edit] * 8)
    work(3000)
    assert behind == [False] * 8
    assert states() == ["superseded"] * 4 + ["done"] * 2
    starved = Run.objects.filter(state="done").last()
    assert (starved.outcome, starved.edits) == ("improved", 5)
    assert (len(current_view().orders), current_view().orders["O6"].late) == (14, 0)


def test_a_cancelled_search_leaves_the_repair(during_search, user_of):
    outwit_dispatch("O5", "O6", due=at(9))
    during_search(lambda: queue.cancel_replan(Run.objects.get(), user_of("planner")))
    work(3000)
    recover_replans()
    assert [(run.state, run.cancelled_by) for run in Run.objects.all()] == [
        ("cancelled", "planner")
    ]
    assert (Plan.objects.first().kind, plan_status().behind) == ("repair", False)


def test_a_run_cancelled_in_the_queue_waits_for_the_next_change():
    add_order("FIRST")
    queue.cancel_replan(Run.objects.get(), None)
    recover_replans()
    work(0)
    assert (states(), plan_status().behind) == (["cancelled"], True)
    add_order("SECOND")
    work(0)
    assert {"FIRST", "SECOND"} <= set(current_view().orders)


def test_a_confirmed_move_is_kept_even_if_dispatch_would_be_far_better():
    confirmed = current_view().operations
    with editing(None, "move"):
        outwit_dispatch("O5", "O6", due=at(9))
        propose(confirmed, None)
    work(3000)
    assert Run.objects.get().outcome == Run.Outcome.MOVE_KEPT
    assert rows(current_view().operations) == rows(confirmed)


def test_an_algorithm_that_does_not_apply_falls_back_on_auto():
    change_settings(algorithm="ha-1m")
    work(0)
    run = Run.objects.get()
    assert (run.state, run.algorithm, run.instead_of) == ("done", "auto", "ha-1m")


def test_a_plan_is_never_published_over_a_newer_one():
    add_order("FIRST")
    run, older = queue.claim(), read_live()
    add_order("SECOND")
    newer = read_live()
    publishing.publish(run, newer, solve(newer.snapshot.problem, "repair"), "repair")
    with pytest.raises(publishing.OutdatedPlanError):
        publishing.publish(run, older, solve(older.snapshot.problem, "repair"), "repair")
    assert Plan.objects.first().revision == current_revision()


def test_a_publication_that_fails_at_its_last_step_leaves_nothing(clock, monkeypatch):
    def state():
        return Plan.objects.count(), History.objects.count(), Forecast.objects.count()

    before = state()
    clock.advance(hours=5)
    add_order("NEW")
    monkeypatch.setattr(publishing, "prune", lambda: 1 / 0)
    work(0)
    assert (state(), states()) == (before, ["failed"])
