"""Estimates how far each machine strays from its standards, and how often it fails."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from plant.spec import PlantSpec
from scheduling.floor.calendar import Hours, epoch, merged
from scheduling.floor.worktime import WorkTime
from scheduling.learning.estimates import WIDEST, estimate
from scheduling.learning.proposals import FEWEST_RACKS, FEWEST_SETUPS, setup_estimate
from scheduling.learning.samples import Samples

FEWEST_FAILURES = 3
"""In the whole plant."""


class Failures(NamedTuple):
    failures: int
    working_seconds: int
    repair_seconds: int


class MachineVariability(NamedTuple):
    machine: str
    racks: int
    setups: int
    failures: int
    figures: dict[str, float]
    """The arguments of `adopt_variability` that there is enough evidence for."""


def variability_of(
    plant: PlantSpec, samples: Mapping[str, Samples], hours: Hours, start: datetime, end: datetime
) -> list[MachineVariability]:
    """Return the machines of which anything is known. Failures count from `start` to `end`."""
    failures = {
        code: _failures(plant, code, hours, epoch(start), epoch(end)) for code in plant.machine
    }
    together = Failures(*map(sum, zip((0, 0, 0), *failures.values(), strict=True)))
    found = []
    for code, own in failures.items():
        times = samples.get(code, Samples())
        if figures := _spreads(plant, code, times) | _failure_figures(own, together):
            racks = sum(map(len, times.cycles.values()))
            found.append(MachineVariability(code, racks, len(times.setups), own.failures, figures))
    return found


def _spreads(plant: PlantSpec, machine: str, samples: Samples) -> dict[str, float]:
    figures = {}
    boards = [
        estimate([seconds / standard for seconds in cycles])
        for board, cycles in samples.cycles.items()
        if len(cycles) > 2 and (standard := plant.cycle_seconds(machine, board))
    ]
    # With few racks, even a board's median may be a wait.
    boards = [each for each in boards if abs(math.log(each.mean)) < WIDEST]
    if (freedom := sum(each.samples - 1 for each in boards)) >= FEWEST_RACKS:
        variance = sum(each.spread**2 * (each.samples - 1) for each in boards) / freedom
        # A board's mean is off partly by chance, so that part is taken away.
        error = sum((each.mean - 1) ** 2 - variance / each.samples for each in boards) / len(boards)
        figures = {"standard_error": math.sqrt(max(error, 0)), "run_noise": math.sqrt(variance)}
    if len(samples.setups) >= FEWEST_SETUPS:
        figures["setup_noise"] = setup_estimate(samples.setups).spread
    return {f"{name}_percent": round(100 * min(value, 1), 1) for name, value in figures.items()}


def _failures(plant: PlantSpec, machine: str, hours: Hours, start: int, end: int) -> Failures:
    breakdowns = merged(
        (epoch(stop.start), epoch(stop.end) if stop.end else end)
        for stop in plant.downtime
        if stop.machine == machine and stop.kind == "breakdown" and start <= epoch(stop.start) < end
    )
    on_shift = WorkTime.of(replace(hours, downtime={}), machine)
    repairs = sum(on_shift.between(begins, min(ends, end)) for begins, ends in breakdowns)
    return Failures(len(breakdowns), WorkTime.of(hours, machine).between(start, end), repairs)


def _failure_figures(own: Failures, plant: Failures) -> dict[str, float]:
    """Add one failure of the plant's average kind, so that a few failures give no extreme rate."""
    if plant.failures < FEWEST_FAILURES:
        return {}
    between, repair = (
        (seconds + of_plant / plant.failures) / (own.failures + 1) / 3600
        for seconds, of_plant in zip(own[1:], plant[1:], strict=True)
    )
    return {"hours_between_failures": max(round(between, 1), 0.1), "repair_hours": round(repair, 2)}
