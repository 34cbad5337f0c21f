"""Prepares the database at start-up: waits for it, backs it up and migrates it."""

import logging
import time

from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from tablero.backups import back_up_to_data_folder
from tablero.id_counters import raise_counters, read_counters
from tablero.logs import describe
from tablero.migrating import as_command_error, needs_migration

# The key of the PostgreSQL advisory lock that lets only one server migrate at a time.
MIGRATION_LOCK = 0x7AB1E70

logger = logging.getLogger(__name__)


def migrate() -> None:
    """Apply pending migrations. An existing SQLite database is backed up first."""
    with as_command_error(f"The database {connection.settings_dict['NAME']} cannot be used"):
        if connection.vendor == "postgresql":
            connection.cursor().execute("SET lock_timeout = 0")  # A migration may take long.
            connection.cursor().execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        executor = MigrationExecutor(connection)
        if needs_migration(executor):
            if connection.vendor == "sqlite" and executor.loader.applied_migrations:
                logger.info("Backed up to %s", back_up_to_data_folder("before-migration"))
            counters = read_counters(connection)
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
            raise_counters(connection, counters)
        connection.close()  # This frees the lock.


def wait_until_migrated() -> None:
    """Wait until the database is reachable and migrated. Workers may start before it is."""
    last_reason = ""
    while reason := _why_not_ready():
        if reason != last_reason:
            logger.warning("Waiting for the database: %s", reason)
            last_reason = reason
        connection.close()
        time.sleep(1)


def _why_not_ready() -> str:
    try:
        behind = needs_migration(MigrationExecutor(connection))
    except OperationalError as error:
        return describe(error)
    return "`tablero serve` has not migrated it yet" if behind else ""
