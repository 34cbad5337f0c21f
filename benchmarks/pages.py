"""How fast every page answers, how soon the Gantt is usable, and whether the wall leaks.

    python -m benchmarks.pages PLANT_FOLDER --at 2027-01-04T07:00 [--repeats 7] [--refreshes 1000]

The plant is planned at `--at`. Then the clock moves on, a machine breaks down and it is planned
again, so that the pages have both a past and a plan to show.
"""

import argparse
import os
import statistics
import threading
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.core.cache import cache
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from benchmarks import pages_in_browser
from benchmarks.scratch import scratch_installation
from benchmarks.today import add_plant_arguments
from tests.support.crawling import crawl

ITERATIONS = 100_000
LATER = timedelta(days=1, hours=4)
GZIP = {"Accept-Encoding": "gzip"}


def set_clock(moment: datetime) -> None:
    """From now on the product's clock runs from this moment."""
    ahead = moment - datetime.now(UTC)
    timezone.now = lambda: datetime.now(UTC) + ahead


def prepare(folder: Path, at: datetime) -> Client:
    """Returns an administrator's client."""
    from plant import files, models
    from plant.services import downtime
    from scheduling.exchange.store import store
    from scheduling.plans.reading import current_plan
    from scheduling.questions import services, worker
    from scheduling.runs.worker import work
    from tablero.accounts.models import User

    plant = files.read_plant(folder)
    start = at.replace(tzinfo=plant.zone)
    set_clock(start)
    store(plant)
    work(ITERATIONS)
    plan = current_plan()
    assert plan is not None
    set_clock(start + min(LATER, (plan.ends - start) / 4))
    downtime.break_down(models.Machine.objects.earliest("pk"), "Jam", timedelta(hours=4), None)
    work(ITERATIONS)
    question = services.ask("what-if", {"changes": [_stop(plant.machines[-1].code)]}, None)
    worker.answer(question.pk, 0)
    client = Client(headers={"Host": "127.0.0.1"})
    client.force_login(User.objects.create_superuser("benchmark"))
    return client


def _stop(machine: str) -> dict[str, str]:
    end = timezone.now() + timedelta(hours=8)
    return {"kind": "machine-down", "machine": machine, "end": end.isoformat()}


def milliseconds(client: Client, address: str, headers: dict[str, str]) -> float:
    began = time.perf_counter()
    response = client.get(address, headers=GZIP | headers)
    assert response.status_code in (200, 204), f"{address} answered {response.status_code}"
    return 1000 * (time.perf_counter() - began)


def report_pages(client: Client, repeats: int) -> None:
    requests = {"display, its content": ("/display/", {"X-Live": "first"})}
    requests.update((route, (address, {})) for route, address in crawl(client).items())
    rows = []
    for route, (address, headers) in requests.items():
        times = []
        for _ in range(repeats):
            cache.clear()
            times.append(milliseconds(client, address, headers))
        cache.clear()
        with CaptureQueriesContext(connection) as queries:
            size = len(client.get(address, headers=GZIP | headers).content)
        rows.append((statistics.median(times), max(times), route, len(queries), size))
    print("| page | target | median | slowest | queries | compressed |\n|---|---|---|---|---|---|")
    for median, slowest, route, count, size in sorted(rows, reverse=True):
        measured = f"{median:.0f} ms | {slowest:.0f} ms | {count} | {size / 1000:.0f} kB"
        print(f"| {route} | 200 ms | {measured} |")


def report_polls(client: Client, repeats: int) -> None:
    stamp = client.get("/display/", headers={"X-Live": "first"}).json()["stamp"]
    for name, address in (("a page's", "/plan-status/"), ("the wall's", "/display/")):
        times = [milliseconds(client, address, {"X-Live": stamp}) for _ in range(10 * repeats)]
        print(f"| {name} poll with nothing new | 10 ms | {statistics.median(times):.1f} ms |")


def report_station(client: Client, repeats: int) -> None:
    """A rack's tap is answered with the machine's new queue. This makes one machine report."""
    from plant.models import Machine
    from scheduling.runs.worker import work
    from scheduling.services.station import issue_link

    address = f"/station/{issue_link(Machine.objects.all()[1], 'Benchmark', None)}/"
    work(0)

    def send(*taps: dict[str, object]) -> tuple[float, dict[str, object]]:
        began = time.perf_counter()
        answer = client.post(address, {"taps": taps}, content_type="application/json").json()
        return 1000 * (time.perf_counter() - began), answer["machine"]["runs"][0]

    taps, polls = [], []
    for number in range(repeats):
        run, at = send()[1], int(timezone.now().timestamp())
        lot = {"order": run["order"], "board": run["board"]}
        taps.append(send({"id": str(number), "at": at, "kind": "rack", **lot})[0])
        polls.append(send()[0])
    print(f"| a station's tap, with its new queue | 200 ms | {statistics.median(taps):.0f} ms |")
    print(f"| a station's poll with nothing new | 10 ms | {statistics.median(polls):.1f} ms |")


def serve() -> str:
    from tablero.processes import web

    listener = web.listen("127.0.0.1", 0)
    threading.Thread(target=web.create_server(listener).run, daemon=True).start()
    return web.address_of(listener)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_plant_arguments(parser)
    parser.add_argument("--repeats", type=int, default=7, help="of each timing")
    parser.add_argument("--refreshes", type=int, default=1000, help="of the wall")
    arguments = parser.parse_args()
    # Playwright keeps an event loop in this thread, which Django mistakes for async code.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"
    with scratch_installation():
        client = prepare(arguments.plant, arguments.at)
        report_pages(client, arguments.repeats)
        print("\n| what | target | measured |\n|---|---|---|")
        report_polls(client, arguments.repeats)
        session = client.cookies[settings.SESSION_COOKIE_NAME]
        pages_in_browser.report(
            serve(), (session.key, session.value), arguments.repeats, arguments.refreshes
        )
        report_station(client, arguments.repeats)


if __name__ == "__main__":
    main()
