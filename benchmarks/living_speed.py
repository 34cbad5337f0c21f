"""How fast a month of events is taken, and how fast pages answer, after a year of events.

    python -m benchmarks.living_speed PLANT_FOLDER --at 2027-01-04T07:00 [--past 660000] [--days 99]

Every machine reports. The plant is planned, and synthetic earlier months that repeat this plan are
stored in bulk. Then the start and end of each planned rack and setup are sent through the API, on a
simulated clock, with a replan each day.

Pages are timed on the first working days, while most of the month is still to be made. The plan is
then as old as it may get. A new event comes before each request, so no cached answer can be used.
Requests go through Django's test client, so the times include no network. Replans are not timed.
"""

import argparse
import time
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import takewhile
from statistics import median
from typing import Any, NamedTuple

from django.core.cache import cache
from django.test import Client
from django.utils import timezone

from benchmarks.scratch import scratch_installation
from benchmarks.today import add_plant_arguments
from plant.files import read_plant
from plant.spec import PlantSpec

ITERATIONS = 100_000
BATCH = 500
TIMED_DAYS = 7
REPLAN_AFTER = timedelta(hours=3)
"""From the time of day at which the month begins."""
MONTH_OF_EVENTS = 55_000
ONE_EVENT, IDLE_POLL = "one event", "a station's poll with nothing new"
TARGETS = {ONE_EVENT: "100 ms", IDLE_POLL: "10 ms"}
HEADERS = {"/display/": {"X-Live": "first"}, "/reports/times/": {"HX-Request": "true"}}
PAGES = {
    "the wall": "/display/",
    "overview": "/",
    "orders": "/orders/",
    "the Gantt's data": "/schedule/data/",
    "the WIP chart's data": "/wip/data/",
    "maintenance": "/maintenance/",
    "Floor now": "/floor/",
    "dispatch lists": "/dispatch/",
    "events": "/floor/events/",
    "events of one order": "/floor/events/?q={order}",
    "withdrawn events": "/floor/events/?show=withdrawn",
    "the API's events": "/api/v1/events/",
    "a report on two weeks": "/reports/",
    "a report on the year": "/reports/?first={year_ago}",
    "learned times": "/reports/times/",
}


class Took(NamedTuple):
    seconds: float
    cpu: float


def timed(request: Callable[..., Any], *arguments: Any, **named: Any) -> tuple[Any, Took]:
    began, cpu = time.perf_counter(), time.process_time()
    answer = request(*arguments, **named)
    took = Took(time.perf_counter() - began, time.process_time() - cpu)
    assert answer.status_code == 200, f"{arguments[0]} answered {answer.status_code}"
    return answer, took


class Month:
    """A plant that lives through its plan, and the times that requests took."""

    def __init__(self, plant: PlantSpec, start: datetime, past: int) -> None:
        from benchmarks.living_year import steps_of, store_past
        from plant.models import Machine
        from scheduling.exchange.store import store
        from scheduling.floor.calendar import instant
        from scheduling.plans.record import floor_record
        from scheduling.runs.worker import work
        from scheduling.services.station import issue_link
        from tablero.accounts.models import User

        self.start = self.now = start
        timezone.now = lambda: self.now
        self.client = Client(headers={"Host": "127.0.0.1", "Accept-Encoding": "gzip"})
        self.user = User.objects.create_superuser("benchmark")
        machines = tuple(replace(machine, tracking="reported") for machine in plant.machines)
        store(plant := replace(plant, machines=machines))
        self.station = f"/station/{issue_link(Machine.objects.earliest('pk'), 'Tablet', None)}/"
        work(ITERATIONS)
        plan = floor_record().view
        store_past(plant, plan, past)
        self.unsent = deque[dict[str, Any]](
            {"id": str(number), "at": instant(at), "kind": kind}
            | {"machine": row.machine, "order": row.order, "board": row.board}
            | ({"boards": row.boards} if kind == "end" else {})
            for number, (at, kind, row) in enumerate(steps_of(plan.operations))
        )
        self.sent, self.sending = 0, 0.0
        self.times: dict[str, list[Took]] = defaultdict(list)

    def live(self, days: int) -> None:
        from scheduling.runs.keeping_up import OLDEST_PLAN

        for day in range(days):
            if not self.unsent:
                return
            self.send_until(self.start + REPLAN_AFTER + timedelta(day))
            self.replan()
            oldest = self.now + timedelta(seconds=OLDEST_PLAN)
            early = len(self.times[IDLE_POLL]) < TIMED_DAYS
            self.send_until(oldest)
            if early and self.unsent and self.unsent[0]["at"] - oldest < timedelta(minutes=5):
                self.time_pages()

    def replan(self) -> None:
        """It also stores the figures of the days that are over, as the watchdog does."""
        from scheduling.reports.summaries import summarise_past_days
        from scheduling.runs.queue import request_replan
        from scheduling.runs.worker import work

        request_replan("manual")
        work(0)
        summarise_past_days()

    def send_until(self, moment: datetime) -> None:
        due = sum(1 for _ in takewhile(lambda event: event["at"] <= moment, self.unsent))
        for first in range(0, due, BATCH):
            self.send(min(BATCH, due - first))
        self.now = max(self.now, moment)

    def send(self, count: int) -> Took:
        events = [self.unsent.popleft() for _ in range(count)]
        self.now = max(self.now, events[-1]["at"])
        self.client.force_login(self.user)  # The clock runs faster than a session lasts.
        request = "/api/v1/events/", events, "application/json"
        answer, took = timed(self.client.post, *request, headers={"Accept-Encoding": ""})
        assert {receipt["state"] for receipt in answer.json()} == {"counted"}, answer.text[:500]
        self.sent, self.sending = self.sent + count, self.sending + took.seconds
        return took

    def time_pages(self) -> None:
        names = {"order": self.unsent[0]["order"], "year_ago": self.now.date() - timedelta(365)}
        for name, address in PAGES.items():
            self.hear_news()
            _, took = timed(self.client.get, address.format(**names), headers=HEADERS.get(address))
            self.times[name].append(took)
        self.hear_news()
        for name in ("a station's queue", IDLE_POLL):
            _, took = timed(self.client.post, self.station, {"taps": []}, "application/json")
            self.times[name].append(took)

    def hear_news(self) -> None:
        self.times[ONE_EVENT].append(self.send(1))
        cache.clear()


def report(month: Month) -> None:
    from scheduling.models.events import Event

    print(f"{Event.objects.count() - month.sent:,} events were stored before the month.\n")
    print("| what | target | measured | slowest | CPU |\n|---|---|---|---|---|")
    rate = f"{MONTH_OF_EVENTS * month.sending / month.sent:.0f} s for {MONTH_OF_EVENTS:,}"
    measured = f"{month.sending:.1f} s, which is {rate}"
    print(f"| {month.sent:,} events | 120 s for {MONTH_OF_EVENTS:,} | {measured} | | |")
    for name, times in month.times.items():
        seconds, cpu = zip(*times, strict=True)
        figures = median(seconds), max(seconds), median(cpu)
        measured = " | ".join(f"{1000 * each:.0f} ms" for each in figures)
        print(f"| {name} | {TARGETS.get(name, '200 ms')} | {measured} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_plant_arguments(parser)
    parser.add_argument("--past", type=int, default=660_000, help="the events before the month")
    parser.add_argument("--days", type=int, default=99, help="stop after so many days")
    arguments = parser.parse_args()
    with scratch_installation():
        plant = read_plant(arguments.plant)
        month = Month(
            plant, arguments.at.replace(tzinfo=plant.zone).astimezone(UTC), arguments.past
        )
        month.live(arguments.days)
        report(month)


if __name__ == "__main__":
    main()
