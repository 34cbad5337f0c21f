"""A trial: one repetition of one method on one problem. It needs no Django."""

import math
import time
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from solver import Effort, Problem, solve
from solver.thesis.instances import make_instance
from solver.thesis.options import Value


@dataclass(frozen=True)
class Trial:
    subject: str
    """The name of the instance or plant."""
    variant: str
    """The name of the algorithm with these options."""
    run: int
    algorithm: str
    options: dict[str, Value] = field(default_factory=dict)
    seed: int = 0
    seconds: float | None = None
    """The time limit. With None, the method stops by its own rule."""

    @property
    def key(self) -> tuple[str, str, int]:
        return self.subject, self.variant, self.run


@dataclass(frozen=True)
class Outcome:
    subject: str
    variant: str
    run: int
    objective: float
    """The figure that the problem minimises first."""
    makespan: int
    tardiness: int
    cpu_seconds: float

    @property
    def key(self) -> tuple[str, str, int]:
        return self.subject, self.variant, self.run


def run_trial(problem: Problem, trial: Trial) -> Outcome:
    """The thesis's limits are CPU time, which a busy machine does not change.

    `auto` paces itself by the share of its time that has passed, so it is given the clock.
    """
    _load_kernels(trial.algorithm)
    auto = trial.algorithm == "auto"
    cpu = time.process_time if auto else time.thread_time
    started, effort = cpu(), Effort(seconds=math.inf, seed=trial.seed, threads=1)
    if auto:
        effort = replace(effort, seconds=Effort.seconds if trial.seconds is None else trial.seconds)
    elif (limit := trial.seconds) is not None:
        effort = replace(effort, cancelled=lambda: cpu() - started >= limit)
    figures = solve(problem, trial.algorithm, effort, trial.options).figures
    return Outcome(
        *trial.key,
        objective=figures.cost(problem.objective)[0],
        makespan=figures.makespan,
        tardiness=figures.tardiness,
        cpu_seconds=round(cpu() - started, 4),
    )


@cache
def _load_kernels(algorithm: str) -> None:
    """Keeps start-up out of a process's first measurement."""
    times = np.arange(24).reshape(8, 3) * 7 % 11 + 1
    setups = np.arange(192).reshape(3, 8, 8) * 5 % 13
    solve(make_instance([1, 2], times, setups), algorithm, Effort(iterations=2, threads=1))
