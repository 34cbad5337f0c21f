"""The command in surroundings that differ from a checkout on Linux."""

import subprocess
import sys
import zoneinfo

import pytest
from django.db import connection

from tests.support.servers import environment


def run(program, folder, *arguments):
    return subprocess.run(
        [sys.executable, "-P", "-c", program, *arguments],
        cwd=folder,
        env=environment(folder / "data"),
        capture_output=True,
        text=True,
        check=False,
    )


def test_no_code_is_imported_from_the_current_folder(tmp_path):
    for name in ("solver", "plant", "scheduling", "numpy", "redis", "environ"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('stray code ran')")
    program = "from tablero.cli import main; main(); import tablero; "
    result = run(program + "tablero.celery_app.loader.init_worker()", tmp_path, "check")
    assert (result.returncode, result.stderr) == (0, "")


def test_on_windows_the_command_says_what_to_use(tmp_path):
    program = (
        "import sys, tablero; sys.modules['fcntl'] = sys.modules['resource'] = None; "
        "from tablero.cli import main; sys.platform = 'win32'; main()"
    )
    assert "Use WSL 2, or Docker" in run(program, tmp_path, "serve").stderr


def test_time_zone_rules_come_from_the_package_alone():
    assert zoneinfo.TZPATH == ()
    assert "America/Tijuana" in zoneinfo.available_timezones()


@pytest.mark.postgres
def test_no_wait_for_the_database_is_endless(db):
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            assert cursor.execute("PRAGMA busy_timeout").fetchone() == (30_000,)
            return
        assert connection.connection.info.get_parameters()["tcp_user_timeout"] == "20000"
        for name in ("lock_timeout", "idle_in_transaction_session_timeout", "tcp_user_timeout"):
            assert cursor.execute(f"SHOW {name}").fetchone() != ("0",)
