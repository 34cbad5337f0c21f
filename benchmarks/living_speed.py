"""How fast events are taken, and how fast pages answer once there are many.

    python -m benchmarks.living_speed PLANT_FOLDER --at 2027-01-04T07:00 [--months 13]

Every machine is set to report. Each month the plant's orders are added again and planned, and the
plan's racks are sent as events through the API, on a simulated clock, with a replan after each day.
Requests go through Django's test client, so the times include no network. Replans are not timed.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import groupby
from statistics import median
from typing import Any

from django.core.cache import cache
from django.test import Client
from django.utils import timezone

from benchmarks.scratch import scratch_installation
from benchmarks.today import add_plant_arguments
from plant.files import read_plant
from plant.spec import OrderSpec, PlantSpec

WALL = "/display/"
PAGES = (WALL, "/", "/floor/", "/floor/events/", "/orders/", "/schedule/data/", "/dispatch/")
SINGLES = 60
"""So many events of the last month are sent one at a time, in the middle of its plan."""
Sent = dict[str, Any]


class Floor:
    def __init__(self, plant: PlantSpec, start: datetime, batch: int) -> None:
        from tablero.accounts.models import User

        machines = tuple(replace(machine, tracking="reported") for machine in plant.machines)
        self.plant = replace(plant, machines=machines, downtime=())
        self.start = self.now = start
        self.batch, self.orders = batch, list[OrderSpec]()
        timezone.now = lambda: self.now
        self.client = Client(headers={"Host": "127.0.0.1"})
        self.user = User.objects.create_superuser("benchmark")

    def replan(self) -> None:
        from scheduling.runs.queue import request_replan
        from scheduling.runs.worker import work

        request_replan("manual")
        work(0)

    def plan_month(self, month: int) -> list[Sent]:
        """Adds the orders again, and returns the ends of the plan's racks in order of time."""
        from scheduling.exchange.store import store
        from scheduling.floor.calendar import instant
        from scheduling.plans.record import floor_record

        later = self.now - self.start
        self.orders += [
            replace(o, number=f"{o.number}-{month}", release=None, due=o.due and o.due + later)
            for o in self.plant.orders
        ]
        store(replace(self.plant, orders=tuple(self.orders)))
        self.replan()
        rows = sorted(floor_record().view.operations.rows(), key=lambda row: row.end)
        return [
            {"id": f"{month}-{number}", "at": instant(row.end), "kind": "end"}
            | {name: getattr(row, name) for name in ("machine", "order", "board", "boards")}
            for number, row in enumerate(rows)
        ]

    def post(self, events: list[Sent]) -> float:
        self.now = max(self.now, events[-1]["at"])
        self.client.force_login(self.user)  # The clock runs faster than a session lasts.
        began = time.perf_counter()
        answer = self.client.post("/api/v1/events/", events, "application/json")
        seconds = time.perf_counter() - began
        assert {receipt["state"] for receipt in answer.json()} == {"counted"}, answer.text[:500]
        return seconds

    def send(self, events: list[Sent]) -> float:
        """Sends them day by day, in batches, and returns the seconds that the requests took."""
        seconds = 0.0
        for _, of_day in groupby(events, key=lambda event: event["at"].date()):
            day = list(of_day)
            for first in range(0, len(day), self.batch):
                seconds += self.post(day[first : first + self.batch])
            self.replan()
        return seconds

    def page(self, address: str) -> float:
        """The time of a first request in a new second, which must derive the floor again."""
        self.now += timedelta(seconds=1)
        cache.clear()
        began = time.perf_counter()
        headers = {"X-Live": "first"} if address == WALL else {}
        assert self.client.get(address, headers=headers).status_code == 200, address
        return time.perf_counter() - began


def measure(floor: Floor, months: int) -> Iterator[tuple[str, str, str]]:
    total = 0
    for month in range(months):
        events = floor.plan_month(month)
        # The last month stops in its first third, so that the pages have a plan to show.
        events, rest = events[: len(events) // (3 if month == months - 1 else 1)], events
        seconds, total = floor.send(events), total + len(events)
        if month in (0, months - 1):
            rate = f"{seconds:.1f} s, or {55_000 * seconds / len(events):.0f} s for 55,000"
            yield f"{len(events):,} events in month {month + 1}", rate, "120 s for 55,000"
    singles = [floor.post([event]) for event in rest[len(events) :][:SINGLES]]
    yield "one event", _spread(singles), "100 ms"
    for address in PAGES:
        times = [floor.page(address) for _ in range(6)][1:]
        yield f"`{address}` after {total:,} events", _spread(times), "200 ms"


def _spread(seconds: list[float]) -> str:
    return f"{1000 * median(seconds):.0f} ms (worst {1000 * max(seconds):.0f} ms)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_plant_arguments(parser)
    parser.add_argument("--months", type=int, default=13, help="the last is only begun")
    parser.add_argument("--batch", type=int, default=500, help="the events in one request")
    arguments = parser.parse_args()
    with scratch_installation():
        plant = read_plant(arguments.plant)
        start = arguments.at.replace(tzinfo=plant.zone).astimezone(UTC)
        floor = Floor(plant, start, arguments.batch)
        print("| what | measured | target |\n|---|---|---|")
        for row in measure(floor, arguments.months):
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
