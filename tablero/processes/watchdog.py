"""The periodic sweep. It runs outside the workers, so it neither waits behind a search nor piles
up in the broker while they are away."""

import logging
import threading
import time
from datetime import timedelta

from django.contrib.sessions.backends.db import SessionStore
from django.db import close_old_connections
from django.utils import timezone

from scheduling.questions.watchdog import sweep as sweep_questions
from scheduling.runs.watchdog import sweep as sweep_runs
from tablero.accounts.throttle import forget_old_attempts
from tablero.heartbeat.models import Worker
from tablero.processes.heartbeat import Pulse, forget

SWEEP = "sweep"
SWEEP_SECONDS = 2.0
TIDY_SECONDS = 3600.0

logger = logging.getLogger(__name__)


def sweep_until(stopping: threading.Event) -> None:
    pulse = Pulse(SWEEP)
    failing = False
    tidied = -TIDY_SECONDS
    while not stopping.is_set():
        try:
            close_old_connections()
            sweep_runs()
            sweep_questions()
            pulse.beat()
            if time.monotonic() - tidied >= TIDY_SECONDS:
                _tidy()
                tidied = time.monotonic()
        except Exception:
            if not failing:
                logger.exception("The sweep failed, and will keep trying")
            failing = True
        else:
            if failing:
                logger.info("The sweep works again")
            failing = False
        stopping.wait(SWEEP_SECONDS)
    forget(pulse.name)


def _tidy() -> None:
    SessionStore.clear_expired()
    forget_old_attempts()
    Worker.objects.filter(seen_at__lt=timezone.now() - timedelta(hours=1)).delete()
