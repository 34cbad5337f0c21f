"""Compiling the kernels before anyone waits for them. numba keeps them on disk.

`python -m tablero.running.warming` compiles them all.
"""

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

from plant.demo import demo_plant
from scheduling.questions.warming import warm as warm_questions
from scheduling.snapshot.snapshot import Snapshot
from solver import ALGORITHMS, Effort, NotApplicableError, Problem, solve
from solver.thesis.instances import make_instance

if TYPE_CHECKING:
    from tablero.processes.heartbeat import Pulse

# In the order in which a live run needs them.
LIVE = ("edd", "repair", "auto")
ORDERS = 3
JOBS = 12
BRIEFLY = Effort(seconds=0.05, threads=1)
HEAD_START_SECONDS = 5

logger = logging.getLogger(__name__)


def warm_worker(pulse: "Pulse") -> None:
    """Workers take turns, the live one first, so that one compiles and the others only load."""
    if pulse.queue != "live":
        time.sleep(HEAD_START_SECONDS)
    with _telling(pulse), (settings.DATA_DIR / "compiling").open("a") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        warm_on_plant(LIVE)
        if pulse.queue != "live":
            warm_questions()
    if pulse.queue != "live":
        warm_on_plant(name for name in ALGORITHMS if name not in LIVE)


def warm_all() -> None:
    warm_on_plant(dict.fromkeys((*LIVE, *ALGORITHMS)))
    warm_questions()
    for problem in _plain_shops():
        for algorithm in ALGORITHMS:
            with suppress(NotApplicableError):
                solve(problem, algorithm, BRIEFLY)


def warm_on_plant(algorithms: Iterable[str]) -> None:
    """Plan a few orders of the demo plant with each algorithm, each from the last plan."""
    now = datetime.now(UTC)
    plant = demo_plant(now)
    snapshot = Snapshot(replace(plant, orders=plant.orders[:ORDERS]), now)
    for algorithm in algorithms:
        with suppress(NotApplicableError):
            solution = solve(snapshot.problem, algorithm, BRIEFLY)
            snapshot = replace(snapshot, previous=snapshot.operations(solution.schedule))


def _plain_shops() -> Iterator[Problem]:
    """One of each shape that has a search of its own."""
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
def _telling(pulse: "Pulse") -> Iterator[None]:
    """Say so, in the log and on the pages, if a kernel is compiled and not merely loaded."""
    began = time.monotonic()
    try:
        with event.install_listener("numba:compile", _Notice(pulse)):
            yield
        if pulse.compiling:
            logger.info("The %s worker compiled in %d s", pulse.queue, time.monotonic() - began)
    finally:
        pulse.compiling = False


class _Notice(event.Listener):  # type: ignore[misc]
    def __init__(self, pulse: "Pulse") -> None:
        self.pulse = pulse

    def on_start(self, _: object) -> None:
        if not self.pulse.compiling:
            self.pulse.compiling = True
            logger.info(
                "The %s worker is compiling the solver, once after each installation. "
                "Pages work meanwhile, and the plan appears by itself.",
                self.pulse.queue,
            )

    def on_end(self, _: object) -> None:
        pass
