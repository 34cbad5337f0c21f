import signal
import threading
from argparse import SUPPRESS, ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from tablero.processes.liveness import report_to_supervisor
from tablero.processes.schema import wait_until_migrated
from tablero.processes.supervisor import Supervisor
from tablero.processes.worker import CONCURRENCY, work


class Command(BaseCommand):
    help = "Run one Celery worker. Start more, on any host, to answer more questions at once."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "queue",
            choices=CONCURRENCY,
            help="live: replans; questions: what-ifs and studies; "
            "integrations: the watched folder, webhooks and e-mail",
        )
        parser.add_argument("--supervised", action="store_true", help=SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["supervised"]:
            report_to_supervisor()
            wait_until_migrated()
            work(options["queue"])
            return
        # The worker is a child process, because service managers do not replace one that hangs.
        stopping = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.set())
        Supervisor(options["queue"], stopping).run()
