"""How long the planner's questions take and how true their answers are, through a real server.

    python -m benchmarks.questions PLANT_FOLDER --at 2027-01-04T07:00 [--seconds 10] [--count 5]

A time runs from the request to the poll that finds the answer, so it includes the broker.
One question before the others is not timed: it waits for the worker to load its kernels.
The three tables are the quoted dates, what each applied preview really left after its replan,
and the times of the other questions.
"""

import argparse
import os
import random
import statistics
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

import django

from benchmarks.load import await_plan, deployed
from benchmarks.questions_asking import Asked, await_replans, late_orders, timed
from benchmarks.questions_dates import report_dates
from benchmarks.today import add_plant_arguments, under_way
from plant.files.formats.writing import plant_pages, zip_bytes
from plant.spec import PlantSpec
from tests.support.visitor import Visitor
from tests.support.waiting import until

PARTS = ("dates", "times", "previews")
FAILURES = {"hours_between_failures": 60, "repair_hours": 1.5}
"""Given to the plant only for the question about reliability."""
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
    yield "move", "move", list(_moves(admin, plant, chance, count))
    down = {"kind": "machine-down", "machine": machines[0]}
    down["end"] = (now + timedelta(days=2)).isoformat()
    yield f"what if, {seconds:g} s a plan", "what-if", [{"changes": [down], "time_limit": seconds}]
    yield f"constraints, {seconds:g} s a plan", "constraints", [{"time_limit": seconds}]


def new_orders(plant: PlantSpec, count: int) -> list[Asked]:
    """Seeded orders like the plant's own. Every second one is three times as large."""
    like = random.Random(0).choices(plant.orders, k=count)
    return [{"item": o.item, "quantity": o.quantity * (1, 3)[n % 2]} for n, o in enumerate(like)]


def _moves(admin: Visitor, plant: PlantSpec, chance: random.Random, count: int) -> Iterator[Asked]:
    """Runs go to a machine that can take them, at about the time that they had."""
    work = admin.api("GET", "operations/?page_size=5000")["results"]
    for row in chance.choices(work[len(work) // 2 :], k=count):
        to = chance.choice(plant.eligible(row["board"], row["process"]))
        asked = {name: row[name] for name in ("order", "board", "machine", "rack")} | {
            "to_machine": to
        }
        for other in work[work.index(row) :]:
            if other["machine"] == to and other["order"] != row["order"]:
                asked["ahead_of"] = {name: other[name] for name in ("order", "board", "rack")}
                break
        yield asked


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


def report_previews(admin: Visitor, plant: PlantSpec, count: int) -> None:
    """Applies long services and moves, and counts the orders that become late."""
    print(
        "\n| preview | suffer, in place | shown to become late | became late |\n|---|---|---|---|"
    )
    chance, deadline = random.Random(1), datetime.now(UTC) + timedelta(days=4)
    work = {"minutes": 480, "in_shifts": True, "deadline": deadline.isoformat()}
    for code in chance.sample(list(plant.machine), count):
        if (reply := timed(admin, "service", work | {"machine": code})).answer:
            effect = reply.answer["offers"][0]["effect"]
            _print_preview(admin, f"service of {code} |", reply.address, "1", effect)
    for asked in list(_moves(admin, plant, chance, count)):
        if (reply := timed(admin, "move", asked)).answer:
            in_place, replanned = reply.answer["effect"], reply.answer["replanned"]
            label = f"move of {asked['order']} | {in_place['suffering']}"
            option = "replanned" if replanned else "moved"
            _print_preview(admin, label, reply.address, option, replanned or in_place)


def _print_preview(admin: Visitor, label: str, address: str, option: str, effect: Any) -> None:
    before = late_orders(admin)
    shown = sum(row["suffers"] and not row["lateness_before"] for row in effect["orders"])
    admin.api("POST", f"{address}apply/", {"option": option})
    await_replans(admin)
    print(f"| {label} | {shown} | {len(late_orders(admin) - before)} |", flush=True)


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
    admin.api("POST", "variability/", FAILURES)
    await_replans(admin)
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
    parser.add_argument("--count", type=int, default=5, help="of each quick question")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments = parser.parse_args()
    os.environ["DJANGO_SETTINGS_MODULE"] = "tablero.settings"
    django.setup()
    plant = under_way(arguments.plant, arguments.at)
    with deployed("embedded") as deployment:
        admin = deployment.admin
        admin.change("settings/", time_limit=arguments.seconds)
        files = {"files": ("plant.zip", zip_bytes(plant_pages(plant)))}
        admin.post("/api/v1/imports/", files=files).raise_for_status()
        await_plan(deployment)
        await_replans(admin)
        timed(admin, "promise", {"item": plant.orders[0].item, "quantity": 1})
        if "dates" in arguments.parts:
            report_dates(admin, new_orders(plant, 2 * arguments.count), arguments.seconds)
        if "previews" in arguments.parts:
            report_previews(admin, plant, arguments.count)
        if "times" in arguments.parts:
            report_times(admin, plant, arguments)


if __name__ == "__main__":
    main()
