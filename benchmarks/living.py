"""A seeded month of changes to a plant, with the plan and the past audited after every one.

    python -m benchmarks.living PLANT_FOLDER --at 2027-01-04T07:00

The plant's clock is simulated. Edits go through the product's own functions to a scratch SQLite
database, and a Celery worker in this process takes their runs from the embedded broker. Latency
is real time, from the start of the edit to the commit of the quick repair. To save time, most
runs are cancelled once their repair is published: one in --search-every is searched as well.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from datetime import UTC, timedelta
from statistics import median
from typing import TYPE_CHECKING

from celery.contrib.testing.worker import start_worker
from tqdm import tqdm

from benchmarks.scratch import scratch_installation
from benchmarks.today import add_plant_arguments
from plant.files import read_plant

if TYPE_CHECKING:
    from benchmarks.living_month import Replan
    from scheduling.plans.diff import Changes

TARGET_SECONDS = 2


def simulate(arguments: argparse.Namespace) -> list[Replan]:
    from benchmarks.living_month import Month
    from plant.models import PlantSettings
    from scheduling.exchange.store import store
    from scheduling.models import Run
    from scheduling.services.settings import save_settings
    from tablero.celery import app
    from tablero.processes.warming import LIVE, warm_on_plant

    plant = read_plant(arguments.plant)
    store(plant)
    settings = PlantSettings.load()
    settings.time_limit = arguments.time_limit
    save_settings(settings, None)
    Run.objects.all().delete()  # It was queued by the real clock.
    warm_on_plant(LIVE)
    month = Month(arguments.at.replace(tzinfo=plant.zone).astimezone(UTC))
    length = timedelta(days=arguments.days)
    with start_worker(app, queues=["live"], perform_ping_check=False):
        replans = month.live(length, arguments.events, arguments.seed, arguments.search_every)
        return list(tqdm(replans, total=arguments.events, disable=None, leave=False))


def share_moved(changes: Sequence[Changes]) -> str:
    moved, runs = sum(c.moved_soon for c in changes), sum(c.runs_soon for c in changes)
    return f"{moved / runs:.1%} ({moved:,} of {runs:,})" if runs else "none due"


def row(name: str, replans: Sequence[Replan]) -> str:
    latencies = [replan.latency for replan in replans]
    times = f"{median(latencies):.2f} s | {max(latencies):.2f} s | {TARGET_SECONDS} s"
    return f"| {name} | {len(replans)} | {times} | {share_moved([r.repaired for r in replans])} |"


def report(replans: Sequence[Replan], time_limit: float) -> None:
    print("| event | count | median latency | worst | target | runs moved in the next 8 h |")
    print("|---|---|---|---|---|---|")
    for event in sorted({replan.event for replan in replans}):
        print(row(event, [replan for replan in replans if replan.event == event]))
    print(row("all", replans))
    print("\nAfter every event the plan was verified, and no rack was lost or made twice.")
    if searched := [replan.searched for replan in replans if replan.searched]:
        longest = max(replan.searched_after for replan in replans if replan.searched)
        print(
            f"In the {len(searched)} runs with a search of {time_limit:g} s, repair and search "
            f"together moved {share_moved(searched)} of the next eight hours' runs, and "
            f"the last plan was published within {longest:.1f} s of the edit."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_plant_arguments(parser)
    parser.add_argument("--days", type=float, default=28)
    parser.add_argument("--events", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--search-every", type=int, default=40, metavar="N")
    parser.add_argument("--time-limit", type=float, default=5, metavar="S")
    arguments = parser.parse_args()
    with scratch_installation():
        report(simulate(arguments), arguments.time_limit)


if __name__ == "__main__":
    main()
