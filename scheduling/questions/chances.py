"""How sure an order's end is, under the plant's variability."""

from dataclasses import dataclass

from rest_framework import serializers

from scheduling.snapshot.snapshot import Snapshot
from solver import FOREVER, Schedule
from solver.forecast.forecast import forecast
from solver.model.schedule import Ints

SAFE_PROBABILITY = 0.9


@dataclass(frozen=True)
class SimulatedEnds:
    """When one order ends in each simulation of a plan, in seconds since the epoch."""

    samples: Ints
    safe: int | None
    """None if the order too often never ends."""

    def chance_by(self, moment: int) -> float:
        return float((self.samples <= moment).mean())


def simulated_ends(snapshot: Snapshot, plan: Schedule, order: int) -> SimulatedEnds | None:
    """None if the plant has no variability."""
    if snapshot.problem.variability is None:
        return None
    found, origin = forecast(snapshot.problem, plan), snapshot.origin
    safe = int(found.ends(SAFE_PROBABILITY)[order])
    return SimulatedEnds(
        origin + found.samples[:, order], origin + safe if safe < FOREVER else None
    )


def chance_field(meaning: str) -> serializers.FloatField:
    help_text = f"{meaning} From 0 to 1; null if the plant has no variability."
    return serializers.FloatField(allow_null=True, help_text=help_text)
