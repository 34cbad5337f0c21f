"""A schedule with the facts that the verifier's rules need."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver.model.hours import MachineHours
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule
from solver.model.setups import setup_times

Flags = NDArray[np.bool_]
NOWHERE = -1
EXAMPLES = 5  # How many breaches of one kind are spelled out.


class Plan:
    """The operations in order of lot, rack and stage, each with the facts about its rack."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.problem = problem
        self.ops = schedule.take(np.lexsort((schedule.stage, schedule.rack, schedule.lot)))
        racks = [
            (index, lot.kind, r.size, r.stage, _or_nowhere(r.buffer), _or_nowhere(r.machine))
            for index, lot in enumerate(problem.lots)
            for r in lot.racks
        ]
        columns = np.array(racks, dtype=np.int64).reshape(-1, 6).T
        self.rack_lot, self.rack_kind, size, self.rack_stage, buffer, self.rack_machine = columns
        run_left = [rack.run_left for lot in problem.lots for rack in lot.racks]
        self.rack = np.searchsorted(self.rack_lot, self.ops.lot) + self.ops.rack
        self.kind, self.size = self.rack_kind[self.rack], size[self.rack]
        self.began_in, self.began_on = buffer[self.rack], self.rack_machine[self.rack]
        self.run_left = np.array(run_left, dtype=np.int64)[self.rack]
        self.resumed = self.began_on == self.ops.machine
        self.first = np.diff(self.rack, prepend=NOWHERE) != 0
        self.last = np.diff(self.rack, append=NOWHERE) != 0
        self.next_start = np.roll(self.ops.start, -1)

    @cached_property
    def queue(self) -> Ints:
        """The operations by machine, each machine's in their order."""
        ops = self.ops
        keys = (~self.resumed, ops.setup_start, ops.leave, ops.end, ops.start, ops.machine)
        return np.lexsort(keys)

    @cached_property
    def before(self) -> Ints:
        """The operation that comes before each on its machine, or NOWHERE."""
        queue, before = self.queue, np.full(len(self.ops), NOWHERE, dtype=np.int64)
        before[queue[1:]] = np.where(np.diff(self.ops.machine[queue]) == 0, queue[:-1], NOWHERE)
        return before

    @cached_property
    def old_kind(self) -> Ints:
        """What each operation's machine was set for before it; the number of kinds if nothing."""
        problem = self.problem
        loaded = [problem.kinds if m.loaded is None else m.loaded for m in problem.machines]
        opening = np.array(loaded, dtype=np.int64)[self.ops.machine]
        return np.where(self.before == NOWHERE, opening, self.kind[self.before])

    @cached_property
    def setups(self) -> Ints:
        """The working seconds of setup that each operation needs."""
        problem, machine, old = self.problem, self.ops.machine, self.old_kind
        change = np.zeros(len(self.ops), dtype=np.int64)
        if problem.setups is not None:
            change[:] = problem.setups[machine, old, self.kind]
        else:
            change[self.queue] = setup_times(problem, self.ops.take(self.queue))
        left = np.array([each.setup_left for each in problem.machines], dtype=np.int64)[machine]
        needs = np.where(old == self.kind, left * (self.before == NOWHERE), change)
        return np.where(self.resumed, 0, needs)

    @cached_property
    def hours(self) -> MachineHours:
        return MachineHours(self.problem)

    def worked(self, since: Ints, until: Ints) -> Ints:
        """For each operation, the seconds in between in which its machine works."""
        return self.hours.until(self.ops.machine, until) - self.hours.until(self.ops.machine, since)

    def blame(self, wrong: Flags, fault: str, **figures: Ints) -> Iterator[str]:
        rows, ops = np.flatnonzero(wrong), self.ops
        for row in rows[:EXAMPLES]:
            words = fault.format(**{name: values[row] for name, values in figures.items()})
            yield (
                f"lot {ops.lot[row]} rack {ops.rack[row]} at stage {ops.stage[row]} on machine "
                f"{ops.machine[row]} from {ops.start[row]} to {ops.end[row]}: {words}"
            )
        if len(rows) > EXAMPLES:
            yield f"and {len(rows) - EXAMPLES} more like the last"


def _or_nowhere(machine: int | None) -> int:
    return NOWHERE if machine is None else machine
