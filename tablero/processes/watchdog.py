"""The watchdog, which regularly queues the replans and questions that were lost.

It is not a Celery task, so it never waits behind a search, and it does not fill the broker while
the workers are down.
"""

import logging
import threading
import time
from datetime import timedelta

from django.contrib.sessions.backends.db import SessionStore
from django.db import close_old_connections
from django.utils import timezone

from scheduling.demo.live import simulate_floor
from scheduling.questions.watchdog import recover_questions
from scheduling.reports.summaries import summarise_past_days
from scheduling.runs.watchdog import recover_replans
from tablero.accounts.throttle import delete_old_attempts
from tablero.heartbeat.models import Worker
from tablero.idempotency import delete_old_keys
from tablero.processes.heartbeat import Heartbeat, unregister

WATCHDOG_QUEUE = "sweep"  # Its released name in /healthz and in the probe.
CHECK_SECONDS = 2.0
CLEANUP_SECONDS = 3600.0
DEMO_SECONDS = 10.0

logger = logging.getLogger(__name__)


def run_watchdog(stopping: threading.Event) -> None:
    heartbeat = Heartbeat(WATCHDOG_QUEUE)
    failing = False
    cleaned_at, simulated_at = -CLEANUP_SECONDS, -DEMO_SECONDS
    while not stopping.is_set():
        try:
            close_old_connections()
            if time.monotonic() - simulated_at >= DEMO_SECONDS:
                simulated_at = time.monotonic()
                simulate_floor()
            recover_replans()
            recover_questions()
            heartbeat.beat()
            if time.monotonic() - cleaned_at >= CLEANUP_SECONDS:
                _clean_up()
                cleaned_at = time.monotonic()
        except Exception:
            if not failing:
                logger.exception("The watchdog failed, and will keep trying")
            failing = True
        else:
            if failing:
                logger.info("The watchdog works again")
            failing = False
        stopping.wait(CHECK_SECONDS)
    unregister(heartbeat.name)


def _clean_up() -> None:
    SessionStore.clear_expired()
    delete_old_attempts()
    delete_old_keys()
    summarise_past_days()
    Worker.objects.filter(seen_at__lt=timezone.now() - timedelta(hours=1)).delete()
