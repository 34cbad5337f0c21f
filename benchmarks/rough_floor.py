"""What happens to a plant's orders on a floor with noise and failures.

    python -m benchmarks.rough_floor PLANT --at 2027-01-04T07:00 [--policy auto] [--seeds 1 2 3]

The floor follows each machine's queue. Every two shift hours the solver is told the truth and
repairs its plan, and every eight it searches. A `-once` policy plans only at the start.
"""

import argparse
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields, replace
from itertools import count
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.quality_runs import snapshot_of
from benchmarks.rough_floor_shop import RoughFloor
from solver import FOREVER, Effort, Problem, Schedule, Solution, Variability, solve
from solver.model.figures import figures_of_ends, order_ends
from solver.model.setups import setup_times

HOUR, DAY = 3600, 24 * 3600
ROUGH = Variability(
    standard_error=0.1, run_noise=0.1, setup_noise=0.25, between_failures=80 * HOUR, repair=HOUR
)
POLICIES = ("auto", "edd", "auto-once", "edd-once")
TURN, TURNS_A_SEARCH = 2 * HOUR, 4
FIRST_SEARCH = 10  # The first plan gets this many times the effort of a later search.
SOON, FAR = 2 * DAY, 7 * DAY  # Dates are judged when they are this far ahead.
SAFE = 0.9
LONG_SETUP = HOUR


@dataclass(frozen=True)
class Outcome:
    """Times are hours. A figure that nothing was counted for is NaN."""

    planned_late: float
    planned_setup: float
    """The first plan's setup time."""
    late: float
    tardiness: float
    makespan: float
    setup: float
    dates_kept: float
    """The share of the planned ends, two to seven days ahead, that were met."""
    date_error_p90: float
    """Nine in ten of those ends were missed by no more than this."""
    p90_kept: float
    """The share of the first plan's 90% ends that were met."""
    safe_kept: float
    """The share on time of the orders given a 90% chance, two to seven days before their date."""
    one_rack_runs: float
    """The mean number, in a searched plan, of setups for one rack of a larger lot."""
    long_one_rack_runs: float
    """The mean number of those setups that take more than an hour."""
    runs: float
    """The mean number of runs that a searched replan takes over from the plan before it."""
    runs_moved: float
    """The mean number of those that get another machine, or another turn in its queue."""
    runs_moved_soon: float
    """The same, among the runs that were to start within eight hours."""


@dataclass(frozen=True)
class _Shown:
    """What a plan told people. Times are clock seconds since the first plan."""

    clock: int
    problem: Problem
    solution: Solution

    def errors(self, ends: np.ndarray) -> np.ndarray:
        planned = order_ends(self.problem, self.solution.schedule)
        return np.asarray(ends - self.clock - planned)[(planned >= SOON) & (planned <= FAR)]

    def safe_orders(self) -> np.ndarray:
        if (forecast := self.solution.forecast) is None:
            return np.zeros(0, dtype=np.int64)
        near = (forecast.due >= SOON) & (forecast.due <= FAR) & (forecast.ends(SAFE) >= 0)
        return np.flatnonzero(near & (forecast.on_time >= SAFE))

    def one_rack_setups(self) -> np.ndarray:
        """The setup time of each run that is a single rack of a larger lot."""
        plan, machines = self.solution.schedule, len(self.problem.machines)
        keys = plan.lot * machines + plan.machine
        _, rows, racks = np.unique(keys, return_index=True, return_counts=True)
        steps = plan.lot[rows] * machines + plan.stage[rows]
        setups = setup_times(self.problem, plan)[rows]
        return np.asarray(setups[(racks == 1) & (np.bincount(steps)[steps] > 1)])

    def moves(self, before: int = FOREVER) -> tuple[int, int]:
        """How many runs the previous plan started before this time, and how many of them moved."""
        assert self.problem.previous is not None
        previous = self.problem.previous.take(self.problem.previous.start < before)
        runs = kept = 0
        for machine in range(len(self.problem.machines)):
            old, new = _lots_on(previous, machine), _lots_on(self.solution.schedule, machine)
            # The runs that keep their order are a longest increasing subsequence.
            tails: list[int] = []
            for turn in (new.index(lot) for lot in old if lot in new):
                place = bisect_left(tails, turn)
                tails[place : place + 1] = [turn]
            runs, kept = runs + len(old), kept + len(tails)
        return runs, runs - kept


def _lots_on(plan: Schedule, machine: int) -> list[int]:
    queue = plan.take(plan.machine == machine)
    return list(dict.fromkeys(queue.lot[np.argsort(queue.start)].tolist()))


def live(problem: Problem, policy: str, seed: int, effort: Effort, told: bool = True) -> Outcome:
    """Lives through the problem. Unless it is `told`, the solver knows of no variability."""
    floor = RoughFloor(problem, seed)
    shown = list(_searched_plans(floor, policy, effort, told))
    ends = floor.calendar.ending(floor.ends)
    real, first = figures_of_ends(problem, ends), shown[0].solution
    errors = np.concatenate([each.errors(ends) for each in shown]) / HOUR
    on_time = ends <= [FOREVER if order.due is None else order.due for order in problem.orders]
    splits = [each.one_rack_setups() for each in shown]
    replans = [each for each in shown if each.problem.previous is not None]
    moves = [each.moves() for each in replans]
    return Outcome(
        planned_late=first.figures.late_orders,
        planned_setup=first.figures.setup / HOUR,
        late=real.late_orders,
        tardiness=real.tardiness / HOUR,
        makespan=real.makespan / HOUR,
        setup=floor.setup_seconds / HOUR,
        dates_kept=_mean(errors <= 0),
        date_error_p90=float(np.percentile(errors, 90)) if len(errors) else np.nan,
        p90_kept=_mean(ends <= first.forecast.ends(SAFE) if first.forecast else []),
        safe_kept=_mean(on_time[np.concatenate([each.safe_orders() for each in shown])]),
        one_rack_runs=_mean([len(setups) for setups in splits]),
        long_one_rack_runs=_mean([(setups > LONG_SETUP).sum() for setups in splits]),
        runs=_mean([runs for runs, _ in moves]),
        runs_moved=_mean([moved for _, moved in moves]),
        runs_moved_soon=_mean([each.moves(before=8 * HOUR)[1] for each in replans]),
    )


def _searched_plans(floor: RoughFloor, policy: str, effort: Effort, told: bool) -> Iterator[_Shown]:
    algorithm = policy.removesuffix("-once")
    for turn in count():
        if not floor.unfinished():
            return
        searches = turn % TURNS_A_SEARCH == 0
        if searches or algorithm == "auto":
            problem = floor.problem(TURN)
            if algorithm == "edd":
                problem = replace(problem, previous=None)
            if not told:
                problem = replace(problem, variability=None)
            times = 1 if turn else FIRST_SEARCH
            iterations = effort.iterations and times * effort.iterations
            now = replace(effort, seconds=times * effort.seconds, iterations=iterations, seed=turn)
            solution = solve(problem, algorithm if searches else "repair", now)
            floor.follow(solution.schedule)
            if searches:
                yield _Shown(floor.clock, problem, solution)
        floor.work(TURN if algorithm == policy else FOREVER)


def _mean(values: ArrayLike) -> float:
    return float(np.mean(np.asarray(values))) if np.size(values) else np.nan


def _print_row(*cells: object) -> None:
    texts = (f"{cell:,.4g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("plant", type=Path)
    parser.add_argument("--at", required=True, help="the local time of the first plan")
    parser.add_argument("--policy", choices=POLICIES, default="auto")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--seconds", type=float, default=3, help="for each search but the first")
    parser.add_argument("--iterations", type=int, help="instead of --seconds")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--smooth", action="store_true", help="a floor without variability")
    parser.add_argument("--untold", action="store_true", help="plan as if there were none")
    given = parser.parse_args()
    problem = snapshot_of(given.plant, given.at).problem
    problem = replace(problem, variability=Variability() if given.smooth else ROUGH)
    effort = Effort(seconds=given.seconds, iterations=given.iterations, threads=given.threads)
    names = [field.name.replace("_", " ") for field in fields(Outcome)]
    _print_row("seed", *names)
    _print_row("---", *["---"] * len(names))
    rows = []
    for seed in given.seeds:
        told = not (given.untold or given.smooth)
        rows.append(astuple(live(problem, given.policy, seed, effort, told)))
        _print_row(seed, *rows[-1])
    _print_row("mean", *np.mean(rows, axis=0))


if __name__ == "__main__":
    main()
