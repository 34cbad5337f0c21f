"""Saying, in the database, that this process is alive."""

import os
import socket
import threading
import time
from contextlib import suppress

from django.db import Error, close_old_connections
from django.utils import timezone

from tablero.heartbeat.models import BEAT, Worker, alive


def name_of(queue: str, pid: int | str) -> str:
    return f"{queue}@{socket.gethostname()}:{pid}"


class Pulse:
    def __init__(self, queue: str) -> None:
        self.queue = queue
        self.name = name_of(queue, os.getpid())
        self.started_at = timezone.now()
        self.compiling = False

    def beat(self) -> None:
        news = {
            "started_at": self.started_at,
            "seen_at": timezone.now(),
            "compiling": self.compiling,
        }
        if not Worker.objects.filter(name=self.name).update(**news):
            Worker.objects.create(name=self.name, queue=self.queue, **news)

    def keep_beating(self) -> None:
        threading.Thread(target=self._beat_for_ever, name="pulse", daemon=True).start()

    def _beat_for_ever(self) -> None:
        while True:
            # The sweep reports a database that is away; every worker need not.
            with suppress(Error):
                close_old_connections()
                self.beat()
            time.sleep(BEAT.total_seconds())


def forget(name: str) -> None:
    """Strike off a process that has ended, so that nobody waits for its pulse to age."""
    with suppress(Error):
        Worker.objects.filter(name=name).delete()


def probe(queue: str) -> str | None:
    """Return an error message, unless a process of this host has a heartbeat on the queue."""
    prefix = name_of(queue, "")
    return None if alive().filter(name__startswith=prefix).exists() else f"No heartbeat: {prefix}"
