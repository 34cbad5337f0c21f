"""What a plan does with the reels, the crews and the stock."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scheduling.floor.feeders import Loading, Swap
from scheduling.floor.operations import Row
from scheduling.snapshot.snapshot import Snapshot
from solver.engine.calendar import Calendar
from solver.model.hours import MachineHours
from solver.model.problem import FOREVER, Problem
from solver.model.schedule import Ints, Schedule
from solver.model.setups import changeovers, setup_times
from solver.model.stock import lot_demand, missing_components, total_supply

SOON_SECONDS = 4 * 3600
"""Working time after a receipt within which a rack that needs it counts as having waited."""


class Setup(NamedTuple):
    """The setup before one rack. Times are seconds since the epoch."""

    order: str
    board: str
    rack: int
    machine: str
    start: int
    end: int
    """When its work is done, which may be before the rack starts."""
    seconds: int
    off: tuple[str, ...]
    """The components whose reels it takes off, if reels are kept on."""


class Shortage(NamedTuple):
    """A time in which orders lack a component. Times are seconds since the epoch."""

    component: str
    runs_out: int
    """When the last rack that gets the component starts."""
    until: int | None
    """When the receipt that ends it arrives. None if there is none."""
    quantity: int
    """The size of that receipt or, without one, how many parts are missing."""
    orders: tuple[str, ...]
    """The orders that wait for the receipt or, without one, have a lot left out."""


@dataclass(frozen=True)
class Resources:
    feeders: Mapping[str, Loading] = field(default_factory=dict)
    """What each feeder holds at the planning time."""
    keeps_reels: bool = False
    setups: tuple[Setup, ...] = ()
    """Listed only if reels are kept on or there are crews. Otherwise the queues tell it all."""
    shortages: tuple[Shortage, ...] = ()

    @classmethod
    def of(cls, snapshot: Snapshot, plan: Schedule) -> Resources:
        problem = snapshot.problem
        listed = problem.keep_reels or problem.crews
        return cls(
            snapshot.loadings,
            problem.keep_reels,
            tuple(_setups(snapshot, plan)) if listed else (),
            tuple(_shortages(snapshot, plan)) if problem.stock else (),
        )

    def setup_before(self, row: Row) -> Setup | None:
        return self._by_rack.get((row.order, row.board, row.rack, row.machine))

    @cached_property
    def _by_rack(self) -> dict[tuple[str, str, int, str], Setup]:
        return {setup[:4]: setup for setup in self.setups}

    def to_json(self) -> dict[str, Any]:
        return {
            "feeders": self.feeders,
            "keeps_reels": self.keeps_reels,
            "setups": self.setups,
            "shortages": self.shortages,
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any] | None) -> Resources:
        if stored is None:
            return cls()
        return cls(
            {
                machine: Loading(tuple(slots), tuple(map(Swap._make, swaps)))
                for machine, (slots, swaps) in stored["feeders"].items()
            },
            stored["keeps_reels"],
            tuple(Setup._make((*first, tuple(off))) for *first, off in stored["setups"]),
            tuple(Shortage._make((*first, tuple(last))) for *first, last in stored["shortages"]),
        )


def _setups(snapshot: Snapshot, plan: Schedule) -> Iterator[Setup]:
    problem, origin = snapshot.problem, snapshot.origin
    seconds = setup_times(problem, plan)
    changes = changeovers(problem, plan) if problem.keep_reels else {}
    ends = MachineHours(problem).after(plan.machine, plan.setup_start, seconds)
    for row in sorted({*np.flatnonzero(seconds).tolist(), *changes}):
        lot = snapshot.lots[plan.lot[row]]
        yield Setup(
            order=lot.order,
            board=lot.board,
            rack=snapshot.racks[lot][plan.rack[row]].number,
            machine=snapshot.machines[plan.machine[row]],
            start=origin + int(plan.setup_start[row]),
            end=origin + int(ends[row]),
            seconds=int(seconds[row]),
            off=changes[row].off if row in changes else (),
        )


def _shortages(snapshot: Snapshot, plan: Schedule) -> Iterator[Shortage]:
    problem, origin = snapshot.problem, snapshot.origin
    takes = _takes(problem, plan)

    def shortage(component: str, until: int | None, quantity: int, lots: Iterable[int]) -> Shortage:
        starts = plan.start[takes[component][0]]
        runs_out = origin + int(starts[starts < (until or FOREVER)].max(initial=0))
        orders = tuple(sorted({snapshot.lots[lot].order for lot in lots}))
        return Shortage(component, runs_out, until and origin + until, quantity, orders)

    for component, receipt, quantity, rows in _waiting_rows(problem, plan, takes):
        yield shortage(component, receipt, quantity, plan.lot[rows].tolist())
    missing, supply = missing_components(problem, plan), total_supply(problem)
    for component in sorted(set[str]().union(*missing.values())):
        lots = [lot for lot, lacks in missing.items() if component in lacks]
        wanted = sum(lot_demand(problem, lot)[component] for lot in lots)
        planned = int(takes[component][1].sum())
        yield shortage(component, None, planned + wanted - supply[component], lots)


def _scarce(problem: Problem) -> list[str]:
    """The components of which the lots need more than is on hand."""
    demand = Counter[str]()
    for lot in range(len(problem.lots)):
        demand.update(lot_demand(problem, lot))
    return sorted(c for c in demand if demand[c] > sum(n for t, n in problem.stock[c] if t <= 0))


def _takes(problem: Problem, plan: Schedule) -> dict[str, tuple[Ints, Ints]]:
    """For each scarce component, the rows that take it, earliest first, and their quantities."""
    racks = [problem.lots[lot].racks[rack] for lot, rack in zip(plan.lot, plan.rack, strict=True)]
    supplied = np.array([-1 if rack.machine is None else rack.stage for rack in racks])
    boards = np.array([rack.size for rack in racks], dtype=np.int64) * (supplied != plan.stage)
    kinds = np.array([lot.kind for lot in problem.lots], dtype=np.int64)[plan.lot]
    insertions = {c: np.zeros(problem.routes.shape, dtype=np.int64) for c in _scarce(problem)}
    for step, parts in problem.parts.items():
        for component in insertions.keys() & parts.keys():
            insertions[component][step] = parts[component]
    by_start, takes = np.argsort(plan.start, kind="stable"), {}
    for component, table in insertions.items():
        quantities = (boards * table[kinds, plan.stage])[by_start]
        takes[component] = by_start[quantities > 0], quantities[quantities > 0]
    return takes


def _waiting_rows(
    problem: Problem, plan: Schedule, takes: Mapping[str, tuple[Ints, Ints]]
) -> Iterator[tuple[str, int, int, Ints]]:
    """Each receipt that racks wait for: its component, time and quantity, and those racks' rows.

    A rack waits if it was released before the receipt, needs it, and starts at once after it.
    If the stock had run out, it may start a little later: it may first need its setup or its turn.
    """
    clock = Calendar(problem.shifts).shift_seconds
    releases = np.array([problem.orders[lot.order].release for lot in problem.lots])
    for component, (rows, quantities) in takes.items():
        taken, starts, supply = np.cumsum(quantities), plan.start[rows], 0
        for receipt, quantity in problem.stock[component]:
            if receipt > 0:
                ran_out = quantities > supply - quantities[starts < receipt].sum()
                soon = clock(starts) - clock(receipt) <= SOON_SECONDS * ran_out
                waits = (taken > supply) & soon & (releases[plan.lot[rows]] < receipt)
                if waits.any():
                    yield component, receipt, quantity, rows[waits]
            supply += quantity
