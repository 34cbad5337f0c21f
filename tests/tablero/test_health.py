import pytest
from django.utils import timezone

from plant.services.editing import editing
from scheduling.exchange.store import store
from scheduling.models import Run
from scheduling.runs.queue import claim, request_replan
from tablero import health
from tablero.heartbeat.models import SILENCE_LIMIT, Worker
from tablero.processes.heartbeat import Heartbeat
from tests.support.living import replan
from tests.support.plants import order, small_plant
from tests.support.services import free_port


@pytest.fixture(autouse=True)
def heartbeats(db):
    for queue in health.JOBS:
        Heartbeat(queue).beat()


def test_all_is_well_on_an_empty_plant(client, manager):
    answer = client.get("/healthz")
    assert answer.status_code == 200
    assert answer.json() == {
        "ok": True,
        "database": True,
        "broker": True,
        "disk": True,
        "workers": {"live": 1, "questions": 1, "sweep": 1},
        "compiling": False,
        "plan": {"age_seconds": None, "current": True, "failing": False},
    }
    assert "Everything is working" in manager.get("/status/").text


@pytest.mark.parametrize("queue", health.JOBS)
def test_a_silent_process_is_reported(manager, queue, caplog):
    Worker.objects.filter(queue=queue).update(seen_at=timezone.now() - SILENCE_LIMIT)
    answer = manager.get("/healthz")
    assert (answer.status_code, answer.json()["workers"][queue]) == (503, 0)
    assert manager.get("/status/").text.count("Not running") == 1
    assert "/healthz" not in caplog.text


def test_a_first_start_says_that_it_compiles(manager):
    Worker.objects.filter(queue="live").update(compiling=True)
    assert manager.get("/healthz").json()["compiling"]
    assert "Compiling the solver" in manager.get("/status/").text
    store(small_plant(orders=[order()]), None)
    request_replan("manual")
    assert claim()
    assert "Compiling the solver" in manager.get("/plan-status/").text


def test_a_broker_that_is_away_is_reported(manager, settings):
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}/0"
    answer = manager.get("/healthz")
    assert (answer.status_code, answer.json()["broker"]) == (503, False)
    assert "Changes are planned when it is back" in manager.get("/status/").text


def test_a_plan_that_is_behind_is_a_fault_only_when_its_run_meets_an_error(manager):
    store(small_plant(orders=[order()]), None)
    replan()
    plan = manager.get("/healthz").json()["plan"]
    assert plan["current"]
    assert plan["age_seconds"] >= 0

    with editing(None, "order") as edit:
        edit.touch()
    run = request_replan("order")
    report = manager.get("/healthz").json()
    assert (report["plan"]["current"], report["plan"]["failing"]) == (False, False)

    Run.objects.filter(pk=run.pk).update(state=Run.State.FAILED, cause=Run.Cause.ERROR)
    report = manager.get("/healthz").json()
    assert (report["ok"], report["plan"]["failing"]) == (False, True)
    assert "Planning fails" in manager.get("/status/").text
