"""What each part of the search for plants is worth, at a fixed number of trials.

    python -m benchmarks.ablation FOLDER [--trials N] [--seeds N]

The folder holds plants and a references.csv. The figures do not depend on the machine's speed.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.quality_runs import references, snapshot_of
from scheduling.studies.tables import Table
from solver import Effort, Problem, measure
from solver.construct.unschedulable import dispatch_schedulable
from solver.engine.budget import Budget
from solver.engine.calendar import Calendar
from solver.model.effort import thread_count
from solver.search.driver import drive
from solver.search.rolling_horizon.moves import MOVES
from solver.search.rolling_horizon.params import SearchParams
from solver.search.rolling_horizon.sliding import RollingHorizon

VARIANTS = {
    "as it is": SearchParams(),
    "one weight for lateness": SearchParams(pressure=(30, 30)),
    "no triage": SearchParams(triage=False),
    **{f"no {move}": SearchParams(without=(move,)) for move in MOVES if move != "join"},
}
HURRY = 0.85
"""The largest plant is also run with its dates this much nearer, which puts it behind."""


def hurried(problem: Problem) -> Problem:
    orders = (
        replace(order, release=int(HURRY * order.release), due=order.due and int(HURRY * order.due))
        for order in problem.orders
    )
    return replace(problem, orders=tuple(orders))


def hours(problem: Problem, params: SearchParams, effort: Effort) -> tuple[float, float, float]:
    """Weighted tardiness, makespan in shift hours, which a weekend does not distort, and setups."""
    problem, start = dispatch_schedulable(problem)
    plan = drive(RollingHorizon(problem, start, effort, params), problem, Budget(effort), ideal=())
    figures = measure(problem, plan)
    makespan = int(Calendar(problem.shifts).shift_seconds(figures.makespan))
    return figures.tardiness / 3600, makespan / 3600, figures.setup / 3600


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--trials", type=int, default=500_000)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the variants' names")
    options = parser.parse_args()
    plants = {
        row["plant"]: snapshot_of(options.folder / row["plant"], row["at"]).problem
        for row in references(options.folder)
    }
    largest = max(plants, key=lambda name: len(plants[name].lots))
    plants[f"{largest}, hurried"] = hurried(plants.pop(largest))
    efforts = [Effort(iterations=options.trials, seed=s, threads=1) for s in range(options.seeds)]
    lines = []
    with ThreadPoolExecutor(thread_count()) as pool:
        for name, params in VARIANTS.items():
            if any(part in name for part in options.only):
                runs = product(plants.values(), [params], efforts)
                found = list(pool.map(lambda run: hours(*run), runs))
                means = np.reshape(found, (len(plants), -1, 3)).mean(axis=1)
                lines.append([name, *("{:,.0f} / {:.1f} / {:,.0f}".format(*m) for m in means)])
    print(Table(["tardiness / makespan / setups, h", *plants], lines).markdown())


if __name__ == "__main__":
    main()
