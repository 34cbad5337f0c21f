"""Whether a preview shows what its replan really leaves, and how far a drag moves the ends."""

import random
import statistics
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from benchmarks.questions_asking import Asked, Reply, await_replans, timed
from plant.spec import PlantSpec
from tests.support.visitor import Visitor

HOUR = 3600


def moves(admin: Visitor, plant: PlantSpec, chance: random.Random, count: int) -> Iterator[Asked]:
    """Runs go to a machine that can take them, at about the time that they had."""
    work = admin.api("GET", "operations/?page_size=5000")["results"]
    for row in chance.choices(work[len(work) // 2 :], k=count):
        to = chance.choice(plant.eligible(row["board"], row["process"]))
        asked = {name: row[name] for name in ("order", "board", "machine", "rack")}
        for other in work[work.index(row) :]:
            if other["machine"] == to and other["order"] != row["order"]:
                asked["ahead_of"] = {name: other[name] for name in ("order", "board", "rack")}
                break
        yield asked | {"to_machine": to}


def report_previews(admin: Visitor, plant: PlantSpec, count: int) -> None:
    """Applies moves and long services, and compares each preview with the plan that follows."""
    print(
        "\n| preview | answered in | ends moved, without rearranging | ends moved, as shown "
        "| shown to become late | became late | ends that differ from those shown |"
        "\n|---|---|---|---|---|---|---|"
    )
    chance, deadline = random.Random(1), datetime.now(UTC) + timedelta(days=4)
    for _ in range(count):
        (asked,) = moves(admin, plant, chance, 1)
        label = f"move of {asked['order']}"
        if (reply := timed(admin, "move", asked)).answer is None:
            print(f"| {label} | refused | | | | | |")
            continue
        in_place, replanned = reply.answer["effect"], reply.answer["replanned"]
        option = "replanned" if replanned else "moved"
        _print_row(admin, label, reply, option, replanned or in_place, _delays(in_place))
    work = {"minutes": 480, "in_shifts": True, "deadline": deadline.isoformat()}
    for code in chance.sample(list(plant.machine), max(count // 2, 1)):
        label = f"service of {code}"
        if (reply := timed(admin, "service", work | {"machine": code})).answer is None:
            print(f"| {label} | refused | | | | | |")
            continue
        _print_row(admin, label, reply, "1", reply.answer["offers"][0]["effect"], "")


def _print_row(
    admin: Visitor, label: str, reply: Reply, option: str, effect: Any, in_place: str
) -> None:
    before = admin.every("orders/")
    shown_late = sum(
        bool(r["lateness_after"] and not r["lateness_before"]) for r in effect["orders"]
    )
    shown = {row["number"]: row["planned_end"] for row in before}
    shown |= {row["order"]: row["end_after"] for row in effect["orders"]}
    admin.api("POST", f"{reply.address}apply/", {"option": option})
    await_replans(admin)
    after, was_late = admin.every("orders/"), {row["number"] for row in before if row["late"]}
    late = sum(row["late"] and row["number"] not in was_late for row in after)
    errors = [
        (datetime.fromisoformat(end) - datetime.fromisoformat(was)).total_seconds()
        for row in after
        if (end := row["planned_end"]) and (was := shown[row["number"]])
    ]
    cells = (in_place, _delays(effect), shown_late, late, _spread(errors))
    print(f"| {label} | {reply.seconds:.1f} s |", " | ".join(map(str, cells)), "|", flush=True)


def _delays(effect: Any) -> str:
    return _spread([row["delay"] or 0 for row in effect["orders"]])


def _spread(changes: list[float]) -> str:
    """How many ends change by more than an hour of the clock, and by how much."""
    hours = [abs(seconds) / HOUR for seconds in changes if abs(seconds) > HOUR]
    if not hours:
        return "0"
    return f"{len(hours)} (median {statistics.median(hours):.1f} h, most {max(hours):.0f} h)"
