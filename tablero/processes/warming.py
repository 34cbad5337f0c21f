"""Compiles the solver's kernels before they are needed. numba caches them on disk."""

import fcntl
import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np
from django.conf import settings
from numba.core import event

from plant.demo import DEMO_VARIABILITY, demo_plant
from scheduling.questions.warming import warm as warm_questions
from scheduling.snapshot.snapshot import Snapshot
from solver import ALGORITHMS, Effort, NotApplicableError, Problem, solve
from solver.thesis.instances import make_instance

if TYPE_CHECKING:
    from tablero.processes.heartbeat import Heartbeat

# The algorithms of a replan, in the order in which it needs them.
LIVE = ("edd", "repair", "auto")
ORDERS = 3
JOBS = 12
MINIMAL_EFFORT = Effort(seconds=0.05, threads=1)
HEAD_START_SECONDS = 5

logger = logging.getLogger(__name__)


def warm_worker(heartbeat: "Heartbeat") -> None:
    """Compile under a lock, the live worker first, so that the others load from the cache."""
    if heartbeat.queue != "live":
        time.sleep(HEAD_START_SECONDS)
    with _reporting_compilation(heartbeat), (settings.DATA_DIR / "compiling").open("a") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        warm_on_plant(LIVE)
        if heartbeat.queue != "live":
            warm_questions()
    if heartbeat.queue != "live":
        warm_on_plant(name for name in ALGORITHMS if name not in LIVE)


def warm_all() -> None:
    warm_on_plant(dict.fromkeys((*LIVE, *ALGORITHMS)))
    warm_questions()
    for problem in _benchmark_shops():
        for algorithm in ALGORITHMS:
            with suppress(NotApplicableError):
                solve(problem, algorithm, MINIMAL_EFFORT)


def warm_on_plant(algorithms: Iterable[str]) -> None:
    """Plan a few orders of the demo plant with each algorithm, each from the last plan."""
    now = datetime.now(UTC)
    plant = demo_plant(now)
    plant = replace(plant, orders=plant.orders[:ORDERS])
    snapshot = Snapshot(plant, now, variability={"": DEMO_VARIABILITY})
    for algorithm in algorithms:
        with suppress(NotApplicableError):
            solution = solve(snapshot.problem, algorithm, MINIMAL_EFFORT)
            snapshot = replace(snapshot, previous=snapshot.operations(solution.schedule))


def _benchmark_shops() -> Iterator[Problem]:
    """Yield one small instance of each kind of shop that has its own search."""
    random = np.random.default_rng(0)
    for stages in ([1, 1, 1, 1], [2, 2], [2, 3, 2]):
        machines = sum(stages)
        times = random.integers(1, 100, (JOBS, machines))
        setups = random.integers(1, 50, (machines, JOBS, JOBS))
        yield make_instance(stages, times)
        yield make_instance(stages, times, setups)
        yield make_instance(stages, times, buffers=[0] * machines)
        yield make_instance(stages, times, setups, [1] * machines)


@contextmanager
def _reporting_compilation(heartbeat: "Heartbeat") -> Iterator[None]:
    """Report, in the log and on the pages, when a kernel is compiled instead of loaded."""
    began = time.monotonic()
    try:
        with event.install_listener("numba:compile", _CompilationListener(heartbeat)):
            yield
        if heartbeat.compiling:
            logger.info("The %s worker compiled in %d s", heartbeat.queue, time.monotonic() - began)
    finally:
        heartbeat.compiling = False


class _CompilationListener(event.Listener):  # type: ignore[misc]
    def __init__(self, heartbeat: "Heartbeat") -> None:
        self.heartbeat = heartbeat

    def on_start(self, _: object) -> None:
        if not self.heartbeat.compiling:
            self.heartbeat.compiling = True
            logger.info(
                "The %s worker is compiling the solver, once after each installation. "
                "Pages work meanwhile, and the plan appears by itself.",
                self.heartbeat.queue,
            )

    def on_end(self, _: object) -> None:
        pass
