"""When a plan leaves enough parts for more lots: what planners call available to promise."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from solver.engine.arrays import locate, scarce_of, shop_of
from solver.model.problem import Problem
from solver.model.schedule import COLUMNS, Schedule
from solver.model.stock import lot_demand


class ShortageError(ValueError):
    """What the planned lots leave of the stock and its receipts does not cover the new ones."""

    def __init__(self, missing: dict[str, int]) -> None:
        super().__init__(f"parts are missing: {missing}")
        self.missing = missing


def spare_from(problem: Problem, plan: Schedule, lots: Sequence[int]) -> int:
    """From when these lots, which the plan lacks, can take their parts and delay no other."""
    demand = sum((lot_demand(problem, lot) for lot in lots), Counter[str]())
    shop = shop_of(problem)
    starts = np.full(len(shop.ops), -1)
    starts[locate(shop, plan.lot, plan.rack, plan.stage)] = plan.start
    spare, missing = 0, {}
    for part in (part for part in scarce_of(problem) if part.name in demand):
        planned = starts[part.ops] >= 0
        takes, at = part.quantities[planned], starts[part.ops][planned]
        # What is left of the earlier receipts just before each one, and in the end.
        left = np.append(0, part.totals) - [takes[at < time].sum() for time in part.arrivals]
        if left[-1] < demand[part.name]:
            missing[part.name] = demand[part.name] - max(int(left[-1]), 0)
        spare = int(part.arrivals[left < demand[part.name]].max(initial=spare))
    if missing:
        raise ShortageError(dict(sorted(missing.items())))
    return spare


def serving(problem: Problem, plan: Schedule, turns: Mapping[int, int]) -> Problem:
    """The problem in which these lots get their parts before the plan's work from a time on.

    Parts go out in the order of the previous plan, so that is given a row for each operation.
    """
    ops = shop_of(problem).ops
    ops = ops[np.isin(ops["lot"], list(turns)) & (ops["pending"] > 0)]
    time = np.array([turns[lot] for lot in ops["lot"].tolist()], dtype=np.int64)
    rows = (ops["lot"], ops["rack"], ops["stage"], np.zeros_like(time), time, time, time, time)
    both = (np.append(getattr(plan, name), new) for name, new in zip(COLUMNS, rows, strict=True))
    return replace(problem, previous=Schedule(*both))
