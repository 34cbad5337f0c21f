"""The loops that the `integrations` worker runs beside its Celery tasks.

Each has its own thread, so that a large import or a hanging network folder delays no event.
"""

import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone

from plant.models import PlantSettings
from scheduling.integrations.arrivals import Arrivals
from scheduling.integrations.deliveries import queue_due_deliveries
from scheduling.integrations.events import announce_changes
from scheduling.integrations.folder import delete_old_files, import_arrivals
from scheduling.integrations.mail import write_due_messages
from scheduling.integrations.models import Announcement, Delivery
from scheduling.integrations.selectors import has_receivers

LOG_KEPT_FOR = timedelta(days=30)

logger = logging.getLogger(__name__)


def start_loops() -> None:
    loops: dict[str, tuple[Callable[[], None], float]] = {
        "folder": (partial(import_arrivals, Arrivals()), 1),
        "events": (notify, 2),
        "deliveries": (queue_due_deliveries, 1),
        "cleaning": (clean_up, 3600),
    }
    for name, (step, seconds) in loops.items():
        threading.Thread(target=_repeat, args=[name, step, seconds], name=name, daemon=True).start()


def notify() -> None:
    if has_receivers():
        announce_changes()
        if settings.EMAIL_HOST:
            write_due_messages()


def clean_up() -> None:
    long_ago = timezone.now() - LOG_KEPT_FOR
    Delivery.objects.filter(queued_at__lt=long_ago).delete()
    Announcement.objects.filter(at__lt=long_ago).delete()
    delete_old_files()


def _repeat(name: str, step: Callable[[], None], seconds: float) -> None:
    failing = False
    while True:
        try:
            close_old_connections()
            with timezone.override(PlantSettings.load().zone):
                step()
            failing = False
        except Exception:
            if not failing:
                logger.exception("The %s loop failed, and will keep trying", name)
            failing = True
        time.sleep(seconds)
