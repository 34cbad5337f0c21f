"""How far each machine is from its plan."""

from datetime import datetime
from typing import NamedTuple

from django.db.models import OuterRef, Subquery

from plant.models import Machine
from scheduling.models.events import Event


class Drift(NamedTuple):
    behind: int
    """Working seconds by which the machine is behind the current plan; negative if it is ahead."""
    heard_at: datetime | None
    """The time of its last event."""
    silent: bool
    """It has had work to do for much longer than a rack takes, and has sent nothing."""


def machine_drift() -> dict[str, Drift]:
    """The drift of each reported machine, by its code."""
    reported = Machine.objects.filter(tracking=Machine.Tracking.REPORTED)
    latest = Event.objects.counted().filter(machine=OuterRef("code")).values("at")[:1]
    heard = reported.values_list("code", Subquery(latest))
    return {code: Drift(0, at, False) for code, at in heard}
