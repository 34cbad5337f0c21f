"""Checks whether a database needs migrating, and reports database errors in commands."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.management import CommandError
from django.db import Error
from django.db.migrations.executor import MigrationExecutor

from tablero.logs import describe


def needs_migration(executor: MigrationExecutor) -> bool:
    loader = executor.loader
    for app, name in loader.applied_migrations:
        if app in loader.migrated_apps and (app, name) not in loader.disk_migrations:
            raise CommandError(
                f"This data is from a later version of Tablero (migration {app}.{name}). "
                "Install that version, or restore a backup made by this one."
            )
    return bool(executor.migration_plan(loader.graph.leaf_nodes()))


@contextmanager
def as_command_error(lead: str) -> Iterator[None]:
    """Turn a database or disk error into a one-line `CommandError` that starts with `lead`."""
    try:
        yield
    except (Error, sqlite3.Error, OSError) as error:
        raise CommandError(f"{lead}: {describe(error)}") from error
