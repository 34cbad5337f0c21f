"""Gives scarce parts to operations, and so decides when each has its parts.

Operations take turns. Each gets the earliest parts that those before it have left, and so it has
them when the receipts cover it and all before it. Whenever operations then start, stock stays at 0
or more. The turns are chosen before a plan is timed, so timing only has to wait for them.
"""

from typing import NamedTuple

import numpy as np

from solver.engine.calendar import Calendar
from solver.model.problem import FOREVER, Problem
from solver.model.schedule import Ints


class ScarcePart(NamedTuple):
    """A component of which the operations need more than is on hand."""

    name: str
    ops: Ints
    quantities: Ints  # What each of those operations takes.
    arrivals: Ints  # Clock times of the receipts, in order, then FOREVER.
    times: Ints  # The same in shift seconds.
    totals: Ints  # What has arrived by each receipt.

    def receipts(self, turns: Ints) -> Ints:
        """For each of `ops`, the number of the receipt that covers it. `turns` is by operation."""
        order = np.argsort(turns[self.ops], kind="stable")
        found = np.empty_like(order)
        found[order] = np.searchsorted(self.totals, np.cumsum(self.quantities[order]))
        return found


def scarce_parts(problem: Problem, kinds: Ints, stages: Ints, boards: Ints) -> list[ScarcePart]:
    """From each operation's kind, its stage, and the boards for which it has yet to take parts."""
    takers = np.flatnonzero(boards)
    takers = takers[np.argsort(kinds[takers] * problem.stages + stages[takers], kind="stable")]
    steps, firsts = np.unique(kinds[takers] * problem.stages + stages[takers], return_index=True)
    uses: dict[str, list[tuple[Ints, int, int]]] = {}
    for step, ops in zip(steps.tolist(), np.split(takers, firsts[1:]), strict=False):
        total = int(boards[ops].sum())
        for name, insertions in problem.components(*divmod(step, problem.stages)).items():
            if name in problem.stock:
                uses.setdefault(name, []).append((ops, insertions, total * insertions))
    calendar, found = Calendar(problem.shifts), []
    for name, users in uses.items():
        receipts = sorted(receipt for receipt in problem.stock[name] if receipt[0] < FOREVER)
        if sum(use[2] for use in users) > sum(count for time, count in receipts if time <= 0):
            arrivals, counts = np.array(receipts, dtype=np.int64).reshape(-1, 2).T
            part = ScarcePart(
                name=name,
                ops=np.concatenate([ops for ops, _, _ in users]),
                quantities=np.concatenate([boards[ops] * each for ops, each, _ in users]),
                arrivals=np.append(np.maximum(arrivals, 0), FOREVER),
                times=np.append(calendar.shift_seconds(arrivals), FOREVER),
                totals=np.cumsum(counts),
            )
            found.append(part)
    return found


def supply_times(parts: list[ScarcePart], order: Ints, count: int) -> Ints:
    """When each of `count` operations has its parts, in shift seconds, if they take turns so.

    It is empty if no part is scarce. `order` must have every operation that takes one.
    """
    supplied = np.zeros(count if parts else 0, dtype=np.int64)
    turns = turns_of(order, count)
    for part in parts:
        supplied[part.ops] = np.maximum(supplied[part.ops], part.times[part.receipts(turns)])
    return supplied


def turns_of(order: Ints, count: int) -> Ints:
    turns = np.zeros(count, dtype=np.int64)
    turns[order] = np.arange(len(order))
    return turns
