"""Keeps one worker running on each queue, for `tablero serve`."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

from django.db import Error, close_old_connections

from tablero.heartbeat.models import SILENCE_LIMIT, Worker, alive, is_served
from tablero.processes.heartbeat import process_name, unregister

POLL_SECONDS = 1.0
MAX_RESTART_DELAY = 15.0
STABLE_SECONDS = 30.0
START_SECONDS = 10.0

logger = logging.getLogger(__name__)


def wait_for_workers(queues: Sequence[str]) -> None:
    """Wait for the workers to start, so that the first page does not report them missing."""
    deadline = time.monotonic() + START_SECONDS
    while time.monotonic() < deadline and not all(map(is_served, queues)):
        time.sleep(0.1)


class Supervisor(threading.Thread):
    """Starts a worker, and another whenever it dies or hangs."""

    def __init__(self, queue: str, stopping: threading.Event) -> None:
        super().__init__(name=f"supervise-{queue}", daemon=True)
        self.queue = queue
        self.stopping = stopping

    def run(self) -> None:
        pause = 0.0
        while not self.stopping.wait(pause):
            began = time.monotonic()
            try:
                self._run_worker()
            except OSError as error:
                logger.error("The %s worker could not be started: %s", self.queue, error)
            steady = time.monotonic() - began > STABLE_SECONDS
            pause = 0.0 if steady else min(2 * pause + 0.5, MAX_RESTART_DELAY)

    def _run_worker(self) -> None:
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "tablero", "worker", self.queue, "--supervised"],
            stdin=subprocess.PIPE,
            # In its own process group, the worker does not get Ctrl-C. `serve` handles it.
            process_group=0,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        ) as process:
            name = process_name(self.queue, process.pid)
            self._watch(process, name)
            if not self.stopping.is_set():
                ending = "hangs" if process.poll() is None else f"died (code {process.returncode})"
                logger.error("Worker %s %s; starting another", name, ending)
            process.kill()
        unregister(name)

    def _watch(self, process: "subprocess.Popen[bytes]", name: str) -> None:
        silent = 0.0
        while silent < SILENCE_LIMIT.total_seconds() and process.poll() is None:
            if self.stopping.wait(POLL_SECONDS):
                return
            silent = silent + POLL_SECONDS if _is_only_one_silent(name) else 0.0


def _is_only_one_silent(name: str) -> bool:
    """Whether this worker has no heartbeat while others do.

    If none has one, the database is at fault, and a new worker would not help.
    """
    with suppress(Error):
        close_old_connections()
        beating = set(alive().values_list("name", flat=True))
        return bool(beating) and name not in beating and Worker.objects.filter(name=name).exists()
    return False
