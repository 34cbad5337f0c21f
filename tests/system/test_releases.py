"""What every release stored still opens, on either database."""

import gzip
import json
import sqlite3
from contextlib import closing, suppress
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from scheduling.models import Order, Plan
from scheduling.plans.reading import view_of
from scheduling.questions.models import Question
from scheduling.services.orders import save_order
from tablero.accounts.models import User
from tests.support.living import replan
from tests.support.servers import tablero
from tests.support.visitor import Visitor
from tests.system.store_release import RELEASES

VERSIONS = sorted(folder.name for folder in RELEASES.iterdir())
PAGES = ("/", "/orders/", "/schedule/data/", "/api/v1/kpis/", "/api/v1/operations/")
UNSTABLE = {"next", "message", "sentence", "source"}
every_release = pytest.mark.parametrize("version", VERSIONS)


def unpacked(version, name, folder):
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(gzip.decompress((RELEASES / version / f"{name}.gz").read_bytes()))
    return folder / name


def rows_in(backup):
    def plain(value):
        """PostgreSQL sorts the keys of JSON its own way."""
        with suppress(ValueError, TypeError):
            return json.loads(value)
        return value

    with closing(sqlite3.connect(backup)) as file:
        file.row_factory = sqlite3.Row
        listed = file.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {
            table: [
                dict(zip(row.keys(), map(plain, row), strict=True))
                for row in file.execute(f"SELECT * FROM {table}")
            ]
            for (table,) in listed
            if table not in {"django_migrations", "sqlite_sequence"}
        }


def known_part(answer, old, unstable=UNSTABLE):
    """An answer without the fields added since, and those that vary with time or wording."""
    if isinstance(answer, dict) and isinstance(old, dict):
        kept = (key for key in old if key not in unstable)
        return {key: known_part(answer[key], old[key], unstable) for key in kept}
    if isinstance(answer, list) and isinstance(old, list) and len(answer) == len(old):
        return [known_part(*pair, unstable) for pair in zip(answer, old, strict=True)]
    return answer


def assert_whole(version, folder, ask):
    for path, old in json.loads(unpacked(version, "answers.json", folder).read_text()).items():
        assert known_part(ask(path), old) == known_part(old, old), path


@every_release
def test_its_database_is_backed_up_migrated_and_served(version, serve, tmp_path):
    database = unpacked(version, "tablero.sqlite3", tmp_path / "data")
    # So that even the newest release has something to migrate.
    with closing(sqlite3.connect(database)) as file, file:
        file.execute("DROP TABLE pulse_worker")
        file.execute("DELETE FROM django_migrations WHERE app = 'pulse'")
    before = rows_in(database)

    server = serve("--web-only")
    (kept,) = (tmp_path / "data/backups").iterdir()
    assert f"Backed up to {kept}" in server.log
    assert rows_in(kept) == before
    admin = Visitor(server.url).sign_in("admin")
    assert {order["number"] for order in admin.every("orders/")} == {"DONE", "Señal"}
    for path in PAGES:
        assert admin.get(path).status_code == 200, server.log
    assert_whole(version, tmp_path, lambda path: admin.api("GET", path))


@every_release
@pytest.mark.postgres
def test_its_backup_is_restored_and_planned_on(version, transactional_db, tmp_path, monkeypatch):
    years_on = timezone.now() + timedelta(days=800)
    monkeypatch.setattr(timezone, "now", lambda: years_on)
    call_command("restore", unpacked(version, "backup.sqlite3", tmp_path))
    assert all("Señal" in view_of(plan).orders for plan in Plan.objects.all())
    admin = Client()
    admin.force_login(User.objects.get())
    for path in (*PAGES, *(each.get_absolute_url() for each in Question.objects.all())):
        assert admin.get(path).status_code == 200
    assert_whole(version, tmp_path, lambda path: admin.get(f"/api/v1/{path}").json())

    done = Order.objects.with_plan().get(number="DONE")
    assert done.state == Order.State.DONE
    save_order(Order(number="NEW", board=done.board, quantity=20), None)
    assert "NEW" in replan().orders


def test_a_plant_moves_from_sqlite_to_postgres_whole(postgres, tmp_path):
    embedded, moved = tmp_path / "embedded", tmp_path / "moved"
    unpacked(VERSIONS[-1], "tablero.sqlite3", embedded)
    there = {"folder": moved, "DATABASE_URL": postgres.new_database()}
    for result in (
        tablero("backup", tmp_path / "before", folder=embedded),
        tablero("restore", tmp_path / "before", **there),
        tablero("backup", tmp_path / "after", **there),
    ):
        assert result.returncode == 0, result.stderr
    assert not list(moved.glob("*.sqlite3"))
    before = rows_in(tmp_path / "before")
    assert sum(map(bool, before.values())) > 20
    # Restoring migrates the data, which adds tables and columns.
    assert known_part(rows_in(tmp_path / "after"), before, unstable=()) == before
