"""How good the plans are with reels that stay on, crews, machines' hours and stock.

    python -m benchmarks.quality_rules FEEDERS PLAIN_PLANT FULL_PLANT --at TIME --checker SCRIPT

FEEDERS holds one-machine plants and a references.csv. PLAIN_PLANT strips its reels, and is also
planned keeping them. FULL_PLANT has all four rules. The checker must accept every plan.
`benchmarks.memory` measures the memory.
"""

import argparse
import shutil
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from benchmarks.quality_runs import check, references, snapshot_of
from scheduling.studies.tables import Table
from solver import Effort, Machine, Problem, Solution, changeovers, solve
from solver.model.stock import lot_demand

if TYPE_CHECKING:
    from scheduling.snapshot.snapshot import Snapshot

FEEDER_SECONDS, PLANT_SECONDS, REPAIR_SECONDS = 10, 30, 2
MOST_EXTRA_REELS, LEAST_SETUP_SAVED, MOST_TARDINESS, MOST_CREW_COST = 0.02, 0.3, 0.1, 0.03
HOUR = 3600
Row = tuple[str, str, str, bool]  # The work, its target, what was measured, and whether it is met.


def planned(
    folder: Path, seconds: float, options: argparse.Namespace
) -> tuple["Snapshot", Solution]:
    snapshot = snapshot_of(folder, options.at)
    from scheduling.plans.export import plan_csv
    from scheduling.plans.view import PlanView

    effort = Effort(seconds=seconds * options.share, seed=options.seed, threads=options.threads)
    solution = solve(snapshot.problem, "auto", effort)
    plan = plan_csv(PlanView.of(snapshot, solution), snapshot.plant.zone)
    check(options.checker, folder, plan, "--at", options.at)
    return snapshot, solution


def feeders(options: argparse.Namespace) -> Iterator[Row]:
    pairs = []
    for row in references(options.feeders):
        snapshot, solution = planned(options.feeders / row["plant"], FEEDER_SECONDS, options)
        changes = changeovers(snapshot.problem, solution.schedule).values()
        pairs.append((sum(len(change.on) for change in changes), int(row["hgs_reels"])))
    gap = mean(reels / known - 1 for reels, known in pairs)
    each = ", ".join(f"{reels} ({known})" for reels, known in pairs)
    target = f"mean reels within {MOST_EXTRA_REELS:.0%} of HGS-SSP's"
    yield options.feeders.name, target, f"{gap:+.1%}: {each}", gap <= MOST_EXTRA_REELS


def kept_reels(options: argparse.Namespace) -> Iterator[Row]:
    stripped = planned(options.plain, PLANT_SECONDS, options)[1].figures
    with TemporaryDirectory() as scratch:
        settings = _copy(options.plain, scratch) / "settings.csv"
        settings.write_text(settings.read_text().rstrip() + "\nreels,keep\n")
        kept = planned(settings.parent, PLANT_SECONDS, options)[1].figures
    work, saved = f"{options.plain.name}, reels kept", 1 - kept.setup / stripped.setup
    yield work, "no late order", str(kept.late_orders), not kept.late_orders
    measured = (
        f"{saved:.1%}: {kept.setup / HOUR:.0f} h ({stripped.setup / HOUR:.0f} h); "
        f"makespan {kept.makespan / HOUR:.1f} h ({stripped.makespan / HOUR:.1f} h)"
    )
    target = f"{LEAST_SETUP_SAVED:.0%} less setup time than stripped"
    yield work, target, measured, saved >= LEAST_SETUP_SAVED


def all_rules(options: argparse.Namespace) -> Iterator[Row]:
    snapshot, solution = planned(options.full, PLANT_SECONDS, options)
    with TemporaryDirectory() as scratch:
        (crews := _copy(options.full, scratch) / "crews.csv").unlink()
        free = planned(crews.parent, PLANT_SECONDS, options)[1].figures
    work, plan, edd = options.full.name, solution.figures, solution.dispatch
    measured = f"{plan.tardiness / HOUR:.1f} h ({edd.tardiness / HOUR:.1f} h)"
    met = plan.tardiness <= MOST_TARDINESS * edd.tardiness
    yield work, f"tardiness at most {MOST_TARDINESS:.0%} of edd's", measured, met
    cost = plan.makespan / free.makespan - 1
    measured = f"{cost:+.1%}: {plan.makespan / HOUR:.1f} h ({free.makespan / HOUR:.1f} h)"
    target = f"makespan within {MOST_CREW_COST:.0%} of that without crews"
    yield work, target, measured, cost <= MOST_CREW_COST
    yield from repairs(snapshot.problem, solution, work)


def repairs(problem: Problem, solution: Solution, work: str) -> Iterator[Row]:
    """Each change comes at the planning time, when all of the plan is still ahead."""
    previous = replace(problem, previous=solution.schedule, frozen_until=2 * HOUR)
    solve(replace(previous, machines=_breakdown(previous)), "repair")  # Loads the kernels.
    for name, changed in _changes(previous):
        began = time.perf_counter()
        figures = solve(changed, "repair").figures
        seconds = time.perf_counter() - began
        measured = f"{seconds:.2f} s; tardiness {figures.tardiness / HOUR:.0f} h"
        yield (
            f"{work}, {name}",
            f"repaired in {REPAIR_SECONDS} s",
            measured,
            seconds <= REPAIR_SECONDS,
        )


def _changes(problem: Problem) -> Iterator[tuple[str, Problem]]:
    yield "a breakdown", replace(problem, machines=_breakdown(problem))
    rush = replace(problem.orders[0], release=0, due=48 * HOUR, weight=5)
    unlimited = next(lot for i, lot in enumerate(problem.lots) if not lot_demand(problem, i))
    lot = replace(unlimited, order=len(problem.orders))
    yield (
        "a rush order",
        replace(problem, orders=(*problem.orders, rush), lots=(*problem.lots, lot)),
    )
    first, *others = problem.crews
    yield "a person more", replace(problem, crews=(replace(first, size=first.size + 1), *others))
    component, receipts = next(iter(problem.stock.items()))
    late = tuple((when + 72 * HOUR * (when > 0), quantity) for when, quantity in receipts)
    yield "late receipts", replace(problem, stock={**problem.stock, component: late})


def _breakdown(problem: Problem) -> tuple[Machine, ...]:
    """The machine in the middle of the plant is down for the first eight hours."""
    machines = list(problem.machines)
    broken = machines[len(machines) // 2]
    machines[len(machines) // 2] = replace(broken, downtime=(*broken.downtime, (0, 8 * HOUR)))
    return tuple(machines)


def _copy(folder: Path, scratch: str) -> Path:
    copy = shutil.copytree(folder, Path(scratch, "plant"), copy_function=shutil.copyfile)
    copy.chmod(0o700)
    return copy


PARTS = {"feeders": feeders, "kept": kept_reels, "full": all_rules}


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    for name in ("feeders", "plain", "full"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--at", required=True, help="the planning time, in the plants' time zone")
    parser.add_argument("--checker", type=Path, required=True)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--share", type=float, default=1, help="of each time limit (default: 1)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    rows = [row for part in options.only for row in PARTS[part](options)]
    lines = [
        [work, target, measured, "yes" if met else "no"] for work, target, measured, met in rows
    ]
    print(Table(["work", "target", "measured", "met"], lines).markdown())


if __name__ == "__main__":
    main()
