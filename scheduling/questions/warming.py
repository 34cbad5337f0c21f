"""Compiles the kernels that only questions use, before anyone waits for them."""

from dataclasses import replace
from datetime import UTC, datetime

from plant.demo import demo_plant
from scheduling.snapshot.snapshot import Snapshot
from solver import Effort, solve
from solver.analysis.due_date_quote import quote


def warm() -> None:
    """Quotes the demo plant's second order on a plan of its first."""
    now = datetime.now(UTC)
    plant = demo_plant(now)
    one, two = (Snapshot(replace(plant, orders=plant.orders[:count]), now) for count in (1, 2))
    quote(two.problem, solve(one.problem, "edd").schedule, 1, Effort(iterations=0))
