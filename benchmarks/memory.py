"""The peak memory of each process, as the number of ordered boards grows.

The plant is synthetic: the demo's 45 machines, with as many different boards as asked, and about
8,900 rack operations whatever their number. Each figure comes from a new process.
"""

import argparse
import os
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime
from itertools import cycle, islice
from pathlib import Path
from random import Random

import django

from benchmarks.quality_runs import peak_megabytes
from benchmarks.scratch import scratch_installation
from plant.demo import demo_plant
from plant.spec import BoardSpec, OrderSpec, PlantSpec

RACKS = 2000
COMPONENTS_A_STEP = 20
"""At most. With more, the placements of 2,000 boards would be too many rows for one import."""
TARGET = 2
PAGES = ("/", "/orders/", "/schedule/data/", "/wip/data/", "/dispatch/", "/floor/", "/data-check/")


def _variant(board: BoardSpec, number: int) -> BoardSpec:
    random = Random(number)
    placements = {
        process: dict(random.sample(list(parts.items()), min(len(parts), COMPONENTS_A_STEP)))
        for process, parts in board.placements.items()
    }
    return replace(board, code=f"{board.code}-{number}", placements=placements)


def plant_with(boards: int, reels: str) -> PlantSpec:
    demo = demo_plant(datetime.now(UTC))
    made = [
        _variant(board, number) for number, board in enumerate(islice(cycle(demo.boards), boards))
    ]
    racks = max(RACKS // boards, 1)
    orders = (
        OrderSpec(number=f"M{number}", item=board.code, quantity=racks * board.rack_size)
        for number, board in enumerate(made)
    )
    return PlantSpec(
        demo.time_zone,
        processes=demo.processes,
        machines=demo.machines,
        boards=tuple(made),
        orders=tuple(orders),
        shifts=demo.shifts,
        reels=reels,
    )


def plan(folder: Path, seconds: float) -> None:
    from django.core.management import call_command

    options = ("--output", folder / "plan.csv", "--time-limit", seconds)
    call_command("plan", folder / "plant.zip", *map(str, options), stdout=sys.stderr)


def worker(folder: Path, seconds: float) -> None:
    """A first plan, and then a replan from it."""
    from plant.models import PlantSettings
    from scheduling.models import Run
    from scheduling.runs.queue import request_replan
    from scheduling.runs.worker import work

    for step in range(2):
        PlantSettings.objects.update(time_limit=seconds, frozen_minutes=120 + step)
        request_replan("manual")
        work()
    if Run.objects.filter(state=Run.State.FAILED).exists():
        raise SystemExit("A replan failed.")


def pages(folder: Path, seconds: float) -> None:
    from django.test import Client

    from plant.models import Machine
    from tablero.accounts.models import Role, User

    client = Client(headers={"Host": "localhost"})
    client.force_login(User.objects.get_or_create(username="planner", role=Role.PLANNER)[0])
    machine = Machine.objects.filter(process__code="RD").earliest("pk").pk
    for page in (*PAGES, f"/plant/machines/{machine}/", f"/schedule/machines/{machine}/"):
        if (status := client.get(page).status_code) != 200:
            raise SystemExit(f"{page} answered {status}.")


PROCESSES = {"plan": plan, "worker": worker, "pages": pages}


def measure(folder: Path, boards: int, arguments: argparse.Namespace) -> dict[str, float]:
    from plant.files.formats.writing import plant_pages, zip_bytes
    from scheduling.exchange.store import store

    plant = plant_with(boards, arguments.reels)
    (folder / "plant.zip").write_bytes(zip_bytes(plant_pages(plant)))
    store(plant)
    command = [sys.executable, "-m", __spec__.name, "--seconds", str(arguments.seconds), "--as"]
    return {
        name: float(subprocess.run([*command, name], check=True, stdout=subprocess.PIPE).stdout)
        for name in PROCESSES
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boards", type=int, nargs=2, default=(200, 2000))
    parser.add_argument("--seconds", type=float, default=5, help="of search in each plan")
    parser.add_argument("--reels", choices=("strip", "keep"), default="strip")
    parser.add_argument("--as", dest="process", choices=PROCESSES, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.process:
        django.setup()
        PROCESSES[arguments.process](Path(os.environ["TABLERO_DATA_DIR"]), arguments.seconds)
        print(peak_megabytes())
        return
    with scratch_installation() as folder:
        few, many = (measure(folder, boards, arguments) for boards in arguments.boards)
    print("| process | {:,} boards | {:,} boards | ratio | target |".format(*arguments.boards))
    print("|---|---|---|---|---|")
    for name in PROCESSES:
        ratio = many[name] / few[name]
        print(f"| {name} | {few[name]:.0f} MB | {many[name]:.0f} MB | {ratio:.2f} | {TARGET} |")


if __name__ == "__main__":
    main()
