"""Wall displays, stations and planners on a real deployment, which their edits keep replanning.

    python -m benchmarks.load PLANT_FOLDER --at 2027-01-04T07:00 [--mode embedded|composed]

Each visitor makes the requests that its page's scripts make, at their pace.
"""

import argparse
import os
import random
import re
import statistics
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import django
import requests

from benchmarks.today import add_plant_arguments, under_way
from plant.files.formats.writing import plant_pages, zip_bytes
from tests.support.deployments import Deployment, composed, embedded
from tests.support.services import Postgres, Redis
from tests.support.stations import Station, stored_taps
from tests.support.visitor import KEY, Visitor
from tests.support.waiting import until

# As in wall.js, live.js and station.js.
DISPLAY_POLL, PAGE_POLL, STATION_POLL = 2.0, 1.5, 10.0
LIVE = {"X-Live": "1"}
TARGET_MS = 500
COMPILING_SECONDS = 900


class Measurements:
    def __init__(self) -> None:
        self.over = threading.Event()
        self.times: dict[str, list[float]] = defaultdict(list)
        self.errors: list[str] = []
        self.edits: list[tuple[str, int]] = []
        """Each acknowledged order number and quantity."""
        self.stations: list[Station] = []

    def ask(
        self, kind: str, visitor: Visitor, path: str, **options: Any
    ) -> requests.Response | None:
        """A form that is shown again, instead of redirecting, counts as an error."""
        method, good = ("POST", {302}) if "data" in options else ("GET", {200, 204})
        send = partial(visitor.request, method, path, allow_redirects=False, **options)
        return self.timed(kind, send, good)

    def timed(
        self, kind: str, send: Callable[[], requests.Response], good: set[int]
    ) -> requests.Response | None:
        began = time.perf_counter()
        try:
            answer = send()
        except requests.RequestException as error:
            self.errors.append(f"{kind}: {error}")
            return None
        self.times[kind].append(1000 * (time.perf_counter() - began))
        if answer.status_code in good:
            return answer
        self.errors.append(f"{kind}: {answer.status_code}")
        return None


def watch(results: Measurements, url: str, key: str) -> None:
    visitor, stamp = Visitor(url), "first"
    results.over.wait(random.uniform(0, DISPLAY_POLL))
    while not results.over.wait(DISPLAY_POLL):
        answer = results.ask("display", visitor, f"/display/{key}/", headers={"X-Live": stamp})
        if answer and answer.content:
            stamp = re.findall(r'"stamp":"(\w+)"', answer.text)[0]


def operate(results: Measurements, station: Station, rack_seconds: float) -> None:
    next_rack = time.monotonic() + random.uniform(0, rack_seconds)
    results.over.wait(random.uniform(0, STATION_POLL))
    while not results.over.wait(STATION_POLL):
        if time.monotonic() >= next_rack:
            station.end_rack()
            next_rack += rack_seconds
        results.timed("station's tap" if station.unsent else "station's poll", station.send, {200})


class Planner:
    """Keeps the orders or the schedule open, and now and then changes or adds an order."""

    def __init__(
        self, results: Measurements, visitor: Visitor, seat: int, orders: list[Any]
    ) -> None:
        self.results, self.visitor, self.seat, self.orders = results, visitor, seat, orders
        self.page = ("/orders/", "/schedule/")[seat % 2]
        self.random = random.Random(seat)
        self.seen: dict[str, str] = {}

    def work(self, pause: float) -> None:
        next_edit = time.monotonic() + self.random.uniform(0, pause)
        self.results.over.wait(self.random.uniform(0, PAGE_POLL))
        while not self.results.over.wait(PAGE_POLL):
            self._poll()
            if time.monotonic() >= next_edit:
                self._edit()
                next_edit += self.random.uniform(0.5, 1.5) * pause

    def _poll(self) -> None:
        answer = self.results.ask("status line", self.visitor, "/plan-status/", headers=LIVE)
        if answer is None:
            return
        news = dict(re.findall(r'data-(plan|revision)="(\w*)"', answer.text))
        if news["plan"] != self.seen.get("plan") and self.page == "/schedule/":
            self.results.ask("Gantt data", self.visitor, "/schedule/data/", headers=LIVE)
        if news != self.seen:
            self.results.ask("open page", self.visitor, self.page, headers=LIVE)
        self.seen = news

    def _edit(self) -> None:
        order = self.random.choice(self.orders)
        path = f"/orders/{order['id']}/edit/"
        if adding := self.random.random() < 0.25:
            path = "/orders/add/"
        if not (form := self.results.ask("order form", self.visitor, path)):
            return
        fields = dict(re.findall(r'<input [^>]*name="([\w-]+)" value="([^"]*)"', form.text))
        quantity = int(fields.get("quantity", 50)) + 1
        if adding:
            number = f"LOAD-{self.seat}-{self.random.getrandbits(32):x}"
            fields |= {"number": number, "item": order["item"]}
        data = fields | {"quantity": quantity}
        if saved := self.results.ask("saving an order", self.visitor, path, data=data):
            self.results.edits.append((fields["number"], quantity))
            self.results.ask("order page", self.visitor, saved.headers["Location"])


@contextmanager
def deployed(mode: str) -> Iterator[Deployment]:
    """With the product's defaults: searches on every core, and a database that syncs."""
    every_core = {"TABLERO_SOLVER_THREADS": ""}
    with tempfile.TemporaryDirectory() as folder:
        if mode == "embedded":
            with embedded(Path(folder), every_core) as deployment:
                yield deployment
            return
        with (
            Postgres(durable=True) as postgres,
            Redis() as redis,
            composed(Path(folder), postgres, redis, every_core) as deployment,
        ):
            yield deployment


def await_plan(deployment: Deployment) -> None:
    def ready() -> bool:
        health = deployment.server.health()
        return bool(health["plan"]["current"] and not health["compiling"])

    until(ready, "a current plan", COMPILING_SECONDS, pause=0.2)


def run(deployment: Deployment, arguments: argparse.Namespace) -> Measurements:
    admin, results = deployment.admin, Measurements()
    files = {
        "files": ("plant.zip", zip_bytes(plant_pages(under_way(arguments.plant, arguments.at))))
    }
    admin.post("/api/v1/imports/", files=files).raise_for_status()
    keys = [
        KEY.findall(admin.post("/display-links/", data={"name": f"Screen {number}"}).text)[0]
        for number in range(arguments.displays)
    ]
    orders, seats = admin.every("orders/"), arguments.planners
    planners = [Planner(results, admin.twin(), seat, orders[seat::seats]) for seat in range(seats)]
    machines = admin.every("machines/")[: arguments.stations]
    results.stations = [Station(admin, machine) for machine in machines]
    await_plan(deployment)
    for station in results.stations:
        station.send().raise_for_status()  # The tablets are already on when the timing begins.
    with ThreadPoolExecutor(len(keys) + seats + len(machines)) as pool:
        visits = [pool.submit(watch, results, admin.url, key) for key in keys]
        visits += [pool.submit(planner.work, arguments.pause) for planner in planners]
        visits += [pool.submit(operate, results, each, arguments.rack) for each in results.stations]
        try:
            time.sleep(arguments.seconds)
        finally:
            results.over.set()
    for visit in visits:
        visit.result()
    await_plan(deployment)
    return results


def report(deployment: Deployment, results: Measurements) -> None:
    stored = {order["number"]: order for order in deployment.admin.every("orders/")}
    last = dict(results.edits)
    lost = sum(stored.get(number, {}).get("quantity") != last[number] for number in last)
    unplanned = sum(not stored.get(number, {}).get("planned_end") for number in last)
    everything = [each for times in results.times.values() for each in times]
    print("| request | answers | median | 95th percentile | slowest |\n|---|---|---|---|---|")
    for kind, times in (*sorted(results.times.items()), ("all", everything)):
        figures = statistics.median(times), sorted(times)[int(0.95 * len(times))], max(times)
        print(f"| {kind} | {len(times)} | {' | '.join(f'{ms:.0f} ms' for ms in figures)} |")
    quick = sum(each < TARGET_MS for each in everything) / len(everything)
    plans = deployment.admin.api("GET", "plans/")["count"]
    print("\n| | target | measured |\n|---|---|---|")
    print(f"| answers under {TARGET_MS} ms | 95% | {quick:.1%} |")
    print(f"| failed requests | 0 | {len(results.errors)} |")
    print(f"| errors in the logs | 0 | {deployment.log.count(' ERROR ')} |")
    print(f"| orders that lost an edit | 0 | {lost} |")
    print(f"| edited orders missing from the last plan | 0 | {unplanned} |")
    taps = Counter(tap for station in results.stations for tap in station.acknowledged)
    events = Counter(stored_taps(deployment.admin))
    print(f"| taps lost or stored twice | 0 | {((taps - events) + (events - taps)).total()} |")
    print(f"\n{len(results.edits)} edits, {taps.total()} taps, {plans} plans.")
    print(*sorted(set(results.errors)), sep="\n")


def processor_ticks() -> tuple[int, int]:
    """Return the processor ticks stolen by the virtual machine's host, and the total ticks."""
    ticks = [int(each) for each in Path("/proc/stat").read_text().split()[1:9]]
    return ticks[-1], sum(ticks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_plant_arguments(parser)
    parser.add_argument("--mode", choices=("embedded", "composed"), default="embedded")
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--displays", type=int, default=50)
    parser.add_argument("--planners", type=int, default=10)
    parser.add_argument("--pause", type=float, default=20, help="between one planner's edits")
    parser.add_argument("--stations", type=int, default=45)
    parser.add_argument("--rack", type=float, default=600, help="between one station's taps")
    arguments = parser.parse_args()
    os.environ["DJANGO_SETTINGS_MODULE"] = "tablero.settings"
    django.setup()
    with deployed(arguments.mode) as deployment:
        before = processor_ticks()
        report(deployment, run(deployment, arguments))
    stolen, whole = (now - then for now, then in zip(processor_ticks(), before, strict=True))
    print(f"The host took {stolen / whole:.0%} of the processors' time for other machines.")


if __name__ == "__main__":
    main()
