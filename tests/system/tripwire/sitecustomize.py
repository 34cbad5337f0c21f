"""Kills the process that next inserts into a chosen table, before it can commit.

A test arms it by making a file, named after the table, in the folder TRIPWIRES. If the file says
"freeze" the process is stopped instead, and if it says "hang" only the inserting thread stops.
"""

import os
import signal
import threading
from pathlib import Path

from django.db.backends.signals import connection_created


def trip(execute, sql, params, many, context):
    result = execute(sql, params, many, context)
    if sql.startswith('INSERT INTO "'):
        wire = Path(os.environ["TRIPWIRES"], sql.split('"')[1])
        if wire.exists():
            assert context["connection"].in_atomic_block
            fault = wire.read_text()
            wire.unlink()
            if fault == "hang":
                threading.Event().wait()
            os.kill(os.getpid(), signal.SIGSTOP if fault == "freeze" else signal.SIGKILL)
    return result


def lay(connection, **_):
    connection.execute_wrappers[:] = [trip]


connection_created.connect(lay)
