"""`tablero serve`, as the person who starts it sees it."""

import signal
import stat
from importlib import metadata

import pytest

from tests.support.servers import is_running, tablero
from tests.support.services import free_port
from tests.support.visitor import Visitor


def test_the_demo_is_planned_stops_whole_and_is_kept(serve, tmp_path):
    data = tmp_path / "data"
    server = serve("--demo").ready()
    assert f"Tablero is running at {server.url}" in server.log
    logins = server.logins
    assert list(logins) == ["planner", "maintenance", "manager"]
    assert len(set(logins.values())) == 3
    assert stat.S_IMODE(data.stat().st_mode) == 0o700

    planner = Visitor(server.url).sign_in("planner", logins["planner"])
    assert "demo" in planner.get("/").text.lower()
    server.until(lambda: server.health()["plan"]["current"], "the first plan")
    assert planner.api("GET", "plans/current/")["operations"] > 10_000
    item = planner.api("GET", "orders/?page_size=1")["results"][0]["item"]
    planner.api("POST", "orders/", {"number": "KEPT", "item": item, "quantity": 10})

    second = tablero("serve", "--port", free_port(), folder=data)
    assert second.returncode == 1
    assert f"already running on {data}" in second.stderr

    assert server.stop(signal.SIGINT) == 0
    assert len(server.worker_pids()) == 2
    assert not any(map(is_running, server.worker_pids()))

    server.command.append("--web-only")
    server.start()
    assert server.log.count(logins["planner"]) == 2
    assert planner.api("GET", "orders/?number=KEPT")["count"] == 1
    assert server.health()["workers"] == {"live": 0, "questions": 0, "sweep": 0}
    assert server.stop(signal.SIGTERM) == 0
    assert "Traceback" not in server.log


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"DATABASE_URL": "mysql://127.0.0.1/plant"}, "DATABASE_URL must start with postgres://"),
        ({"TABLERO_URL": "https://plant.test/tablero"}, "must name a host and no path"),
        ({"TABLERO_SOLVER_THREADS": "all"}, "must be a whole number, not 'all'"),
        ({"TABLERO_DATA_DIR": "/dev/null/data"}, "The data folder cannot be made"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, variables, words):
    result = tablero("serve", folder=tmp_path, **variables)
    assert result.returncode == 1
    assert words in result.stderr
    assert len(result.stderr.splitlines()) == 1


def test_the_bare_command_lists_the_others_and_leaves_no_folder(tmp_path):
    data = tmp_path / "data"
    assert "tablero serve --demo" in tablero(folder=data).stdout
    assert tablero("--version", folder=data).stdout.strip() == metadata.version("tablero")
    assert not data.exists()
