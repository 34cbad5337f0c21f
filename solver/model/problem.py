"""What is to be planned.

Every time is a whole number of clock seconds after the planning time, which is 0.
Machines, orders, lots, stages and kinds of board are known by their index, components by name.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from solver.model.validation import validate
from solver.model.variability import Variability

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
class Feeder:
    """A machine's feeder. Its setups follow from the reels that `Problem.parts` call for."""

    slots: int
    _: KW_ONLY
    changeover_minutes: float = 0
    reel_minutes: float = 0
    reels: tuple[str, ...] = ()
    """The components on it, once a setup under way is done. Those of the loaded kind are on it
    even if they are not listed. Only `Problem.keep_reels` gives the others any effect."""

    def setup_time(self, reels: int) -> int:
        """Seconds for a changeover that puts on this many reels."""
        return math.ceil(60 * (self.changeover_minutes + reels * self.reel_minutes))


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
    feeder: Feeder | None = None
    off_shift: tuple[Span, ...] = ()
    """When this machine has no shift although the plant has. In any order, and free to overlap."""

    @property
    def pauses(self) -> tuple[Span, ...]:
        """When it does not work, besides the hours in which the whole plant rests."""
        return (*self.downtime, *self.off_shift)


@dataclass(frozen=True)
class Crew:
    """The people who do the setups at some stages, one person for each setup."""

    stages: tuple[int, ...]
    size: int
    _: KW_ONLY
    sizes: tuple[tuple[int, int, int], ...] = ()
    """Start, end and size of each span in which it has another size. Where spans overlap, the
    largest size counts. After the last span a crew has at least one person."""


@dataclass(frozen=True, kw_only=True)
class Order:
    release: int = 0
    """Negative if it has passed; flow time counts from here or from 0, whichever is later."""
    due: int | None = None
    weight: int = 1
    """What each second of its tardiness counts."""

    def urgency(self, ready: int = 0) -> tuple[bool, int, int, int]:
        """A key that sorts by due date, then priority, then release; undated orders last.

        No order counts as due before its release, or before it is `ready` in other ways.
        """
        wait = max(self.release, ready, 0)
        due = wait if self.due is None else max(self.due, wait or self.due)
        return self.due is None, due, -self.weight, self.release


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
    parts: Mapping[tuple[int, int], Mapping[str, int]] = field(default_factory=dict)
    """[kind, stage]: the insertions of each component in one board. Feeders and stock use it."""
    keep_reels: bool = False
    """Whether a setup leaves on the reels that the new kind does not need, while slots are free."""
    measured_setups: Mapping[tuple[int, int, int], int] = field(default_factory=dict)
    """[machine, old kind, new kind]: seconds that replace what the machine's feeder would take."""
    crews: tuple[Crew, ...] = ()
    stock: Mapping[str, tuple[tuple[int, int], ...]] = field(default_factory=dict)
    """The time and quantity of each receipt of a component; at 0 or before, it is on hand. A
    component that is not named is unlimited. A rack on a machine has its parts for that stage."""
    served_first: tuple[int, ...] = ()
    """Lots that get scarce parts before all others, in this order. `auto` may choose others."""
    variability: Variability | None = None
    """With it, the search allows for delays, and the solution has a forecast."""

    def __post_init__(self) -> None:
        # Kernels compare objectives by identity and read the tables by their types.
        object.__setattr__(self, "objective", Objective(self.objective))
        for name, kind in _TABLES.items():
            if (table := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.asarray(table, dtype=kind))
        validate(self)
        if self.variability:
            self.variability.by_machine(len(self.machines))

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

    @cached_property
    def has_setups(self) -> bool:
        return self.setups is not None or any(machine.feeder for machine in self.machines)

    @cached_property
    def crew_of(self) -> tuple[int | None, ...]:
        """[machine]: the crew that sets it up, if any."""
        crews = {stage: index for index, crew in enumerate(self.crews) for stage in crew.stages}
        return tuple(crews.get(machine.stage) for machine in self.machines)

    @cached_property
    def begun(self) -> frozenset[int]:
        """The lots of which a rack is on a machine or has passed a stage of its route."""
        firsts = self.routes.argmax(axis=1).tolist() if self.stages else []
        return frozenset(
            number
            for number, lot in enumerate(self.lots)
            if any(rack.machine is not None or rack.stage > firsts[lot.kind] for rack in lot.racks)
        )

    def components(self, kind: int | None, stage: int) -> Mapping[str, int]:
        """The insertions of each component in one board of the kind, at the stage."""
        return {} if kind is None else self.parts.get((kind, stage), {})

    def opening_reels(self, machine: int) -> tuple[str, ...]:
        """The components on a machine's feeder at time 0, once a setup under way is done."""
        spec = self.machines[machine]
        running = (self.lots[lot].kind for lot, _, on in self.under_way if on == machine)
        reels = list(spec.feeder.reels if spec.feeder else ())
        for kind in (spec.loaded, *running):
            reels += self.components(kind, spec.stage)
        return tuple(dict.fromkeys(reels))

    def route(self, kind: int) -> list[int]:
        """The stages that the kind visits."""
        return [int(stage) for stage in np.flatnonzero(self.routes[kind])]

    def eligible(self, kind: int, stage: int) -> list[int]:
        """The machines of the stage that can take the kind."""
        return [m for m in self.stage_machines[stage] if self.board_seconds[kind, m] >= 0]

    def processing_time(self, kind: int, size: int, machine: int) -> int:
        return math.ceil(size * float(self.board_seconds[kind, machine])) + self.transfer

    def setup_time(self, machine: int, old: int | None, new: int) -> int:
        """The setup between two kinds, if only the reels of the old one are on the feeder."""
        if old == new:
            return 0
        if self.setups is not None:
            return int(self.setups[machine, self.kinds if old is None else old, new])
        stage = self.machines[machine].stage
        reels = self.components(new, stage).keys() - self.components(old, stage).keys()
        return self.changeover_time(machine, old, new, len(reels))

    def changeover_time(self, machine: int, old: int | None, new: int, reels: int) -> int:
        """The setup of a machine's feeder between two kinds, if it puts on this many reels."""
        if old is not None and (machine, old, new) in self.measured_setups:
            return self.measured_setups[machine, old, new]
        feeder = self.machines[machine].feeder
        return feeder.setup_time(reels) if feeder else 0
