"""Backups. Whichever database a plant uses, its backup is one SQLite file.

Restoring migrates a copy of that file first, so a backup outlives the version that made it.
"""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management import CommandError
from django.core.management.color import no_style
from django.db import connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.db.backends.sqlite3.base import DatabaseWrapper as SQLite
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model
from django.utils import timezone

from tablero.id_counters import raise_counters, read_counters
from tablero.migrating import needs_migration

# Not backed up: their rows are useless after a restore, and a session key is a secret.
TRANSIENT_TABLES = ("django_session", "pulse_worker", "accounts_signinattempt")
BATCH_ROWS = 100


def back_up(target: Path) -> None:
    """Write a consistent copy of the database.

    The file appears only when it is complete, and only its owner can read it.
    """
    live = connections["default"]
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".tablero-") as folder:
        draft = Path(folder, "backup")
        draft.touch(mode=0o600)
        if live.vendor == "sqlite":
            live.ensure_connection()
            with closing(sqlite3.connect(draft)) as copy:
                live.connection.backup(copy)
        else:
            with _migrated(draft) as file, transaction.atomic():
                live.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
                _replace_rows(live, file)
        _clear_transient_tables(draft)
        draft.replace(target)


def back_up_to_data_folder(occasion: str) -> Path:
    folder: Path = settings.DATA_DIR / "backups"
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{timezone.now():%Y%m%d-%H%M%S-%f}-{occasion}.sqlite3"
    back_up(target)
    return target


@contextmanager
def opened(backup: Path) -> Iterator[Database]:
    """Open a copy of a backup, after checking its integrity and migrating it."""
    with tempfile.TemporaryDirectory(dir=settings.DATA_DIR) as folder:
        copy = Path(folder, "backup")
        shutil.copyfile(backup, copy)
        # A database file taken from a data folder has its last changes in a write-ahead log.
        if (log := Path(f"{backup}-wal")).exists():
            shutil.copyfile(log, f"{copy}-wal")
        if fault := _integrity_error(copy):
            raise CommandError(f"{backup} is not a whole backup of Tablero: {fault}.")
        with _migrated(copy) as file:
            yield file


def restore(backup: Database) -> None:
    """Replace every row of the live database, or none."""
    _replace_rows(backup, connections["default"])


def _integrity_error(path: Path) -> str:
    try:
        with closing(sqlite3.connect(path)) as file:
            (verdict,) = file.execute("PRAGMA integrity_check(1)").fetchone()
            tables = {name for (name,) in file.execute("SELECT name FROM sqlite_master")}
    except sqlite3.DatabaseError as error:
        return str(error)
    if verdict != "ok":
        return " ".join(verdict.split())
    return "" if {"accounts_user", "django_migrations"} <= tables else "it lacks Tablero's tables"


def _clear_transient_tables(path: Path) -> None:
    with closing(sqlite3.connect(path, isolation_level=None)) as file:
        file.execute("PRAGMA journal_mode=DELETE")
        for (table,) in file.execute("SELECT name FROM sqlite_master").fetchall():
            if table in TRANSIENT_TABLES:
                file.execute(f"DELETE FROM {table}")
        file.execute("VACUUM")


@contextmanager
def _migrated(path: Path) -> Iterator[Database]:
    given = {"ENGINE": "django.db.backends.sqlite3", "NAME": path}
    file = SQLite(connections.configure_settings({"default": given})["default"], alias=str(path))
    connections[file.alias] = file
    try:
        executor = MigrationExecutor(file)
        if needs_migration(executor):
            counters = read_counters(file)
            executor.migrate(executor.loader.graph.leaf_nodes())
            raise_counters(file, counters)
        yield file
    finally:
        file.close()
        del connections[file.alias]


def _replace_rows(source: Database, target: Database) -> None:
    models = [
        model for model in apps.get_models(include_auto_created=True) if not model._meta.proxy
    ]
    tables = [model._meta.db_table for model in models]
    # Foreign keys are checked at the commit, so the tables may come in any order.
    with transaction.atomic(target.alias), target.cursor() as cursor:
        counters = read_counters(target)
        for statement in target.ops.sql_flush(no_style(), tables):
            cursor.execute(statement)
        for model in models:
            if model._meta.db_table not in TRANSIENT_TABLES:
                _copy_table(model, source, target)
        for statement in target.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
        raise_counters(target, counters, read_counters(source))


def _copy_table(model: type[Model], source: Database, target: Database) -> None:
    """Copy the rows with plain SQL, because saving a model would change its times and version."""
    fields = [field for field in model._meta.local_concrete_fields if not field.generated]
    quote = target.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    places = ", ".join(["%s"] * len(fields))
    insert = f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({places})"
    stored = model._base_manager.using(source.alias).order_by("pk")
    rows = (
        [field.get_db_prep_save(value, target) for field, value in zip(fields, row, strict=True)]
        for row in stored.values_list(*(field.attname for field in fields)).iterator(BATCH_ROWS)
    )
    with target.cursor() as cursor:
        while batch := list(islice(rows, BATCH_ROWS)):
            cursor.executemany(insert, batch)
