"""What is known to have happened on the floor. Each fact has its own time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from plant.spec import PlantSpec
from scheduling.floor.calendar import Hours
from scheduling.floor.operations import LotKey, Operations, Source
from scheduling.floor.routings import Route, Terms
from scheduling.floor.worktime import WorkTimes


class RackEnd(NamedTuple):
    """A machine has reported a rack as done."""

    at: int
    lot: LotKey
    machine: str
    process: str
    boards: int | None
    """The good boards. None means all that the rack held, less the scrap."""
    scrap: int
    setup_start: int
    start: int
    source: Source
    accepted: bool
    """A planner has said that it is true, even if the lot needed no more boards."""


class LastEvent(NamedTuple):
    """The latest event of a machine. It tells what the machine is doing now."""

    at: int
    kind: str
    lot: LotKey
    source: Source
    new: bool
    """The plan's floor does not include it."""


class Correction(NamedTuple):
    """A planner's report: a count, scrap, a feeder's board or a delay."""

    at: int
    id: int
    kind: str
    order: str
    board: str
    process: str
    machine: str
    amount: int
    """Boards, or for a delay seconds."""

    @property
    def lot(self) -> LotKey:
        return LotKey(self.order, self.board)


@dataclass(frozen=True)
class LotPast:
    """Everything that is known of a lot up to the plan's start."""

    operations: Operations
    """Those that the history holds."""
    ends: Sequence[RackEnd] = ()
    corrections: Sequence[Correction] = ()
    reported_at: frozenset[str] = frozenset()
    """The processes at which the lot has events, withdrawn ones included."""
    former_routes: Sequence[tuple[int, Route]] = ()


@dataclass(frozen=True, kw_only=True)
class Facts:
    """What has become known since a plan was made. Lists are in order of time."""

    plant: PlantSpec
    hours: Hours
    terms: Mapping[LotKey, Terms]
    dropped: Mapping[LotKey, Terms] = field(default_factory=dict)
    """The last terms of lots that an update took off their orders. Their past can still change."""
    former_routes: Mapping[LotKey, Sequence[tuple[int, Route]]] = field(default_factory=dict)
    """The routes that lots had before a planner updated them, each with the time of that."""
    setups: Mapping[tuple[str, str, int, str], int] = field(default_factory=dict)
    """By order, board, rack and machine: the seconds of planned setups that may end early."""
    ends: Sequence[RackEnd] = ()
    """Those after the plan's start. Earlier ones are in the lots' pasts."""
    corrections: Sequence[Correction] = ()
    last_events: Mapping[str, LastEvent | None] = field(default_factory=dict)
    """By machine. None means that its only events have been withdrawn."""
    reporting: Mapping[str, int] = field(default_factory=dict)
    """From when each reported machine has done only what its events say."""
    halts: Mapping[str, int] = field(default_factory=dict)
    """When orders were put on hold, cancelled, closed or given another item."""
    cuts: Mapping[str, int] = field(default_factory=dict)
    """When orders had their quantity lowered."""
    late: frozenset[LotKey] = frozenset()
    """The lots whose events from before the plan's start have changed since it was made."""

    @cached_property
    def times(self) -> WorkTimes:
        return WorkTimes(self.hours)
