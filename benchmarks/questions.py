"""How long each of the planner's questions takes, through the API of a real server.

    python -m benchmarks.questions PLANT_FOLDER --at 2027-01-04T07:00 [--seconds 10] [--count 5]

A time runs from the request to the poll that finds the answer, so it includes the broker.
One question before the others is not timed: it waits for the worker to load its kernels.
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
from benchmarks.today import add_plant_arguments, under_way
from plant.files.formats.writing import plant_pages, zip_bytes
from plant.spec import PlantSpec
from tests.support.visitor import Visitor
from tests.support.waiting import until

Asked = dict[str, Any]
PATIENCE = 900
PROMISE_SECONDS = 3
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
    like = chance.choices(orders, k=2 * count)
    yield "promise", "promise", [{"item": row["item"], "quantity": row["quantity"]} for row in like]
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


def timed(admin: Visitor, kind: str, asked: Asked) -> tuple[float, Any]:
    """The seconds until it was over, and its answer; None if it was refused."""
    began = time.perf_counter()
    address = f"questions/{kind}/{admin.api('POST', f'questions/{kind}/', asked)['id']}/"

    def over() -> Any:
        question = admin.api("GET", address)
        return question if question["state"] not in ("queued", "running") else None

    question = until(over, kind, PATIENCE, pause=0.5 if "time_limit" in asked else 0.1)
    if question["state"] == "failed":
        raise SystemExit(f"{kind} {asked} failed: {question['message']}")
    return time.perf_counter() - began, question["answer"]


def promised(answers: list[Any]) -> str:
    ends = [datetime.fromisoformat(answer["harmless"]["end"]) for answer in answers]
    hours = sorted((end - datetime.now(UTC)) / timedelta(hours=1) for end in ends)
    return (
        f"The harmless dates were {statistics.median(hours):.0f} h away (median), and at most "
        f"{hours[-1]:.0f} h. {sum(not answer['rushed'] for answer in answers)} of {len(answers)} "
        "were so near that no rush was offered."
    )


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


def report(admin: Visitor, plant: PlantSpec, arguments: argparse.Namespace) -> None:
    print("| question | asked | answered | target | median | slowest |\n|---|---|---|---|---|---|")
    found = {}
    for label, kind, questions in cases(admin, plant, arguments.count, arguments.seconds):
        times, answers = zip(*(timed(admin, kind, asked) for asked in questions), strict=True)
        answered = found[label] = [answer for answer in answers if answer]
        target = f"{PROMISE_SECONDS} s" if kind == "promise" else "none"
        measured = f"{statistics.median(times):.1f} s | {max(times):.1f} s"
        print(f"| {label} | {len(times)} | {len(answered)} | {target} | {measured} |", flush=True)
    print(f"\n{promised(found['promise'])}")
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
        until(lambda: not admin.every("runs/?state=running"), "the search", PATIENCE, pause=0.5)
        timed(admin, "promise", {"item": plant.orders[0].item, "quantity": 1})
        report(admin, plant, arguments)


if __name__ == "__main__":
    main()
