import signal
import sys
import threading
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand
from django.db import connection

from scheduling.integrations import selectors as integrations
from tablero.folder import lock_folder
from tablero.processes import web
from tablero.processes.schema import migrate
from tablero.processes.supervisor import Supervisor, wait_for_workers
from tablero.processes.watchdog import run_watchdog
from tablero.processes.welcome import set_up_demo, welcome
from tablero.processes.worker import QUEUES

STOP_SECONDS = 5


class Command(BaseCommand):
    help = "Run Tablero: the web server, a worker on each queue, and the watchdog."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--host", default="127.0.0.1", help="address to listen on; 0.0.0.0 for the network"
        )
        parser.add_argument("--port", type=int, default=8000, help="8000 by default")
        parser.add_argument(
            "--demo", action="store_true", help="on a first start, load a demo plant and its users"
        )
        parser.add_argument(
            "--web-only",
            action="store_true",
            help="run only the web server; start `tablero worker` and `tablero sweep` yourself",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        stopping = threading.Event()
        threads: list[threading.Thread] = []
        if not options["web_only"]:
            threads += [Supervisor(queue, stopping) for queue in QUEUES]
            threads.append(Supervisor(integrations.QUEUE, stopping, integrations.is_in_use))
            threads.append(threading.Thread(target=run_watchdog, args=[stopping], daemon=True))
        # A shell starts background jobs with SIGINT ignored, so it is set here too.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: sys.exit())
        try:
            with (
                web.listen(options["host"], options["port"]) as listener,
                lock_folder(settings.DATA_DIR),
            ):
                migrate()
                for supervisor in threads[:-1]:
                    supervisor.start()
                if options["demo"]:
                    set_up_demo()
                if threads:
                    # The watchdog comes last, because storing the demo holds the database's lock.
                    threads[-1].start()
                    wait_for_workers(QUEUES)
                server = web.create_server(listener)
                self.stdout.write(welcome(web.address_of(listener), options["demo"]))
                self.stdout.flush()
                connection.close()
                server.run()
        finally:
            stopping.set()
            for thread in threads:
                if thread.is_alive():
                    thread.join(STOP_SECONDS)
