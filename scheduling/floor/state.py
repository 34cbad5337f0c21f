"""The state of the floor at one moment, and how it moves on when a plan is followed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from scheduling.floor.calendar import Hours
from scheduling.floor.operations import LotKey, Operations, Result, Row


class RackState(NamedTuple):
    """One rack. A started rack that is neither in a buffer nor on a machine is set aside."""

    number: int
    size: int
    """The number of boards. A fully scrapped rack stays with 0, so its number is not reused."""
    done: tuple[str, ...] = ()
    """The processes that it has passed, in order."""
    finished: bool = False
    buffer: str | None = None
    machine: str | None = None
    run_left: int = 0
    """Processing seconds left on `machine`. With 0, the rack is done and blocks the machine."""
    inferred: tuple[tuple[str, int], ...] = ()
    """Processes, each with the boards that only an event at a later process shows to be done."""

    @property
    def started(self) -> bool:
        return bool(self.done or self.machine or not self.size)

    def set_aside(self) -> RackState:
        return self._replace(buffer=None, machine=None, run_left=0)


class Feeder(NamedTuple):
    board: str
    setup_left: int = 0


@dataclass(frozen=True)
class Floor:
    """The racks that have started, and the feeders. Racks not listed are still to be made."""

    racks: Mapping[LotKey, tuple[RackState, ...]] = field(default_factory=dict)
    feeders: Mapping[str, Feeder] = field(default_factory=dict)
    """Each machine's feeder. A machine that is not listed has an empty feeder."""

    def with_lots(self, lots: Mapping[LotKey, Iterable[RackState]]) -> Floor:
        changed = {key: _listed(racks) for key, racks in lots.items()}
        every = {**self.racks, **changed}
        return Floor({key: racks for key, racks in every.items() if racks}, self.feeders)

    def placed(self) -> list[tuple[LotKey, RackState]]:
        """The racks that are on a machine or in a buffer."""
        return [
            (key, rack)
            for key, racks in self.racks.items()
            for rack in racks
            if rack.machine or rack.buffer
        ]


def _listed(racks: Iterable[RackState]) -> tuple[RackState, ...]:
    return tuple(sorted((rack for rack in racks if rack.started), key=lambda rack: rack.number))


def racks_from_json(racks: Iterable[Sequence[object]]) -> tuple[RackState, ...]:
    return tuple(RackState(*_tuples(rack)) for rack in racks)


def _tuples(values: Sequence[object]) -> tuple[Any, ...]:
    return tuple(_tuples(value) if isinstance(value, list) else value for value in values)


def adopt_plan(floor: Floor, plan: Operations) -> Floor:
    """The floor with racks set aside that the plan leaves out or restarts on another machine."""
    lots: dict[LotKey, list[RackState]] = {}
    used = {plan.machines[machine] for machine in np.unique(plan.machine)}
    index = {key: place for place, key in enumerate(plan.lots)}
    planned = set(np.unique(plan.lot).tolist())
    for key, rack in floor.placed():
        lot = index.get(key, -1)
        if rack.machine in used:
            rows = (plan.lot == lot) & (plan.rack == rack.number)
            stays = (plan.machine[rows] == plan.machines.index(rack.machine)).any()
        else:
            # An unschedulable rack waits on its broken machine, to resume after the repair.
            stays = lot in planned if rack.buffer else lot not in planned and rack.run_left > 0
        if not stays:
            racks = lots.setdefault(key, list(floor.racks[key]))
            racks[racks.index(rack)] = rack.set_aside()
    return floor.with_lots(lots)


def follow_plan(floor: Floor, plan: Operations, hours: Hours, since: int, now: int) -> Floor:
    """The floor at `now`, if the plan that starts from it at `since` was followed.

    A move that is due exactly at `now` has not happened, so that no rack is caught between two
    places. `plan` lists each rack's operations in the order of its route.
    """
    lots: dict[LotKey, dict[int, RackState]] = {}
    begun = plan.take((plan.start < now) | (plan.end <= now))
    for row, result in zip(begun.rows(), begun.result.tolist(), strict=True):
        key = LotKey(row.order, row.board)
        if key not in lots:
            lots[key] = {rack.number: rack for rack in floor.racks.get(key, ())}
        rack = lots[key].get(row.rack) or RackState(row.rack, row.boards)
        rack = RackState(row.rack, row.boards, rack.done, inferred=rack.inferred)
        lots[key][row.rack] = _rack_after(row, rack, result == Result.FINISHED, hours, now)
    moved = floor.with_lots({key: racks.values() for key, racks in lots.items()})
    # A setup under way goes on, whether or not its rack is about to arrive.
    feeders = {
        code: feeder._replace(setup_left=max(left - hours.worked(code, since, now), 0))
        for code, feeder in floor.feeders.items()
        if (left := feeder.setup_left)
    }
    return Floor(moved.racks, {**floor.feeders, **feeders, **_feeders(plan, hours, now)})


def _rack_after(row: Row, rack: RackState, last: bool, hours: Hours, now: int) -> RackState:
    if row.end > now and (left := hours.worked(row.machine, now, row.end)):
        return rack._replace(machine=row.machine, run_left=left)
    done = rack.done if row.process in rack.done else (*rack.done, row.process)
    if last:
        return rack._replace(done=done, finished=True)
    if row.leave >= now:
        return rack._replace(done=done, machine=row.machine)
    return rack._replace(done=done, buffer=row.machine)


def _feeders(plan: Operations, hours: Hours, now: int) -> dict[str, Feeder]:
    rows = np.flatnonzero(plan.setup_start < now)
    rows = rows[np.lexsort((plan.end[rows], plan.start[rows], plan.machine[rows]))]
    latest = plan.take(rows[np.diff(plan.machine[rows], append=-1) != 0])
    return {
        row.machine: Feeder(row.board, hours.worked(row.machine, now, row.start))
        for row in latest.rows()
    }
