"""One Celery worker, on one queue."""

import logging
import os
import signal
import sys
import threading
import time
import warnings
from typing import Any

from celery import signals

from scheduling.integrations.worker import start_loops
from tablero.celery import app
from tablero.processes.heartbeat import Heartbeat, unregister

QUEUES = ("live", "questions")
"""The queues that every plant needs. `integrations` needs a worker only if it is used."""
# The web server gets the processor first, then replans, then questions.
NICENESS = {"live": 5, "questions": 10, "integrations": 5}
# Several questions at once, so that a quick one need not wait for a slow one.
# A delivery mostly waits for its receiver, and a dead receiver occupies one thread.
CONCURRENCY = {"live": 1, "questions": 4, "integrations": 16}

logger = logging.getLogger(__name__)


def work(queue: str) -> None:
    """Run tasks in this process. Kernels release the GIL, so nothing needs to fork."""
    heartbeat = Heartbeat(queue)

    def shut_down(*_: object) -> None:
        # Do not wait for a search to end. The watchdog gives it to another worker.
        threading.Timer(2, os._exit, [0]).start()
        cleanup = threading.Thread(target=unregister, args=[heartbeat.name])
        cleanup.start()
        cleanup.join()
        os._exit(0)

    def on_ready(**_: Any) -> None:
        # On Linux this holds for this thread and those it starts, which run all the tasks.
        os.nice(NICENESS[queue])
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, shut_down)
        # Celery gives this warning at each lost connection, even when the setting is explicit.
        warnings.filterwarnings("ignore", message=r"\s*In Celery 5\.1 we introduced an optional")
        heartbeat.start()
        logger.info("Worker %s is ready", heartbeat.name)
        if queue in QUEUES:
            threading.Thread(target=_warm, args=[heartbeat], name="warm", daemon=True).start()
        else:
            start_loops()

    signals.worker_ready.connect(on_ready, weak=False)
    _log_tasks()
    # With a receiver, Celery leaves Django's logging as it is.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    warnings.filterwarnings("ignore", message="You're running the worker with superuser")
    # The web server runs Django's checks. Here they would only import every view.
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    worker = app.Worker(
        hostname=heartbeat.name,
        queues=[queue],
        pool="solo" if CONCURRENCY[queue] == 1 else "threads",
        concurrency=CONCURRENCY[queue],
        quiet=True,
        redirect_stdouts=False,
        # With these on, workers are known to stop consuming after Redis restarts.
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    worker.start()
    sys.exit(worker.exitcode)


def _log_tasks() -> None:
    thread = threading.local()

    def before(**_: Any) -> None:
        thread.began = time.monotonic()

    def after(task: Any, state: str, **_: Any) -> None:
        seconds = time.monotonic() - thread.began
        logger.info("%s ended in %s after %.1f s", task.name, str(state).lower(), seconds)

    signals.task_prerun.connect(before, weak=False)
    signals.task_postrun.connect(after, weak=False)


def _warm(heartbeat: Heartbeat) -> None:
    # Imported here, so that the web server can import this module without loading the kernels.
    from tablero.processes.warming import warm_worker

    try:
        warm_worker(heartbeat)
    except Exception:
        logger.exception("The kernels could not be compiled ahead of need")
