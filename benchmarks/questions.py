"""How long the planner's questions take and how true their answers are, through a real server.

    python -m benchmarks.questions PLANT_FOLDER --at 2027-01-04T07:00 [--count 6] [--parts ...]

A time runs from the request to the poll that finds the answer, so it includes the broker.
One question before the others is not timed: it waits for the worker to load its kernels.
`dates` compares each quote with a longer search and a what-if. `previews` applies moves and
services, and compares each with its replan. `times`, which is run only if it is named, times the
other questions. From `previews` on, the plant has the demo's variability.
"""

import argparse
import os
import random
import statistics
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import django

from benchmarks.load import await_plan, deployed
from benchmarks.questions_asking import Asked, await_replans, timed
from benchmarks.questions_dates import report_dates
from benchmarks.questions_previews import moves, report_previews
from benchmarks.today import add_plant_arguments, under_way
from plant.demo import DEMO_VARIABILITY
from plant.files.formats.writing import plant_pages, zip_bytes
from plant.spec import PlantSpec
from scheduling.snapshot.snapshot import Snapshot
from solver.model.stock import lot_demand
from tests.support.visitor import Visitor
from tests.support.waiting import until

PARTS = ("dates", "previews", "times")
SETTLING_SECONDS = 3
"""For a question to get from its snapshot to its search."""


def cases(
    admin: Visitor, plant: PlantSpec, count: int, seconds: float
) -> Iterator[tuple[str, str, list[Asked]]]:
    """A label, the kind, and seeded questions about the plant's own orders, machines and runs."""
    chance, now = random.Random(0), datetime.now(UTC)
    orders = [row for row in admin.every("orders/") if row["state"] == "planned"]
    late = [row for row in orders if row["late"]] or orders
    yield "why", "why", [{"order": row["number"]} for row in chance.choices(late, k=count)]
    machines = chance.choices(list(plant.machine), k=count)
    work = {"minutes": 240, "in_shifts": True, "deadline": (now + timedelta(days=7)).isoformat()}
    yield "service", "service", [work | {"machine": code} for code in machines]
    weekly = [work | {"machine": code, "every_days": 7, "times": 4} for code in machines]
    yield "service, four weeks running", "service", weekly
    yield "move", "move", list(moves(admin, plant, chance, count))
    down = {"kind": "machine-down", "machine": machines[0]}
    down["end"] = (now + timedelta(days=2)).isoformat()
    yield f"what if, {seconds:g} s a plan", "what-if", [{"changes": [down], "time_limit": seconds}]
    yield f"constraints, {seconds:g} s a plan", "constraints", [{"time_limit": seconds}]


def new_orders(plant: PlantSpec, count: int) -> list[Asked]:
    """Seeded orders like the plant's own. Every second one is three times as large."""
    like = random.Random(0).choices(plant.orders, k=count)
    return [{"item": o.item, "quantity": o.quantity * (1, 3)[n % 2]} for n, o in enumerate(like)]


def with_parts_for(plant: PlantSpec, orders: list[Asked]) -> PlantSpec:
    """Adds the scarce parts that any one of these orders needs, since it is refused without."""
    needed: Counter[str] = Counter()
    for asked in orders if plant.stock else ():
        alone = replace(plant, orders=(replace(plant.orders[0], **asked),))
        problem = Snapshot(alone, datetime.now(UTC)).problem
        needed |= sum((lot_demand(problem, lot) for lot in range(len(problem.lots))), Counter())
    stock = [
        replace(row, quantity=row.quantity + needed.pop(row.component, 0)) for row in plant.stock
    ]
    return replace(plant, stock=tuple(stock))


def replan_seconds(admin: Visitor) -> float:
    """From an edit of an order to its quick repair. The search that follows is cancelled."""
    order = admin.api("GET", "orders/?state=planned")["results"][-1]
    plans, began = admin.api("GET", "plans/?page_size=1")["count"], time.perf_counter()
    admin.change(f"orders/{order['id']}/", quantity=order["quantity"] + 1)
    until(lambda: admin.api("GET", "plans/?page_size=1")["count"] > plans, "a plan", pause=0.1)
    seconds = time.perf_counter() - began
    for run in admin.every("runs/?state=running"):
        admin.api("POST", f"runs/{run['id']}/cancel/")
    return seconds


def _made_late(admin: Visitor, plant: PlantSpec) -> str:
    """Makes the last order to be released due two hours after that, and returns its number."""
    order = max(plant.orders, key=lambda order: order.release.timestamp() if order.release else 0)
    (row,) = (row for row in admin.every("orders/") if row["number"] == order.number)
    due = (order.release or datetime.now(UTC)) + timedelta(hours=2)
    admin.change(f"orders/{row['id']}/", due=due.isoformat())
    await_replans(admin)
    return order.number


def _vary(admin: Visitor) -> None:
    if not admin.every("variability/"):
        admin.api("POST", "variability/", DEMO_VARIABILITY)
        await_replans(admin)


def _print_times(admin: Visitor, label: str, kind: str, questions: list[Asked]) -> None:
    replies = [timed(admin, kind, asked) for asked in questions]
    times, answered = [r.seconds for r in replies], sum(bool(r.answer) for r in replies)
    measured = f"{statistics.median(times):.1f} s | {max(times):.1f} s"
    print(f"| {label} | {len(times)} | {answered} | {measured} |", flush=True)


def report_times(admin: Visitor, plant: PlantSpec, arguments: argparse.Namespace) -> None:
    print("\n| question | asked | answered | median | slowest |\n|---|---|---|---|---|")
    for case in cases(admin, plant, arguments.count, arguments.seconds):
        _print_times(admin, *case)
    _print_times(admin, "remedies", "remedies", [{"order": _made_late(admin, plant)}])
    _print_times(admin, "reliability", "reliability", [{}])
    alone = replan_seconds(admin)
    for _ in range(2):
        admin.api("POST", "questions/constraints/", {"time_limit": 60})
    until(lambda: len(admin.every("questions/constraints/?state=running")) == 2, "two searches")
    time.sleep(SETTLING_SECONDS)
    beside = replan_seconds(admin)
    print(
        f"\nAn edit was replanned in {alone:.1f} s alone, and {beside:.1f} s beside two searches."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_plant_arguments(parser)
    parser.add_argument("--seconds", type=float, default=10, help="of search for each plan")
    parser.add_argument("--count", type=int, default=6, help="of each quick question")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS[:2])
    parser.add_argument("--variability", action="store_true", help="also for the dates")
    arguments = parser.parse_args()
    os.environ["DJANGO_SETTINGS_MODULE"] = "tablero.settings"
    django.setup()
    # The month begins within the next day, so the hour of the run costs it no working time.
    plant = under_way(arguments.plant, arguments.at - timedelta(days=1))
    orders = new_orders(plant, arguments.count)
    plant = with_parts_for(plant, orders)
    with deployed("embedded") as deployment:
        admin = deployment.admin
        admin.change("settings/", time_limit=arguments.seconds)
        if arguments.variability:
            _vary(admin)
        files = {"files": ("plant.zip", zip_bytes(plant_pages(plant)))}
        admin.post("/api/v1/imports/", files=files).raise_for_status()
        await_plan(deployment)
        await_replans(admin)
        timed(admin, "promise", orders[0] | {"quantity": 1, "time_limit": 1})
        if "dates" in arguments.parts:
            report_dates(admin, orders)
        if "previews" in arguments.parts:
            _vary(admin)
            report_previews(admin, plant, arguments.count)
        if "times" in arguments.parts:
            _vary(admin)
            report_times(admin, plant, arguments)


if __name__ == "__main__":
    main()
