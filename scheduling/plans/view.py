"""A plan as pages, the API and exports read it, whether it is stored or just solved."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scheduling.floor.calendar import Hours, epoch, instant
from scheduling.floor.operations import LotKey, Operations, Runs, indices, joined
from scheduling.floor.routings import misplaced_step
from scheduling.floor.state import Feeder, Floor, adopt_plan, follow_plan, racks_from_json
from scheduling.plans.packing import pack, unpack
from scheduling.plans.resources import Resources
from scheduling.snapshot.snapshot import PinSpec, Snapshot
from solver.model.figures import Figures
from solver.model.schedule import Schedule
from solver.model.stock import missing_components

if TYPE_CHECKING:
    from solver import Solution


class UnschedulableReason(StrEnum):
    MACHINES_DOWN = "machines-down"
    NO_MACHINE = "no-machine"
    NO_ROUTE = "no-route"
    NO_STOCK = "no-stock"


class UnschedulableLot(NamedTuple):
    order: str
    board: str
    process: str
    """The process that stops it. With NO_ROUTE, it is one that the lot has kept and its board has
    lost, or empty if the lot has no route at all."""
    reason: UnschedulableReason
    machines: tuple[str, ...]
    """The machines that could take it if they were not down until further notice."""
    components: tuple[str, ...] = ()
    """The components of which the stock and its receipts have too few."""


class OrderEnd(NamedTuple):
    """An order's planned start and end. Times are seconds since the epoch."""

    start: int | None
    """The start of its first operation in this plan; None if all its lots are unschedulable."""
    end: int | None
    """None if a lot is unschedulable."""
    due: int | None
    priority: int
    earliest: int | None
    """No plan ends the order before this."""

    @property
    def unschedulable(self) -> bool:
        return self.end is None

    @property
    def late(self) -> int:
        """By how many seconds the order is late; 0 if it is on time."""
        return 0 if self.end is None or self.due is None else max(self.end - self.due, 0)

    @property
    def impossible(self) -> bool:
        """Whether it is late under every plan."""
        return self.earliest is not None and self.due is not None and self.earliest > self.due


@dataclass(frozen=True, eq=False)
class PlanView:
    """A plan. Figures and the bound count from `at`; other times are seconds since the epoch."""

    at: datetime
    operations: Operations = field(default_factory=Operations)
    """Sorted by lot, rack and process. Once published, work in progress has its true start."""
    waiting: Operations = field(default_factory=Operations)
    """In a published plan, earlier operations that are not over at `at`: those whose racks are in a
    buffer or on a broken machine, and setups that go on before their rack is near."""
    floor: Floor = field(default_factory=Floor)
    """The state of the floor at the planning time."""
    hours: Hours = field(default_factory=Hours)
    orders: Mapping[str, OrderEnd] = field(default_factory=dict)
    """The orders that have something left to make at `at`."""
    unschedulable: tuple[UnschedulableLot, ...] = ()
    pinned: frozenset[tuple[str, str, str]] = frozenset()
    """The order, board and machine of each pinned run."""
    figures: Figures = field(default_factory=Figures)
    dispatch: Figures = field(default_factory=Figures)
    """What earliest-due-date dispatch achieves from the same floor."""
    bound: int = 0
    """No plan has a shorter makespan."""
    optimal: bool = False
    resources: Resources = field(default_factory=Resources)
    quiet: Mapping[str, int] = field(default_factory=dict)
    """For how many working seconds each reported machine had had work and sent nothing, at `at`."""

    @classmethod
    def of(cls, snapshot: Snapshot, solution: Solution) -> PlanView:
        operations = snapshot.operations(solution.schedule)
        unschedulable = tuple(_unschedulable_lots(snapshot, solution.schedule))
        broken = broken_pins(snapshot, solution)
        return cls(
            at=instant(snapshot.origin),
            operations=operations,
            floor=adopt_plan(snapshot.reconciled_floor, operations),
            hours=snapshot.hours(int(operations.leave.max(initial=snapshot.origin))),
            orders=_order_ends(
                snapshot, operations, unschedulable, solution.bounds.order_ends.tolist()
            ),
            unschedulable=unschedulable,
            pinned=frozenset((*p.lot, p.machine) for p in snapshot.live_pins if p not in broken),
            figures=solution.figures,
            dispatch=solution.dispatch,
            bound=int(solution.bounds.makespan),
            optimal=bool(solution.optimal),
            resources=Resources.of(snapshot, solution.schedule),
        )

    @property
    def origin(self) -> int:
        return epoch(self.at)

    @property
    def ends(self) -> datetime:
        return instant(self.origin + self.figures.makespan)

    @cached_property
    def runs(self) -> Runs:
        return self.operations.runs()

    @cached_property
    def with_waiting(self) -> Operations:
        """The planned and the waiting operations, from which buffer levels are computed."""
        return joined(self.operations, self.waiting)

    def floor_at(self, moment: datetime) -> Floor:
        """The state of the floor at `moment`, if the plan is followed from `at`."""
        now = max(epoch(moment), self.origin)
        floor = follow_plan(self.floor, self.operations, self.hours, self.origin, now)
        # A crew may finish a setup long before its rack starts.
        ends = {
            s.machine: s.end
            for s in sorted(self.resources.setups, key=attrgetter("start"))
            if s.start < now
        }
        feeders = {
            code: feeder._replace(setup_left=min(left, self.hours.worked(code, now, ends[code])))
            for code, feeder in floor.feeders.items()
            if (left := feeder.setup_left) and code in ends
        }
        return Floor(floor.racks, {**floor.feeders, **feeders})

    def to_bytes(self) -> bytes:
        header = {
            "at": self.origin,
            "racks": list(self.floor.racks.items()),
            "feeders": self.floor.feeders,
            "shifts": self.hours.shifts,
            "downtime": self.hours.downtime,
            "own_shifts": self.hours.own_shifts,
            "resources": self.resources.to_json(),
            "orders": self.orders,
            "held": self.unschedulable,
            "pinned": sorted(self.pinned),
            "figures": asdict(self.figures),
            "dispatch": asdict(self.dispatch),
            "bound": self.bound,
            "optimal": self.optimal,
            "quiet": self.quiet,
        }
        return pack(header, self.operations, self.waiting)

    @classmethod
    def from_bytes(cls, packed: bytes | memoryview) -> PlanView:
        header, (operations, waiting) = unpack(packed)
        shifts = header["shifts"]
        return cls(
            at=instant(header["at"]),
            operations=operations,
            waiting=waiting,
            floor=Floor(
                {LotKey(*key): racks_from_json(racks) for key, racks in header["racks"]},
                {machine: Feeder(*feeder) for machine, feeder in header["feeders"].items()},
            ),
            hours=Hours(
                None if shifts is None else [(start, end) for start, end in shifts],
                _spans_by_machine(header["downtime"]),
                _spans_by_machine(header.get("own_shifts", {})),
            ),
            orders={number: OrderEnd(*order) for number, order in header["orders"].items()},
            unschedulable=tuple(
                UnschedulableLot(order, board, stage, UnschedulableReason(why), *map(tuple, codes))
                for order, board, stage, why, *codes in header["held"]
            ),
            pinned=frozenset(map(tuple, header["pinned"])),
            figures=Figures(**header["figures"]),
            dispatch=Figures(**header["dispatch"]),
            bound=header["bound"],
            optimal=header["optimal"],
            resources=Resources.from_json(header.get("resources")),
            quiet=header.get("quiet", {}),
        )


def _spans_by_machine(stored: Mapping[str, list[list[int]]]) -> dict[str, list[tuple[int, int]]]:
    return {code: [(start, end) for start, end in spans] for code, spans in stored.items()}


def broken_pins(snapshot: Snapshot, solution: Solution) -> list[PinSpec]:
    pairs = zip(snapshot.live_pins, snapshot.problem.pins, strict=True)
    return [spec for spec, pin in pairs if pin in solution.broken_pins]


def _unschedulable_lots(snapshot: Snapshot, plan: Schedule) -> Iterator[UnschedulableLot]:
    plant, missing = snapshot.plant, missing_components(snapshot.problem, plan)
    for lot, stage in plan.held.items():
        key, process = snapshot.lots[lot], plant.stages[stage]
        if lot in missing:
            yield UnschedulableLot(
                *key, process, UnschedulableReason.NO_STOCK, (), (*missing[lot],)
            )
            continue
        machines = tuple(plant.eligible(key.board, process))
        reason = UnschedulableReason.MACHINES_DOWN if machines else UnschedulableReason.NO_MACHINE
        if process not in plant.route(key.board):
            reason = UnschedulableReason.NO_ROUTE
        yield UnschedulableLot(*key, process, reason, machines)
    for key, racks in snapshot.ordered.items():
        if key not in snapshot.racks and not all(rack.finished for rack in racks.wanted):
            process = misplaced_step(plant, snapshot.terms[key].route) or ""
            yield UnschedulableLot(*key, process, UnschedulableReason.NO_ROUTE, ())


def _order_ends(
    snapshot: Snapshot,
    plan: Operations,
    unschedulable: tuple[UnschedulableLot, ...],
    bounds: list[int],
) -> dict[str, OrderEnd]:
    numbers = [order.number for order in snapshot.orders]
    order = indices([lot.order for lot in plan.lots], numbers)[plan.lot]
    starts, ends = np.full(len(numbers), np.iinfo(np.int64).max), np.full(len(numbers), -1)
    np.minimum.at(starts, order, plan.start)
    np.maximum.at(ends, order, plan.end)
    planned = {
        number: (start, end, snapshot.origin + bound)
        for number, start, end, bound in zip(
            numbers, starts.tolist(), ends.tolist(), bounds, strict=True
        )
        if end >= 0
    }
    unplanned, orders = {lot.order for lot in unschedulable}, {}
    for spec in snapshot.plant.orders:
        if spec.number in planned or spec.number in unplanned:
            start, end, earliest = planned.get(spec.number, (None, None, None))
            if spec.number in unplanned:
                end = earliest = None
            due = epoch(spec.due) if spec.due else None
            orders[spec.number] = OrderEnd(start, end, due, spec.priority, earliest)
    return orders
