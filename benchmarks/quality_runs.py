"""Single searches for the quality benchmarks. An outside checker checks each plan."""

import csv
import os
import resource
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import django

from solver import Effort, Figures, Progress, Solution, solve
from solver.thesis.instances import format_plan, read_instance

if TYPE_CHECKING:
    from scheduling.snapshot.snapshot import Snapshot


@dataclass(frozen=True)
class Run:
    figures: Figures
    dispatch: Figures
    bound: int
    operations: int
    seconds: float
    trace: tuple[Progress, ...]
    megabytes: float = 0
    """The peak of a process that did nothing else."""


def references(folder: Path) -> list[dict[str, str]]:
    try:
        with (folder / "references.csv").open(newline="") as file:
            return list(csv.DictReader(file))
    except OSError as error:
        raise SystemExit(f"Cannot read {error.filename}: {error.strerror}.") from error


def run_instance(path: Path, effort: Effort, checker: Path) -> Run:
    solution = solve(read_instance(path), "auto", effort)
    check(checker, path, format_plan(solution.schedule))
    return _run_of(solution)


def run_plant(folder: Path, at: str, algorithm: str, effort: Effort, checker: Path | None) -> Run:
    with ProcessPoolExecutor(1, get_context("spawn")) as alone:
        run, plan = alone.submit(_plan, folder, at, algorithm, effort).result()
    if checker:
        check(checker, folder, plan, "--at", at)
    return run


def check(checker: Path, problem: Path, plan: str, *options: str) -> None:
    """Ends the benchmark if the checker refuses the plan."""
    with TemporaryDirectory() as folder:
        (path := Path(folder, "plan.csv")).write_text(plan, encoding="utf-8")
        command = [sys.executable, str(checker), str(problem), str(path), *options]
        answer = subprocess.run(command, capture_output=True, text=True, check=False)
    if answer.returncode:
        raise SystemExit(
            f"{checker} refused the plan of {problem}:\n{answer.stdout}{answer.stderr}"
        )


def snapshot_of(folder: Path, at: str) -> "Snapshot":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "tablero.settings")
    django.setup()
    from plant.files import read_plant
    from scheduling.snapshot.snapshot import Snapshot

    plant = read_plant(folder)
    return Snapshot(plant, datetime.fromisoformat(at).replace(tzinfo=plant.zone).astimezone(UTC))


def _plan(folder: Path, at: str, algorithm: str, effort: Effort) -> tuple[Run, str]:
    snapshot = snapshot_of(folder, at)
    from scheduling.plans.export import plan_csv
    from scheduling.plans.view import PlanView

    solution = solve(snapshot.problem, algorithm, effort)
    plan = plan_csv(PlanView.of(snapshot, solution), snapshot.plant.zone)
    return replace(_run_of(solution), megabytes=peak_megabytes()), plan


def peak_megabytes() -> float:
    """Linux hands `ru_maxrss` on from the parent, so its own count is read where there is one."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _run_of(solution: Solution) -> Run:
    return Run(
        figures=solution.figures,
        dispatch=solution.dispatch,
        bound=solution.bounds.makespan,
        operations=len(solution.schedule),
        seconds=solution.seconds,
        trace=solution.trace,
    )
