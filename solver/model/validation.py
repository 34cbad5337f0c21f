"""Refuses a problem whose data contradict each other."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from solver.model.problem import Problem, Rack


def validate(problem: Problem) -> None:
    """Raises `ValueError` for the first contradiction, because kernels check no index."""
    # Each check may rely on those before it, since the first fault ends them all.
    for fault in chain.from_iterable(check(problem) for check in _CHECKS):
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
        if any(end < start for start, end in machine.off_shift):
            yield f"an off_shift span of machine {index} ends before it starts"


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


def _parts(problem: Problem) -> Iterator[str]:
    kinds, stages = problem.kinds, problem.stages
    for (kind, stage), insertions in problem.parts.items():
        if not (0 <= kind < kinds and 0 <= stage < stages):
            yield f"parts name kind {kind} of {kinds} at stage {stage} of {stages}"
        if min(insertions.values(), default=1) < 1:
            yield f"a component of kind {kind} at stage {stage} has no insertions"


def _feeders(problem: Problem) -> Iterator[str]:
    reels = np.zeros(problem.routes.shape, dtype=np.int64)
    for step, insertions in problem.parts.items():
        reels[step] = len(insertions)
    for index, machine in enumerate(problem.machines):
        if (feeder := machine.feeder) is None:
            continue
        if problem.setups is not None:
            yield f"machine {index} has a feeder, so the problem cannot have a table of setups"
        numbers = (feeder.slots, feeder.changeover_minutes, feeder.reel_minutes)
        if not all(0 <= number < np.inf for number in numbers):
            yield f"the slots and minutes of machine {index}'s feeder must be finite and 0 or more"
        eligible = problem.board_seconds[:, index] >= 0
        for kind in np.flatnonzero(eligible & (reels[:, machine.stage] > feeder.slots)):
            yield (
                f"kind {kind} needs {reels[kind, machine.stage]} reels, but is eligible for "
                f"machine {index}, which has {feeder.slots} slots"
            )
    for (machine_index, old, new), seconds in problem.measured_setups.items():
        if not 0 <= machine_index < len(problem.machines):
            yield f"a measured setup names machine {machine_index}, which does not exist"
        if problem.machines[machine_index].feeder is None:
            yield f"machine {machine_index} has a measured setup but no feeder"
        if not (0 <= old < problem.kinds and 0 <= new < problem.kinds):
            yield f"a measured setup of machine {machine_index} names a kind that does not exist"
        if seconds < 0:
            yield f"machine {machine_index} has a negative setup"


def _crews(problem: Problem) -> Iterator[str]:
    served: set[int] = set()
    for index, crew in enumerate(problem.crews):
        for stage in set(crew.stages):
            if not 0 <= stage < problem.stages:
                yield f"crew {index} works at stage {stage} of {problem.stages}"
            if stage in served:
                yield f"stage {stage} has two crews"
            served.add(stage)
        sizes = [crew.size, *(size for _, _, size in crew.sizes)]
        if min(sizes) < 0:
            yield f"crew {index} has a negative size"
        if max(sizes) < 1:
            yield f"crew {index} never has anybody"
        if any(end < start for start, end, _ in crew.sizes):
            yield f"a span of crew {index} ends before it starts"


def _stock(problem: Problem) -> Iterator[str]:
    for component, receipts in problem.stock.items():
        if any(quantity < 0 for _, quantity in receipts):
            yield f"a receipt of {component} has a negative quantity"
    for lot in problem.served_first:
        if not 0 <= lot < len(problem.lots):
            yield f"served_first names lot {lot}, which does not exist"


_CHECKS = (
    _tables,
    _calendar,
    _machines,
    _orders,
    _lots,
    _pins,
    _previous,
    _parts,
    _feeders,
    _crews,
    _stock,
)
