"""What a machine is doing at one moment."""

from dataclasses import dataclass
from datetime import datetime

from django.db import models
from django.utils.translation import gettext_lazy as _

from plant.models import Downtime, Machine
from scheduling.floor.calendar import epoch, instant
from scheduling.floor.operations import Operations, Row


class MachineStatus(models.TextChoices):
    RUNNING = "running", _("Running")
    SETUP = "setup", _("Setup")
    BLOCKED = "blocked", _("Blocked")
    IDLE = "idle", _("Idle")
    OFF_SHIFT = "off-shift", _("Off shift")
    SERVICE = "service", _("Planned work")
    DOWN = "down", _("Down")

    @property
    def tone(self) -> str:
        """The CSS class that colours this status."""
        tones = {"running": "good", "setup": "info", "blocked": "warn"}
        return "bad" if self in (MachineStatus.SERVICE, MachineStatus.DOWN) else tones.get(self, "")


@dataclass(frozen=True)
class LotRun:
    """A lot's consecutive racks on one machine."""

    order: str
    board: str
    start: datetime
    end: datetime


@dataclass(frozen=True)
class Activity:
    machine: Machine
    status: MachineStatus
    stop: Downtime | None
    current: LotRun | None
    coming: list[LotRun]
    """The next two runs."""
    waiting: int
    """The number of racks in the machine's buffer."""

    @property
    def runs(self) -> list[LotRun | None]:
        """The current run and the next ones. Off shift, the next shift's first run comes first."""
        if self.current is None and self.status is MachineStatus.OFF_SHIFT:
            return [*self.coming]
        return [self.current, *self.coming]

    @property
    def full(self) -> bool:
        places = self.machine.buffer_racks
        return places is not None and self.waiting >= max(places, 1)


def activity(
    operations: Operations, machine: Machine, at: datetime, stop: Downtime | None, on_shift: bool
) -> Activity:
    work, now = operations.on_machine(machine.code), epoch(at)
    runs = work.runs()
    ahead = [
        LotRun(run.order, run.board, instant(run.setup_start), instant(run.end))
        for run in runs.take((runs.leave > now).nonzero()[0][:3]).rows()
    ]
    current = ahead.pop(0) if ahead and ahead[0].start <= at else None
    rack = next(work.within(now, now + 1).rows(), None)
    status = MachineStatus.DOWN if stop else status_when_up(rack, now, on_shift)
    waiting = int(((work.leave <= now) & (work.taken > now)).sum())
    return Activity(machine, status, stop, current, ahead[:2], waiting)


def status_when_up(rack: Row | None, now: int, on_shift: bool) -> MachineStatus:
    """The status of a machine that is not down, given the rack that is on it."""
    if not on_shift:
        return MachineStatus.OFF_SHIFT
    if rack is None:
        return MachineStatus.IDLE
    return (
        MachineStatus.SETUP
        if now < rack.start
        else MachineStatus.RUNNING
        if now < rack.end
        else MachineStatus.BLOCKED
    )
