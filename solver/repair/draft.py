"""An unfinished plan, outside the search: some scheduled work, then a list of batches."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from solver.construct.dispatch import ANY, choose_machines
from solver.engine.arrays import shop_of
from solver.engine.floor import Floor
from solver.engine.following import follow_queues, lines_of
from solver.engine.score import GOALS, Score, scheduled_ends, score
from solver.engine.timing import schedule_all, setup_hints, time_operations
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule
from solver.repair.commitments import Commitments, ties


@dataclass
class Draft:
    problem: Problem
    commitments: Commitments
    # It has the times of `scheduled`, and the machine of every other operation, or ANY.
    floor: Floor
    scheduled: Ints
    batches: list[Ints]

    def choose_open_machines(self) -> None:
        """Gives each operation on ANY machine the one that ends it first when its turn comes."""
        wanted = self.floor.machine.copy()
        places = [place for place, batch in enumerate(self.batches) if (wanted[batch] == ANY).any()]
        floor, done = self.floor.copy(), 0
        # A batch may have to push another's racks out of a buffer, so all need machines at once.
        for place in places:
            self._choose(floor, wanted, self.batches[place])
        for place in places:
            self._schedule(floor, self.batches[done:place])
            self._choose(floor, wanted, self.batches[place])
            done = place
        self.floor.machine[:] = floor.machine

    def place(self, batch: Ints, places: Iterable[int], choices: list[Ints]) -> None:
        """Puts a batch at the best place, on the best choice of machines; the first of equals."""
        trials = (self._try(batch, *trial) for trial in product(places, choices))
        _, place, machines = min(trials, key=lambda trial: trial[0])
        self.batches.insert(place, batch)
        self.floor.machine[batch] = machines

    def timed(self, hints: Ints | None = None) -> Schedule:
        for pin in self.commitments.pins:
            for first, second in ties(self.problem, pin, self.floor.machine):
                self._honour(first, second)
        ops = _joined([self.scheduled, *self.batches])
        return time_operations(self.problem, ops, self.floor.machine, hints)

    def _try(self, batch: Ints, place: int, choice: Ints) -> tuple[Score, int, Ints]:
        shop, floor = shop_of(self.problem), self.floor._replace(bookings=self.floor.bookings[:0])
        floor, wanted = floor.copy(), floor.machine.copy()
        wanted[batch] = choice
        before = self._schedule(floor, self.batches[:place])
        self._choose(floor, wanted, batch)
        after = self._schedule(floor, [batch, *self.batches[place:]])
        if len(self.floor.bookings):
            floor = self._with_crews(_joined([before, after]), floor.machine)
        goal = GOALS.index(self.problem.objective)
        ends = scheduled_ends(shop, floor)
        return score(shop, floor.machines, ends, goal), place, floor.machine[batch]

    def _with_crews(self, ops: Ints, machines: Ints) -> Floor:
        """Times these queues again, with people given out in the previous plan's order."""
        floor = self.floor.copy()
        floor.machine[ops] = machines[ops]
        lines = lines_of(ops, machines, len(floor.machines))
        follow_queues(shop_of(self.problem), floor, lines, self._hints, np.empty_like(ops))
        return floor

    @cached_property
    def _hints(self) -> Ints:
        previous = self.problem.previous
        if previous is None:
            return np.zeros_like(self.floor.start)
        return setup_hints(self.problem, previous)

    def _schedule(self, floor: Floor, batches: list[Ints]) -> Ints:
        """Schedules the batches, and gives the operations in the order in which that was done."""
        order = np.empty_like(floor.start)
        return order[: schedule_all(shop_of(self.problem), floor, _joined(batches), order)]

    def _choose(self, floor: Floor, wanted: Ints, batch: Ints) -> None:
        shop = shop_of(self.problem)
        choose_machines(shop, floor, floor.start, wanted, int(shop.ops["lot"][batch[0]]))

    def _honour(self, first: int, second: int) -> None:
        """Moves the pinned one of two operations, if they are out of order."""
        where = {op: i for i, ops in enumerate(self.batches) for op in (first, second) if op in ops}
        if len(where) == 2 and where[first] > where[second]:
            pinned = self.commitments.pinned[first] >= 0
            mover, other = (first, second) if pinned else (second, first)
            self.batches.insert(where[other], self.batches.pop(where[mover]))


def _joined(batches: list[Ints]) -> Ints:
    return np.concatenate([np.empty(0, dtype=np.int64), *batches])
