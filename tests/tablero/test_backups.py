import sqlite3
import stat
import threading
from contextlib import closing

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connection

from plant.models import Machine
from plant.services.deleting import delete
from scheduling.exchange.store import store
from scheduling.models import Order, Report
from scheduling.services.orders import save_order
from scheduling.services.progress import report_feeder
from tablero import backups
from tablero.processes.heartbeat import Heartbeat
from tests.support.living import machine, replan
from tests.support.plants import order, small_plant
from tests.support.waiting import until

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]
SPEEDS = {"insertions_per_second": 1, "feeder_slots": 1}


def everything():
    return {
        model._meta.db_table: list(model._base_manager.order_by("pk").values())
        for model in apps.get_models(include_auto_created=True)
        if model._meta.db_table not in backups.TRANSIENT_TABLES
    }


def add_order(number):
    save_order(Order(number=number, board=Order.objects.all()[0].board, quantity=5), None)


@pytest.fixture
def backup(tmp_path, planner):
    store(small_plant(orders=[order("Señal-1")]), planner.user)
    replan()
    call_command("backup", tmp_path / "backup")
    return tmp_path / "backup"


def test_a_restore_brings_back_every_row_and_keeps_what_it_replaces(backup, capsys):
    before = everything()
    add_order("later")
    after = everything()

    call_command("restore", backup, replace=True)
    assert everything() == before
    add_order("next")
    assert "next" in replan().orders

    kept = capsys.readouterr().out.partition("What the database held is in ")[2].split("\n")[0]
    call_command("restore", kept, replace=True)
    assert everything() == after


@pytest.mark.parametrize("has_counters", [True, False], ids=["this version", "0.1.0"])
def test_the_ids_of_deleted_rows_do_not_return_after_a_restore(tmp_path, has_counters):
    store(small_plant("A1 B1 B2"))
    deleted = machine("B2")
    report_feeder(deleted, None, None)
    ids = {Machine: deleted.pk, Report: Report.objects.get().pk}
    replan()
    delete(deleted, None)
    call_command("backup", tmp_path / "backup")
    if not has_counters:
        with closing(sqlite3.connect(tmp_path / "backup")) as file, file:
            file.execute("DELETE FROM sqlite_sequence")
    call_command("flush", interactive=False)  # As in a new folder, every counter starts again.

    call_command("restore", tmp_path / "backup", replace=True)
    report_feeder(machine("B1"), None, None)
    assert Report.objects.get().pk > ids[Report]
    assert Machine.objects.create(code="B3", process=deleted.process, **SPEEDS).pk > ids[Machine]


def test_a_backup_is_private_and_holds_no_session(backup, planner):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    assert planner.session.session_key.encode() not in backup.read_bytes()


def test_a_backup_taken_during_edits_is_of_one_instant(backup, tmp_path):
    stop = threading.Event()

    def edit():
        with closing(connection):
            while not stop.wait(0.01):
                add_order(f"N{Order.objects.count()}")

    editor = threading.Thread(target=edit)
    editor.start()
    try:
        until(lambda: Order.objects.count() > 2)
        call_command("backup", tmp_path / "busy")
    finally:
        stop.set()
        editor.join()
    with closing(sqlite3.connect(tmp_path / "busy")) as file:
        orders, revision, recorded = file.execute(
            "SELECT (SELECT count(*) FROM scheduling_order), (SELECT number FROM plant_revision), "
            "(SELECT max(revision) FROM plant_change)"
        ).fetchone()
    assert orders == revision == recorded > 2


@pytest.mark.parametrize(
    "damage",
    [lambda whole: whole[: len(whole) // 2], lambda _: b"", lambda _: b"number,item\n" * 100],
    ids=["cut short", "empty", "another kind of file"],
)
def test_a_damaged_backup_changes_nothing(backup, damage):
    before = everything()
    backup.write_bytes(damage(backup.read_bytes()))
    with pytest.raises(CommandError, match="is not a whole backup of Tablero"):
        call_command("restore", backup, replace=True)
    assert everything() == before


def test_what_would_lose_data_is_refused(backup):
    with pytest.raises(CommandError, match="exists, and is left as it is"):
        call_command("backup", backup)
    with pytest.raises(CommandError, match="Add --replace"):
        call_command("restore", backup)
    with pytest.raises(CommandError, match=r"Nothing was restored: .*No such file"):
        call_command("restore", backup.with_name("mistyped"), replace=True)
    Heartbeat("live").beat()
    with pytest.raises(CommandError, match=r"Stop these first.*live@"):
        call_command("restore", backup, replace=True)


def test_a_backup_from_a_later_version_is_refused(backup):
    with closing(sqlite3.connect(backup)) as file, file:
        file.execute("INSERT INTO django_migrations VALUES (NULL, 'plant', '9999_x', '2030-01-01')")
    with pytest.raises(CommandError, match="from a later version"):
        call_command("restore", backup, replace=True)
