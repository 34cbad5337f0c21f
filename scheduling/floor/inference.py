"""Infers when a reported rack and its setup began, if only its end was reported."""

from collections.abc import Mapping
from typing import NamedTuple

from scheduling.floor.worktime import WorkTime
from solver.model.problem import FOREVER

SLOWEST = 1.5
"""A rack that took up to so many times its standard was slow. A longer gap was partly idle."""
ROUND_THE_CLOCK = WorkTime([(0, FOREVER)])


class Standard(NamedTuple):
    """In working seconds."""

    setup: int
    run: int


def beginnings(
    end: int, free: int | None, told: Mapping[str, int], standard: Standard, time: WorkTime
) -> tuple[int, int]:
    """When the setup and the rack began.

    `free` is when the machine ended its previous rack, and `told` has the times of the events that
    it has sent for this one, by kind.
    """
    if time.resumes(end - 1) >= end:
        time = ROUND_THE_CLOCK  # The machine has worked outside its hours.
    began = told.get("setup-start", free)
    if (start := told.get("start")) is None:
        ready = told.get("setup-end", began and time.after(began, standard.setup))
        if ready and standard.run <= time.between(ready, end) <= SLOWEST * standard.run:
            start = min(time.resumes(ready), end)
        else:
            start = max(time.before(end, standard.run), told.get("setup-end", began or 0))
    if "setup-start" in told:
        return min(told["setup-start"], start), start
    if not standard.setup:
        return start, start
    setup_start = time.before(min(told.get("setup-end", start), start), standard.setup)
    return min(max(setup_start, free or 0), start), start
