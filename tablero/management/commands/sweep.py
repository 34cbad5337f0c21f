import signal
import threading
from typing import Any

from django.core.management import BaseCommand

from tablero.processes.liveness import watch_transactions
from tablero.processes.schema import wait_until_migrated
from tablero.processes.watchdog import run_watchdog


class Command(BaseCommand):
    help = "Run the watchdog: every few seconds, it queues replans and questions that were lost."
    requires_system_checks = ()

    def handle(self, *args: Any, **options: Any) -> None:
        watch_transactions()
        wait_until_migrated()
        stopping = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.set())
        run_watchdog(stopping)
