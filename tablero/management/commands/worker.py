from argparse import SUPPRESS, ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from tablero.processes.schema import wait_until_migrated
from tablero.processes.worker import QUEUES, end_with_parent, work


class Command(BaseCommand):
    help = "Run one Celery worker. Start more, on any host, to answer more questions at once."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "queue", choices=QUEUES, help="live: replans; questions: what-ifs and studies"
        )
        parser.add_argument("--supervised", action="store_true", help=SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["supervised"]:
            end_with_parent()
        wait_until_migrated()
        work(options["queue"])
