"""Everything that a plan is made from, and its translation to the solver's terms and back.

Plant files, the database and what-if scenarios all go through here. Nothing here knows Django.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from plant.spec import OrderSpec, PlantSpec
from scheduling.floor.calendar import Hours, epoch, merged
from scheduling.floor.feeders import Loading
from scheduling.floor.lots import LotRacks, next_stage, reconcile
from scheduling.floor.operations import TIMES, Flags, LotKey, Operations, Result, indices
from scheduling.floor.routings import Route, Routings, Terms, lot_terms, misplaced_step
from scheduling.floor.state import Floor, RackState
from scheduling.snapshot import resources, tables
from scheduling.snapshot.variability import Figures, variability_of
from solver.model.problem import FOREVER, Lot, Machine, Objective, Order, Pin, Problem, Rack, Span
from solver.model.schedule import Ints, Schedule

RACK_BITS = 32


@dataclass(frozen=True)
class PinSpec:
    """Racks of a lot, by number, that a person has put on a machine, between two lots."""

    lot: LotKey
    racks: tuple[int, ...]
    machine: str
    behind: LotKey | None = None
    ahead_of: LotKey | None = None
    id: int | None = None
    """The id of the stored pin."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The inputs of a plan. Make a variant with `dataclasses.replace`; the rest is recomputed."""

    plant: PlantSpec
    """The plant with the orders that are to be planned, at their whole quantity."""
    at: datetime
    floor: Floor = field(default_factory=Floor)
    previous: Operations | None = None
    pins: tuple[PinSpec, ...] = ()
    objective: Objective = Objective.TARDINESS
    frozen_seconds: int = 0
    variability: Figures = field(default_factory=dict)
    routings: Routings = field(default_factory=dict)
    loadings: Mapping[str, Loading] = field(default_factory=dict)
    """What is in each machine's feeder slots."""
    taken: Mapping[str, int] = field(default_factory=dict)
    """How many of each component racks have taken since its stock was counted."""

    @cached_property
    def origin(self) -> int:
        return epoch(self.at)

    @cached_property
    def terms(self) -> Mapping[LotKey, Terms]:
        """The quantity and route of every lot of the orders."""
        return {
            key: terms
            for order in self.plant.orders
            for key, terms in lot_terms(self.plant, order, self.routings, self.floor.racks).items()
        }

    @cached_property
    def ordered(self) -> Mapping[LotKey, LotRacks]:
        return {
            key: reconcile(self.plant, key.board, terms, self.floor.racks.get(key, ()))
            for key, terms in self.terms.items()
        }

    @cached_property
    def reconciled_floor(self) -> Floor:
        """The floor with every rack that no order needs set aside."""
        lots = {
            key: [rack.set_aside() for rack in racks]
            for key, racks in self.floor.racks.items()
            if key not in self.ordered
        }
        lots |= {key: lot.wanted + lot.spare for key, lot in self.ordered.items()}
        return self.floor.with_lots(lots)

    @cached_property
    def racks(self) -> Mapping[LotKey, list[RackState]]:
        """The racks still to be made, for each of the problem's lots, in the problem's order."""
        lots = (
            (key, [rack for rack in lot.wanted if not rack.finished])
            for key, lot in self.ordered.items()
            if (route := self.terms[key].route) and not misplaced_step(self.plant, route)
        )
        return {key: racks for key, racks in lots if racks}

    @cached_property
    def lots(self) -> tuple[LotKey, ...]:
        return tuple(self.racks)

    @cached_property
    def orders(self) -> tuple[OrderSpec, ...]:
        """The problem's orders: those with something to make."""
        numbers = {lot.order for lot in self.lots}
        return tuple(order for order in self.plant.orders if order.number in numbers)

    @cached_property
    def kinds(self) -> tuple[tuple[str, Route], ...]:
        """The board and route of each of the problem's kinds.

        A board has a second kind, after all the others, while a started lot keeps an older route.
        """
        used = {lot.board for lot in self.lots} | {f.board for f in self.floor.feeders.values()}
        plant = self.plant
        current = [(board, tuple(plant.route(board))) for board in plant.board if board in used]
        return tuple(dict.fromkeys([*current, *map(self._kind_of, self.lots)]))

    @cached_property
    def boards(self) -> tuple[str, ...]:
        """The board code of each of the problem's kinds."""
        return tuple(board for board, _ in self.kinds)

    @cached_property
    def machines(self) -> tuple[str, ...]:
        return tuple(self.plant.machine)

    @cached_property
    def live_pins(self) -> tuple[PinSpec, ...]:
        """The problem's pins: those whose racks have yet to pass the machine's process."""
        return tuple(pin for pin in self.pins if self._pinned_racks(pin))

    @cached_property
    def problem(self) -> Problem:
        plant, boards = self.plant, self.boards
        order = {spec.number: index for index, spec in enumerate(self.orders)}
        kind = {board: boards.index(board) for board in boards}
        lot_kind = indices([*map(self._kind_of, self.lots)], self.kinds).tolist()
        problem = Problem(
            machines=tuple(self._machine(code, kind) for code in self.machines),
            orders=tuple(map(self._order, self.orders)),
            lots=tuple(
                Lot(order[key.order], index, tuple(map(self._rack, racks)))
                for index, (key, racks) in zip(lot_kind, self.racks.items(), strict=True)
            ),
            routes=self._route_table([route for _, route in self.kinds]),
            board_seconds=tables.cycle_table(plant, boards),
            parts=tables.parts_table(plant, boards),
            keep_reels=plant.keeps_reels,
            measured_setups=tables.measured_setups(plant, boards),
            stock=resources.stock(plant, self.origin, self.taken),
            transfer=plant.transfer_seconds,
            objective=self.objective,
            previous=self.schedule(self.previous or Operations()) or None,
            frozen_until=self.frozen_seconds,
            pins=tuple(map(self._pin, self.live_pins)),
            variability=variability_of(self.variability, self.machines),
        )
        return resources.with_hours(problem, plant, self.origin)

    def hours(self, until: int) -> Hours:
        """The problem's calendar in seconds since the epoch, as far as `until`."""
        return resources.hours(self.plant, self.origin, until, self._downtime)

    def operations(self, schedule: Schedule) -> Operations:
        """A schedule of the problem, in the plant's terms, by lot, rack and process."""
        plan = schedule.take(np.lexsort((schedule.stage, schedule.rack, schedule.lot)))
        lot, number, size, _ = self._rack_columns
        rack = np.searchsorted(lot, plan.lot) + plan.rack
        last = np.diff(rack, append=-1) != 0
        return Operations(
            self.lots,
            self.plant.stages,
            self.machines,
            lot=plan.lot,
            rack=number[rack],
            boards=size[rack],
            process=plan.stage,
            machine=plan.machine,
            **{name: getattr(plan, name) + self.origin for name in TIMES},
            taken=np.where(last, plan.leave, np.roll(plan.start, -1)) + self.origin,
            result=np.where(last, Result.FINISHED, Result.PASSED),
        )

    def schedule(self, operations: Operations) -> Schedule:
        """Converts a plan's operations to a schedule, keeping those that are still needed."""
        lots, numbers, _, stages = self._rack_columns
        lot = indices(operations.lots, self.lots)[operations.lot]
        machine = indices(operations.machines, self.machines)[operations.machine]
        stage = indices(operations.processes, self.plant.stages)[operations.process]
        known = np.append(lots << RACK_BITS | numbers, np.iinfo(np.int64).max)
        sought = lot << RACK_BITS | operations.rack
        rack = np.searchsorted(known, sought)
        rows = np.flatnonzero((known[rack] == sought) & (machine >= 0))
        rows = rows[stage[rows] >= stages[rack[rows]]]
        stage_of = indices([m.process for m in self.plant.machines], self.plant.stages)
        routes = self._route_table([self.terms[key].route for key in self.lots])
        rows = rows[(stage_of[machine[rows]] == stage[rows]) & routes[lot[rows], stage[rows]]]
        rows = rows[np.lexsort((stage[rows], rack[rows]))]
        times = {n: np.maximum(getattr(operations, n)[rows] - self.origin, 0) for n in TIMES}
        place = rack[rows] - np.searchsorted(lots, lot[rows])
        return Schedule(lot[rows], place, stage[rows], machine[rows], **times)

    @cached_property
    def _rack_columns(self) -> Ints:
        """Lot, number, size and stage of every rack."""
        racks = [
            (index, rack.number, rack.size, self._stage(rack))
            for index, racks in enumerate(self.racks.values())
            for rack in racks
        ]
        return np.array(racks, dtype=np.int64).reshape(-1, 4).T

    @cached_property
    def _downtime(self) -> dict[str, list[Span]]:
        spans: dict[str, list[Span]] = {}
        for stop in self.plant.downtime:
            end = FOREVER if stop.end is None else epoch(stop.end)
            if end > (start := max(epoch(stop.start), self.origin)):
                spans.setdefault(stop.machine, []).append((start, end))
        return {machine: merged(stops) for machine, stops in spans.items()}

    def _kind_of(self, lot: LotKey) -> tuple[str, Route]:
        return lot.board, self.terms[lot].route

    def _route_table(self, routes: Sequence[Route]) -> Flags:
        stages = self.plant.stages
        visits = [stage in route for route in routes for stage in stages]
        return np.array(visits, dtype=np.bool_).reshape(len(routes), len(stages))

    def _machine(self, code: str, kind: Mapping[str, int]) -> Machine:
        spec, feeder = self.plant.machine[code], self.floor.feeders.get(code)
        stops = tuple(
            (start - self.origin, end if end == FOREVER else end - self.origin)
            for start, end in self._downtime.get(code, ())
        )
        machine = Machine(
            self.plant.stages.index(spec.process),
            buffer=spec.buffer_racks,
            downtime=stops,
            feeder=resources.feeder(spec, self.loadings.get(code, Loading()).reels),
        )
        if feeder is None or feeder.board not in kind:
            return machine
        return replace(machine, loaded=kind[feeder.board], setup_left=feeder.setup_left)

    def _order(self, order: OrderSpec) -> Order:
        release = epoch(order.release) - self.origin if order.release else 0
        due = epoch(order.due) - self.origin if order.due else None
        return Order(release=release, due=due, weight=order.priority)

    def _stage(self, rack: RackState) -> int:
        if rack.machine:
            return self.plant.stages.index(self.plant.machine[rack.machine].process)
        return next_stage(self.plant, rack) if rack.done else 0

    def _rack(self, rack: RackState) -> Rack:
        buffer = self.machines.index(rack.buffer) if rack.buffer else None
        machine = self.machines.index(rack.machine) if rack.machine else None
        stage = self._stage(rack)
        return Rack(rack.size, stage=stage, buffer=buffer, machine=machine, run_left=rack.run_left)

    def _pinned_racks(self, pin: PinSpec) -> tuple[int, ...]:
        machine = self.plant.machine.get(pin.machine)
        if machine is None or pin.lot not in self.racks:
            return ()
        stage, numbers = self.plant.stages.index(machine.process), set(pin.racks)
        return tuple(
            index
            for index, rack in enumerate(self.racks[pin.lot])
            if rack.number in numbers and next_stage(self.plant, rack) <= stage
        )

    def _pin(self, pin: PinSpec) -> Pin:
        lot, *others = indices([pin.lot, pin.behind, pin.ahead_of], self.lots).tolist()
        behind, ahead_of = (None if index < 0 else index for index in others)
        machine = self.machines.index(pin.machine)
        return Pin(lot, self._pinned_racks(pin), machine, behind=behind, ahead_of=ahead_of)
