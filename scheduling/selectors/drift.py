"""How far each machine is from its plan."""

from typing import NamedTuple

from scheduling.floor.facts import LastEvent
from scheduling.plans.record import floor_record


class Drift(NamedTuple):
    behind: int
    """Working seconds by which the machine is behind the current plan; negative if it is ahead."""
    last_event: LastEvent | None
    silent: bool
    """It has had work to do for much longer than a rack takes, and has sent nothing."""


def machine_drift() -> dict[str, Drift]:
    """The drift of each reported machine, by its code."""
    record, drifts = floor_record(), {}
    for machine in record.reporting:
        event = record.facts.last_events.get(machine) if record.facts else None
        behind, _, silent = record.standings[machine]
        drifts[machine] = Drift(behind, event, silent)
    return drifts
