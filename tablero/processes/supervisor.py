"""Keeps one worker running on each queue, for `tablero serve` and `tablero worker`."""

import logging
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress

from django.db import Error, connection

from tablero.heartbeat.models import SILENCE_LIMIT, is_served
from tablero.processes.heartbeat import process_name, unregister

POLL_SECONDS = 0.5
NEED_POLL_SECONDS = 3.0
MAX_RESTART_DELAY = 15.0
STABLE_SECONDS = 30.0
START_SECONDS = 10.0
# A new worker imports its code before it can send a sign of life.
FIRST_SIGN_SECONDS = 120.0

logger = logging.getLogger(__name__)


def wait_for_workers(queues: Sequence[str]) -> None:
    """Wait for the workers to start, so that the first page does not report them missing."""
    deadline = time.monotonic() + START_SECONDS
    while time.monotonic() < deadline and not all(map(is_served, queues)):
        time.sleep(0.1)


class Supervisor(threading.Thread):
    """Starts a worker once it is needed, and another whenever it dies or hangs."""

    def __init__(
        self, queue: str, stopping: threading.Event, needed: Callable[[], bool] = lambda: True
    ) -> None:
        super().__init__(name=f"supervise-{queue}", daemon=True)
        self.queue = queue
        self.stopping = stopping
        self.needed = needed

    def run(self) -> None:
        self._wait_until_needed()
        pause = 0.0
        while not self.stopping.wait(pause):
            began = time.monotonic()
            try:
                self._run_worker()
            except OSError as error:
                logger.error("The %s worker could not be started: %s", self.queue, error)
            steady = time.monotonic() - began > STABLE_SECONDS
            pause = 0.0 if steady else min(2 * pause + 0.5, MAX_RESTART_DELAY)

    def _wait_until_needed(self) -> None:
        while not self.stopping.is_set():
            with suppress(Error, OSError), closing(connection):
                if self.needed():
                    return
            self.stopping.wait(NEED_POLL_SECONDS)

    def _run_worker(self) -> None:
        signs, workers_end = socket.socketpair()
        with (
            signs,
            workers_end,
            subprocess.Popen(
                [sys.executable, "-P", "-m", "tablero", "worker", self.queue, "--supervised"],
                stdin=workers_end.fileno(),
                # In its own process group, the worker does not get Ctrl-C. Its parent handles it.
                process_group=0,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            ) as process,
        ):
            name = process_name(self.queue, process.pid)
            self._watch(process, signs)
            if not self.stopping.is_set():
                ending = "hangs" if process.poll() is None else f"died (code {process.returncode})"
                logger.error("Worker %s %s; starting another", name, ending)
            process.kill()
        unregister(name)

    def _watch(self, process: "subprocess.Popen[bytes]", signs: socket.socket) -> None:
        """Return when the worker ends or falls silent, or when it is time to stop."""
        signs.setblocking(False)
        # Polls are counted instead of reading the clock, which also runs while a host is paused.
        patience = FIRST_SIGN_SECONDS
        while patience > 0 and process.poll() is None and not self.stopping.wait(POLL_SECONDS):
            patience -= POLL_SECONDS
            with suppress(BlockingIOError):
                if signs.recv(4096):
                    patience = SILENCE_LIMIT.total_seconds()
