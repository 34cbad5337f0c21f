"""What is to be planned.

Every time is a whole number of clock seconds after the planning time, which is 0.
Machines, orders, lots, stages and kinds of board are known by their index.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from functools import cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from solver.model.schedule import Schedule

Span = tuple[int, int]
FOREVER = 1 << 40
"""The end of a downtime that lasts until further notice."""
_TABLES = {"routes": np.bool_, "board_seconds": np.float64, "setups": np.int32}


class Objective(StrEnum):
    """What a plan minimises first. Weighted tardiness, makespan and setup time break ties."""

    TARDINESS = "tardiness"
    MAKESPAN = "makespan"
    FLOW_TIME = "flow-time"
    MAX_TARDINESS = "max-tardiness"
    LATE_ORDERS = "late-orders"


@dataclass(frozen=True)
class Machine:
    stage: int
    _: KW_ONLY
    buffer: int | None = None
    """Rack places behind the machine; None is unlimited."""
    downtime: tuple[Span, ...] = ()
    """In any order, and free to overlap."""
    loaded: int | None = None
    """The kind that the feeder holds, or is being set for; None is an empty feeder."""
    setup_left: int = 0
    """Working seconds until the setup for `loaded` is done."""


@dataclass(frozen=True, kw_only=True)
class Order:
    release: int = 0
    """Negative if it has passed; flow time counts from here or from 0, whichever is later."""
    due: int | None = None
    weight: int = 1
    """What each second of its tardiness counts."""


@dataclass(frozen=True)
class Rack:
    """A rack and where it stands at the planning time."""

    size: int = 1
    """In boards."""
    _: KW_ONLY
    stage: int = 0
    """It still visits the stages of its route from this one on."""
    buffer: int | None = None
    """The machine of an earlier stage in whose buffer it waits."""
    machine: int | None = None
    """The machine of `stage` that it is on."""
    run_left: int = 0
    """Working seconds it still needs on `machine`; with 0 it is finished and blocks it."""


@dataclass(frozen=True)
class Lot:
    """The racks of one kind of board that an order needs."""

    order: int
    kind: int
    racks: tuple[Rack, ...] = (Rack(),)


@dataclass(frozen=True)
class Pin:
    """Racks of a lot that a person has put on a machine, at a place in its queue.

    `behind` and `ahead_of` name lots. Each binds as long as that lot uses the machine.
    """

    lot: int
    racks: tuple[int, ...]
    """Indices in the lot's `racks`."""
    machine: int
    _: KW_ONLY
    behind: int | None = None
    ahead_of: int | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Data that contradict each other raise `ValueError`. The tables must not change afterwards."""

    machines: tuple[Machine, ...]
    orders: tuple[Order, ...]
    lots: tuple[Lot, ...]
    routes: NDArray[np.bool_]
    """[kind, stage]: whether the kind visits the stage."""
    board_seconds: NDArray[np.float64]
    """[kind, machine]: seconds for one board; negative where the machine is not eligible."""
    setups: NDArray[np.int32] | None = None
    """[machine, old kind, new kind]; the last of the kinds + 1 old ones is the empty feeder."""
    transfer: int = 0
    """Seconds added to the processing time of every rack."""
    shifts: tuple[Span, ...] | None = None
    """When the plant works, sorted and disjoint; None is round the clock."""
    objective: Objective = Objective.TARDINESS
    previous: Schedule | None = None
    """What is left of the last plan, in this problem's indices. It may be partial or outdated."""
    frozen_until: int = 0
    """Work of `previous` whose setup starts before this keeps its machine and order."""
    pins: tuple[Pin, ...] = ()

    def __post_init__(self) -> None:
        # Kernels compare objectives by identity and read the tables by their types.
        object.__setattr__(self, "objective", Objective(self.objective))
        for name, kind in _TABLES.items():
            if (table := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.asarray(table, dtype=kind))
        _validate(self)

    @property
    def kinds(self) -> int:
        return int(self.routes.shape[0])

    @property
    def stages(self) -> int:
        return int(self.routes.shape[1])

    @cached_property
    def stage_machines(self) -> tuple[tuple[int, ...], ...]:
        return tuple(
            tuple(index for index, machine in enumerate(self.machines) if machine.stage == stage)
            for stage in range(self.stages)
        )

    @cached_property
    def under_way(self) -> tuple[tuple[int, int, int], ...]:
        """The lot, index and machine of each rack that is on a machine."""
        return tuple(
            (number, index, rack.machine)
            for number, lot in enumerate(self.lots)
            for index, rack in enumerate(lot.racks)
            if rack.machine is not None
        )

    def route(self, kind: int) -> list[int]:
        """The stages that the kind visits."""
        return [int(stage) for stage in np.flatnonzero(self.routes[kind])]

    def eligible(self, kind: int, stage: int) -> list[int]:
        """The machines of the stage that can take the kind."""
        return [m for m in self.stage_machines[stage] if self.board_seconds[kind, m] >= 0]

    def processing_time(self, kind: int, size: int, machine: int) -> int:
        return math.ceil(size * float(self.board_seconds[kind, machine])) + self.transfer

    def setup_time(self, machine: int, old: int | None, new: int) -> int:
        if self.setups is None or old == new:
            return 0
        return int(self.setups[machine, self.kinds if old is None else old, new])


def _validate(problem: Problem) -> None:
    """Raises `ValueError` for the first contradiction, because kernels check no index."""
    # Each check may rely on those before it, since the first fault ends them all.
    checks = (_tables, _calendar, _machines, _orders, _lots, _pins, _previous)
    for fault in chain.from_iterable(check(problem) for check in checks):
        raise ValueError(fault)


def _tables(problem: Problem) -> Iterator[str]:
    if problem.routes.ndim != 2:
        yield "routes must be a table of kinds by stages"
    machines, kinds, setups = len(problem.machines), problem.kinds, problem.setups
    if problem.board_seconds.shape != (kinds, machines):
        yield f"board_seconds must be {kinds} kinds by {machines} machines"
    for kind, machine in np.argwhere(~np.isfinite(problem.board_seconds)):
        yield f"board_seconds of kind {kind} on machine {machine} is not finite; -1 is not eligible"
    if setups is not None and setups.shape != (machines, kinds + 1, kinds):
        yield f"setups must be {machines} machines by {kinds + 1} by {kinds} kinds"
    if setups is not None and setups.min(initial=0) < 0:
        yield f"machine {np.argwhere(setups < 0)[0, 0]} has a negative setup"
    if problem.transfer < 0:
        yield "transfer must not be negative"


def _calendar(problem: Problem) -> Iterator[str]:
    edges = chain.from_iterable(problem.shifts or ())
    if any(first > second for first, second in pairwise(edges)):
        yield "shifts must be sorted and must not overlap"


def _machines(problem: Problem) -> Iterator[str]:
    for index, machine in enumerate(problem.machines):
        if not 0 <= machine.stage < problem.stages:
            yield f"machine {index} is at stage {machine.stage} of {problem.stages}"
        if machine.buffer is not None and machine.buffer < 0:
            yield f"machine {index} has a negative buffer"
        if machine.loaded is not None and not 0 <= machine.loaded < problem.kinds:
            yield f"machine {index} holds kind {machine.loaded} of {problem.kinds}"
        if machine.setup_left < 0:
            yield f"machine {index} has a negative setup_left"
        if any(end < start for start, end in machine.downtime):
            yield f"a downtime of machine {index} ends before it starts"


def _orders(problem: Problem) -> Iterator[str]:
    for index, order in enumerate(problem.orders):
        if order.weight < 0:
            yield f"order {index} has a negative weight"


def _lots(problem: Problem) -> Iterator[str]:
    occupied: set[int] = set()
    for index, lot in enumerate(problem.lots):
        if not (0 <= lot.order < len(problem.orders) and 0 <= lot.kind < problem.kinds):
            yield f"lot {index} names an order or a kind that does not exist"
        for rack in lot.racks:
            if fault := _rack_fault(problem, rack):
                yield f"a rack of lot {index} {fault}"
            if rack.machine in occupied:
                yield f"two racks are on machine {rack.machine}"
            if rack.machine is not None:
                occupied.add(rack.machine)


def _rack_fault(problem: Problem, rack: Rack) -> str | None:
    if rack.size < 1:
        return "is empty"
    if rack.stage < 0 or rack.run_left < 0:
        return "has a negative stage or run_left"
    place = rack.buffer if rack.machine is None else rack.machine
    if place is None:
        return None
    if not 0 <= place < len(problem.machines):
        return f"is at machine {place} of {len(problem.machines)}"
    stage = problem.machines[place].stage
    if rack.machine is None:
        return "waits behind a stage it has not done" if stage >= rack.stage else None
    if rack.buffer is not None:
        return "is on a machine and in a buffer"
    return "is on a machine of another stage" if stage != rack.stage else None


def _pins(problem: Problem) -> Iterator[str]:
    for index, pin in enumerate(problem.pins):
        lots = (lot for lot in (pin.lot, pin.behind, pin.ahead_of) if lot is not None)
        if not all(0 <= lot < len(problem.lots) for lot in lots):
            yield f"pin {index} names a lot that does not exist"
        if not 0 <= pin.machine < len(problem.machines) or min(pin.racks, default=0) < 0:
            yield f"pin {index} names a machine or a rack that does not exist"


def _previous(problem: Problem) -> Iterator[str]:
    """The previous plan may name racks that a lot no longer has, and so may a pin."""
    counts = {
        "lot": len(problem.lots),
        "rack": np.inf,
        "stage": problem.stages,
        "machine": len(problem.machines),
    }
    for name, count in counts.items() if problem.previous is not None else ():
        column = getattr(problem.previous, name)
        for index in column[(column < 0) | (column >= count)]:
            yield f"the previous plan names {name} {index}, which does not exist"
