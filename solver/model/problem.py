"""What is to be planned.

Every time is a whole number of clock seconds after the planning time, which is 0.
Machines, orders, lots, stages and kinds of board are known by their index.
"""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from solver.model.validation import check_problem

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
    """Seconds added to every run of a rack."""
    shifts: tuple[Span, ...] | None = None
    """When the plant works, sorted and disjoint; None is round the clock."""
    objective: Objective = Objective.TARDINESS
    previous: Schedule | None = None
    """What is left of the last plan, in this problem's indices. It may be partial or outdated."""
    frozen_until: int = 0
    """Work of `previous` whose setup or run starts before this keeps its machine and order."""
    pins: tuple[Pin, ...] = ()

    def __post_init__(self) -> None:
        # Kernels compare objectives by identity and read the tables by their types.
        object.__setattr__(self, "objective", Objective(self.objective))
        for name, kind in _TABLES.items():
            if (table := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.asarray(table, dtype=kind))
        check_problem(self)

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

    def run_time(self, kind: int, size: int, machine: int) -> int:
        return math.ceil(size * float(self.board_seconds[kind, machine])) + self.transfer

    def setup_time(self, machine: int, old: int | None, new: int) -> int:
        if self.setups is None or old == new:
            return 0
        return int(self.setups[machine, self.kinds if old is None else old, new])
