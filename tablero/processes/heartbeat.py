"""Writes the heartbeat that shows, in the database, that this process is alive."""

import os
import socket
import threading
import time
from contextlib import suppress

from django.db import Error, close_old_connections
from django.utils import timezone

from tablero.heartbeat.models import HEARTBEAT_INTERVAL, Worker, alive


def process_name(queue: str, pid: int | str) -> str:
    return f"{queue}@{socket.gethostname()}:{pid}"


class Heartbeat:
    def __init__(self, queue: str) -> None:
        self.queue = queue
        self.name = process_name(queue, os.getpid())
        self.started_at = timezone.now()
        self.compiling = False

    def beat(self) -> None:
        values = {
            "started_at": self.started_at,
            "seen_at": timezone.now(),
            "compiling": self.compiling,
        }
        if not Worker.objects.filter(name=self.name).update(**values):
            Worker.objects.create(name=self.name, queue=self.queue, **values)

    def start(self) -> None:
        threading.Thread(target=self._beat_forever, name="heartbeat", daemon=True).start()

    def _beat_forever(self) -> None:
        while True:
            # The watchdog logs a database outage, so the workers do not repeat it.
            with suppress(Error):
                close_old_connections()
                self.beat()
            time.sleep(HEARTBEAT_INTERVAL.total_seconds())


def unregister(name: str) -> None:
    """Delete the row of a process that has ended, so that it stops counting as alive at once."""
    with suppress(Error):
        Worker.objects.filter(name=name).delete()


def probe(queue: str) -> str | None:
    """Return an error message, unless a process of this host has a heartbeat on the queue."""
    prefix = process_name(queue, "")
    return None if alive().filter(name__startswith=prefix).exists() else f"No heartbeat: {prefix}"
