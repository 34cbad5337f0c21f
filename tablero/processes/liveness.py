"""A worker's sign of life to its supervisor.

It goes through a socket, because a worker that hangs with the write lock also stops every
heartbeat in the database. The worker sends no sign while it leaves a transaction idle.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.db.backends.signals import connection_created

SIGN_SECONDS = 1.0
# A transaction that has run no statement for this long counts as idle.
IDLE_SECONDS = 5.0
# PostgreSQL ends an idle transaction itself, in case the supervisor is frozen too.
SERVER_IDLE_LIMIT = "25s"

# When each connection's last statement ended, or None while it runs one.
_idle_since: WeakKeyDictionary[Database, float | None] = WeakKeyDictionary()


def report_to_supervisor() -> None:
    """Send signs of life through standard input, and stop when the supervisor closes it."""
    watch_transactions()
    socket = sys.stdin.fileno()

    def send() -> None:
        with suppress(OSError):
            while True:
                if not has_idle_transaction():
                    os.write(socket, b".")
                time.sleep(SIGN_SECONDS)

    def end_with_supervisor() -> None:
        with suppress(OSError):
            os.read(socket, 1)
        os.kill(os.getpid(), signal.SIGTERM)
        threading.Timer(3, os._exit, [1]).start()

    for job in (send, end_with_supervisor):
        threading.Thread(target=job, name=job.__name__, daemon=True).start()


def watch_transactions() -> None:
    """Time the pauses between statements, on every connection that this process opens from now."""
    connection_created.connect(_watch)


def has_idle_transaction() -> bool:
    limit = time.monotonic() - IDLE_SECONDS
    for reference in _idle_since.keyrefs():
        if (database := reference()) and database.in_atomic_block:
            since = _idle_since.get(database)
            if since is not None and since < limit:
                return True
    return False


def _watch(connection: Database, **_: Any) -> None:
    if _timed not in connection.execute_wrappers:
        connection.execute_wrappers.append(_timed)
    if connection.vendor == "postgresql":
        limit = f"SET idle_in_transaction_session_timeout = '{SERVER_IDLE_LIMIT}'"
        connection.cursor().execute(limit)


def _timed(execute: Callable[..., Any], sql: str, params: Any, many: bool, context: Any) -> Any:
    database = context["connection"]
    _idle_since[database] = None
    try:
        return execute(sql, params, many, context)
    finally:
        _idle_since[database] = time.monotonic()
