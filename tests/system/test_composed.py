"""The commands of docker-compose.yml, on PostgreSQL and Redis: more workers, and faults."""

import re
import signal
import subprocess
import sys

import pytest
from kombu import Connection

from solver.thesis.instances import format_instance
from tests.support.deployments import SERVICES, composed
from tests.support.running import provided
from tests.support.services import Postgres, Redis
from tests.support.shops import plain_shop
from tests.support.waiting import until
from tests.system.faults import Faults
from tests.system.planning import Planning, tripwires

REDIS_PASSWORD = "reflow-oven-9"


@pytest.fixture(scope="module")
def postgres():
    yield from provided(Postgres(megabytes=128))


@pytest.fixture(scope="module")
def redis():
    yield from provided(Redis(REDIS_PASSWORD))


@pytest.fixture(scope="module")
def planning(tmp_path_factory, postgres, redis):
    folder = tmp_path_factory.mktemp("composed")
    with composed(folder, postgres, redis, tripwires(folder)) as deployment:
        yield Planning(deployment)
        print(deployment.log)


@pytest.fixture
def disk(postgres):
    return postgres.disk


@pytest.fixture
def broker(redis):
    with Connection(redis.url) as connection:
        yield connection


def test_the_containers_health_checks_pass_only_while_they_work(planning):
    def passes(service):
        _, _, *arguments = SERVICES[service]["healthcheck"]["test"]
        here = [each.replace("http://127.0.0.1:8000", planning.server.url) for each in arguments]
        variables = planning.deployment.variables | {"no_proxy": "*"}
        return subprocess.run([sys.executable, *here], env=variables, check=False).returncode == 0

    assert all(map(passes, ("web", "live", "questions", "sweep")))
    watchdog = planning.deployment.processes[2]
    assert watchdog.stop(signal.SIGTERM) == 0
    assert not passes("sweep")
    watchdog.start()
    planning.server.ready()


def test_two_workers_share_scenarios_and_calibration_and_leave_replans_alone(planning, tmp_path):
    deployment = planning.deployment
    live, first = deployment.processes[:2]
    second = deployment.run("worker", "questions")
    (tmp_path / "shop.txt").write_text(format_instance(plain_shop(0, 8, [2, 2, 2])))
    calibration = deployment.run(
        "calibrate", tmp_path / "shop.txt", "--output", tmp_path / "study", "--runs", "1000",
        "--levels", "population=20,30", "--levels", "stop=time", "--time-limit", "0.2",
    )  # fmt: skip

    def both_did(task):
        return all(f"{task} ended in success" in worker.log for worker in (first, second))

    def ask_and_wait():
        scenario = {"changes": [{"kind": "machine-down", "machine": "A1"}]}
        asked = planning.admin.api("POST", "questions/what-if/", scenario)
        path = f"questions/what-if/{asked['id']}/"
        until(lambda: planning.admin.api("GET", path)["state"] == "answered", path, pause=0.3)
        return both_did("answer_question")

    calibration.until(lambda: both_did("run_study_trial"), "trials on both workers")
    ask_and_wait()
    planning.save_order()
    planning.settle()
    assert calibration.running
    calibration.stop()
    until(ask_and_wait, "scenarios on both workers")
    second.stop()
    assert "tasks.replan" not in first.log + second.log
    assert set(re.findall(r"(\w+) ended in", live.log)) == {"replan"}


def test_redis_restarted_empty(planning, redis):
    redis.stop()
    try:
        planning.save_order()
        health = planning.server.health()
        assert (health["database"], health["broker"]) == (True, False)
        assert not health["plan"]["current"]
        assert "Changes are planned when it is back" in planning.admin.get("/status/").text
    finally:
        redis.start()
    planning.recovers()
    planning.settle()
    assert "The broker is away" in planning.server.log
    assert REDIS_PASSWORD not in planning.deployment.log


def test_postgres_restarted_during_a_search(planning, postgres):
    with planning.long_search() as run:
        postgres.stop()
        try:
            assert planning.offer_order().status_code == 503
            assert "The database is down" in planning.admin.get("/orders/").text
            health = planning.server.health()
            assert (health["database"], health["broker"]) == (False, True)
            until(lambda: "The watchdog failed" in planning.deployment.log)
        finally:
            postgres.start()
        planning.save_order()
        planning.recovers()
        planning.searching(after=run)
    assert all(process.running for process in planning.deployment.processes[:4])


class TestComposed(Faults):
    HANG = "freeze"
