"""The figures that reports add up, and the shares that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from scheduling.selectors.kpis import Usage
from solver.model.schedule import Ints


def share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


class MachineFigures(NamedTuple):
    """What machines did. Times are seconds of shift time, and boards count at each process."""

    run: int = 0
    setup: int = 0
    blocked: int = 0
    down: int = 0
    idle: int = 0
    planned: int = 0
    """The boards that were planned at the start of each shift."""
    as_planned: int = 0
    """Those of them that were done on that machine in that shift."""
    scrap: int = 0
    # The rest count only the days on which a machine reported.
    good: int = 0
    scheduled: int = 0
    """Shift time, less planned downtime."""
    reported_run: int = 0
    standard: int = 0
    """The standard time of all the boards that were made, good or not."""

    @property
    def usage(self) -> Usage:
        return Usage(self.run, self.setup, self.blocked, self.down, self.idle)

    @property
    def adherence(self) -> float | None:
        return share(self.as_planned, self.planned)

    @property
    def availability(self) -> float | None:
        return share(self.reported_run, self.scheduled)

    @property
    def performance(self) -> float | None:
        return share(self.standard, self.reported_run)

    @property
    def quality(self) -> float | None:
        return share(self.good, self.good + self.scrap)

    @property
    def oee(self) -> float | None:
        """Availability × performance × quality. It is None for machines that do not report."""
        return share(self.standard * (self.quality or 0), self.scheduled)


class Stop(NamedTuple):
    """The shift time that one machine lost for one reason."""

    machine: str
    reason: str
    kind: str
    seconds: int
    stops: int
    """How many such stops began."""


@dataclass(frozen=True)
class DayFigures:
    day: date
    made: int
    target: int
    counted_scrap: int
    """Scrap that planners entered. It has a process, but no machine."""
    codes: Sequence[str]
    machines: Ints
    """The fields of `MachineFigures`, in a row for each of `codes`."""
    stops: Sequence[Stop] = field(default_factory=list)
    simulated: bool = False
