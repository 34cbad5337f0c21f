"""Fixtures that run the product: in threads of the test's process, or as real processes."""

import logging
import os
import threading
from contextlib import ExitStack
from urllib.parse import quote

import pytest
from celery.contrib.testing.worker import start_worker
from celery.worker import state
from django.db import connection
from waitress import wasyncore

from tablero.celery import app
from tablero.processes import web
from tests.support.servers import Server, environment
from tests.support.services import MissingError, Postgres, Redis
from tests.support.waiting import PATIENCE


@pytest.fixture
def site(transactional_db):
    """The address of the product's web server, in a thread, on the test's database."""
    listener = web.listen("127.0.0.1", 0)
    server = web.create_server(listener)
    stopping = threading.Event()

    def run():
        while not stopping.is_set():
            wasyncore.loop(timeout=0.05, map=server._map, use_poll=True, count=1)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    yield web.address_of(listener)
    server.task_dispatcher.shutdown(timeout=PATIENCE)
    stopping.set()
    thread.join()
    wasyncore.close_all(server._map)


@pytest.fixture
def worker(transactional_db):
    """A Celery worker on both queues, in a thread. It finishes its task before it stops."""
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    queues = ["live", "questions"]
    with app.connection_for_write() as broker:
        for queue in queues:
            broker.default_channel.queue_purge(queue)
    with start_worker(app, queues=queues, perform_ping_check=False, shutdown_timeout=PATIENCE):
        root.handlers, root.level = handlers, level
        yield
        # An idle worker looks at this flag only after a message, or two seconds without one.
        state.should_terminate = 0
        for _ in range(2):
            app.send_task("celery.accumulate", queue="live")


@pytest.fixture
def start():
    """`start(process)` starts it, and stops it when the test ends."""
    with ExitStack() as stack:

        def begin(process):
            stack.callback(lambda: print(process.log))
            stack.callback(process.stop)
            return process.start()

        yield begin


@pytest.fixture
def serve(start, tmp_path):
    """`serve("--demo", NAME="value")`: a real `tablero serve` on the test's own data folder."""

    def run(*arguments, **variables):
        variables = environment(tmp_path / "data", **variables)
        return start(Server(arguments, tmp_path / "serve.log", variables))

    return run


@pytest.fixture
def shared(transactional_db, settings):
    """The variables with which a real process shares the test's database and sessions."""
    database = connection.settings_dict
    if connection.vendor == "sqlite":
        url = f"sqlite:///{quote(str(database['NAME']))}"
    else:
        url = "postgres://{USER}@{HOST}:{PORT}/{NAME}".format_map(database)
    variables = {"DATABASE_URL": url, "TABLERO_SECRET_KEY": settings.SECRET_KEY}
    if "TEST_REDIS_URL" in os.environ:
        variables["REDIS_URL"] = os.environ["TEST_REDIS_URL"]
    return variables


@pytest.fixture
def server(shared, serve):
    """A real `tablero serve`, with its workers, on the test's database."""
    return serve(**shared).ready()


def provided(service):
    try:
        with service:
            yield service
    except MissingError as missing:
        pytest.skip(str(missing))


@pytest.fixture(scope="session")
def postgres():
    yield from provided(Postgres())


@pytest.fixture
def redis():
    yield from provided(Redis())
