"""A plan as one queue of operations for each machine: the form in which a person changes it.

Unlike `time_plan`, which bends an impossible order, this keeps every queue as it is given, or
says why it cannot: with small buffers, two lots often cannot overtake on just one machine.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.analysis.spare_parts import serving
from solver.construct.batches import in_start_order
from solver.engine.arrays import Shop, shop_of
from solver.engine.floor import Floor, opening_floor, redone_in
from solver.engine.following import Lines, follow_queues
from solver.engine.score import GOALS, scheduled_ends, score
from solver.engine.timing import setup_hints, time_operations
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule
from solver.repair.retiming import following


class DeadlockError(ValueError):
    """The queues wait for one another in a circle."""

    def __init__(self, machine: int) -> None:
        super().__init__(f"machine {machine} would wait for ever")
        self.machine = machine
        """One on the circle; if any has a full buffer, that one."""


class Timing(NamedTuple):
    floor: Floor
    order: Ints  # The operations that could be scheduled, each after all that it waits for.
    done: Ints  # [machine]: how many of its queue those are.


class _Wait(NamedTuple):
    machine: int
    needed: int
    front: int  # Ahead of `needed` in the queue or, if it has been scheduled, filling the buffer.


@dataclass(frozen=True, eq=False)
class Queues:
    problem: Problem
    unschedulable: dict[int, int]
    opening: Floor
    of: tuple[Ints, ...]  # [machine]: its operations in order, without the one that is under way.
    fixed: tuple[int, ...]  # [machine]: how many of them nothing may overtake.
    hints: Ints  # [op]: until when its setup lets others have the crew first.

    @classmethod
    def from_plan(
        cls,
        problem: Problem,
        plan: Schedule,
        frozen_until: int = 0,
        turns: Mapping[int, int] | None = None,
    ) -> Queues:
        """Fixed are the runs that are under way, or whose setup starts before `frozen_until`.

        A lot that the plan lacks gets scarce parts at its time in `turns`, or else last.
        """
        problem = following(problem, plan)
        if problem.stock and turns:
            problem = serving(problem, plan, turns)
        shop = shop_of(problem)
        order, machines = in_start_order(shop, plan)
        opening = opening_floor(problem, redone_in(problem, machines))
        frozen, _ = in_start_order(shop, plan.take(plan.setup_start < frozen_until))
        settled = opening.start >= 0
        settled[frozen] = True
        queues, fixed = [], []
        for machine in range(len(problem.machines)):
            ops = order[machines[order] == machine]
            last = int(np.flatnonzero(settled[ops]).max(initial=-1))
            resumed = int((opening.start[ops] >= 0).sum())
            queues.append(ops[resumed:])
            fixed.append(0 if last < 0 else run_around(shop, ops, last)[1] - resumed)
        hints = setup_hints(problem, plan)
        return cls(problem, dict(plan.held), opening, tuple(queues), tuple(fixed), hints)

    @property
    def shop(self) -> Shop:
        return shop_of(self.problem)

    def with_machine(self, index: int, **fields: Any) -> Queues:
        """The same queues, when one machine has other downtime or another buffer."""
        machines = list(self.problem.machines)
        machines[index] = replace(machines[index], **fields)
        problem = replace(self.problem, machines=tuple(machines))
        opening = opening_floor(problem, redone_in(problem, self.scheduled.floor.machine))
        return replace(self, problem=problem, opening=opening)

    def without(self, machine: int, ops: Ints) -> Queues:
        gone = self._among(machine, ops)
        fixed = self.fixed[machine] - int(gone[: self.fixed[machine]].sum())
        return self._with(machine, self.of[machine][~gone], fixed)

    def inserting(self, machine: int, place: int, ops: Ints) -> Queues:
        hints = self.hints.copy()
        hints[ops] = 0
        queue = np.insert(self.of[machine], place, ops)
        return replace(self._with(machine, queue, self.fixed[machine]), hints=hints)

    def _among(self, machine: int, ops: Ints) -> NDArray[np.bool_]:
        marked = np.zeros(len(self.opening.start), dtype=np.bool_)
        marked[ops] = True
        return marked[self.of[machine]]

    def _with(self, machine: int, queue: Ints, fixed: int) -> Queues:
        return replace(
            self,
            of=(*self.of[:machine], queue, *self.of[machine + 1 :]),
            fixed=(*self.fixed[:machine], fixed, *self.fixed[machine + 1 :]),
        )

    @cached_property
    def scheduled(self) -> Timing:
        """The earliest times, in shift seconds, as far as the queues can be followed."""
        floor, ops = self.opening.copy(), np.concatenate(self.of)
        lengths = np.array([len(queue) for queue in self.of], dtype=np.int64)
        floor.machine[ops] = np.repeat(np.arange(len(lengths)), lengths)
        ends, order = np.cumsum(lengths), np.empty_like(ops)
        heads = ends - lengths
        count = follow_queues(self.shop, floor, Lines(ops, heads, ends), self.hints, order)
        return Timing(floor, order[:count], heads - ends + lengths)

    @cached_property
    def order_ends(self) -> Ints:
        """In shift seconds; -1 for an order with nothing in the queues."""
        return scheduled_ends(self.shop, self.scheduled.floor)

    @cached_property
    def cost(self) -> tuple[float, ...]:
        """The score of the objective, and then the sum of the orders' ends."""
        goal = GOALS.index(self.problem.objective)
        found = score(self.shop, self.scheduled.floor.machines, self.order_ends, goal)
        return *found, self.order_ends.sum()

    def schedule(self) -> Schedule:
        plan = time_operations(self.problem, self._with_resumed(), self.scheduled.floor.machine)
        return replace(plan, held=self.unschedulable)

    def _with_resumed(self) -> Ints:
        resumed = np.flatnonzero((self.shop.ops["pending"] > 0) & (self.opening.start >= 0))
        return np.concatenate([resumed, self.scheduled.order])

    def untangled(self, own: Ints, kept: int | None = None, rounds: int = 100) -> Queues:
        """Shifts the `own` operations, but not on machine `kept`, until no queue is stuck."""
        queues, tried = self, set[tuple[int, int]]()
        while waits := queues._waits():
            changes = (change for wait in waits if (change := queues._yielding(wait, own, kept)))
            change = next((each for each in changes if each not in tried), None)
            if change is None or len(tried) == rounds:
                full = [wait for wait in waits if queues.scheduled.floor.start[wait.front] >= 0]
                raise DeadlockError((full or waits)[0].machine)
            tried.add(change)
            machine, place = change
            ops = queues.of[machine][queues._among(machine, own)]
            queues = queues.without(machine, ops).inserting(machine, place, ops)
        return queues

    def _waits(self) -> list[_Wait]:
        """Who waits for whom, from within a circle backwards. Empty if nothing is stuck."""
        floor, _, done = self.scheduled
        heads = {m: int(queue[done[m]]) for m, queue in enumerate(self.of) if done[m] < len(queue)}
        found: dict[int, _Wait] = {}
        op = next(iter(heads.values()), None)
        while op is not None:
            while floor.start[op - 1] < 0:
                op -= 1
            if op in found:
                break
            machine = int(floor.machine[op])
            if heads[machine] != op:
                found[op], op = _Wait(machine, op, heads[machine]), heads[machine]
            else:
                front = _last_waiting(floor, machine)
                found[op], op = _Wait(machine, op, front), front + 1
        return list(found.values())[::-1]

    def _yielding(self, wait: _Wait, own: Ints, kept: int | None) -> tuple[int, int] | None:
        """The machine and place at which the own operations would end this wait."""
        machine, needed, front = wait
        overtakes = needed in own
        if machine == kept or overtakes == (front in own):
            return None
        others = self.without(machine, own)
        found = np.flatnonzero(others.of[machine] == (front if overtakes else needed))
        if not len(found):
            return None
        first, after = run_around(self.shop, others.of[machine], int(found[0]))
        place = first if overtakes else after
        return (machine, place) if place >= others.fixed[machine] else None


def run_around(shop: Shop, queue: Ints, place: int) -> tuple[int, int]:
    """The first place of the run that holds this place, and the one after its last."""
    lots = shop.ops["lot"][queue]
    others = np.flatnonzero(lots != lots[place])
    first = others[others < place].max(initial=-1) + 1
    return int(first), int(others[others > place].min(initial=len(queue)))


def _last_waiting(floor: Floor, machine: int) -> int:
    """Of the operations whose racks wait behind the machine, the one that ended last."""
    ops = np.flatnonzero(floor.machine[:-1] == machine)
    ops = ops[(floor.start[ops] >= 0) & (floor.start[ops + 1] < 0)]
    return int(ops[np.argmax(floor.end[ops])])
