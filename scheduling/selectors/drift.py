"""How far each machine is from its plan."""

from datetime import datetime
from typing import NamedTuple

from scheduling.floor.calendar import instant
from scheduling.plans.record import floor_record


class Drift(NamedTuple):
    behind: int
    """Working seconds by which the machine is behind the current plan; negative if it is ahead."""
    heard_at: datetime | None
    """The time of its last event."""
    silent: bool
    """It has had work to do for much longer than a rack takes, and has sent nothing."""


def machine_drift() -> dict[str, Drift]:
    """The drift of each reported machine, by its code."""
    record, drifts = floor_record(), {}
    for machine in record.reporting:
        event = record.facts.last_events.get(machine) if record.facts else None
        behind, _, silent = record.standings[machine]
        drifts[machine] = Drift(behind, instant(event.at) if event else None, silent)
    return drifts
