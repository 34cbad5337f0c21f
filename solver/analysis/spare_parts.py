"""When a plan leaves enough parts for more lots: what planners call available to promise."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from solver.construct.unschedulable import never_ends, set_aside
from solver.engine.arrays import locate, scarce_of, shop_of
from solver.engine.calendar import Calendar
from solver.model.problem import Problem
from solver.model.schedule import COLUMNS, Schedule
from solver.model.stock import lot_demand
from solver.repair.quick_repair import repair

TIMES = ("setup_start", "start", "end", "leave")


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
    time = np.array([turns[lot] - 1 for lot in ops["lot"].tolist()], dtype=np.int64)
    rows = (ops["lot"], ops["rack"], ops["stage"], np.zeros_like(time), time, time, time, time)
    both = (np.append(getattr(plan, name), new) for name, new in zip(COLUMNS, rows, strict=True))
    return replace(problem, previous=Schedule(*both))


def making_way(problem: Problem, plan: Schedule, turns: Mapping[int, int]) -> Schedule:
    """The plan in which racks that lose their parts to these lots come after their receipts.

    Where they were, they would wait and hold up everything behind them.
    """
    shop, calendar = shop_of(serving(problem, plan, turns)), Calendar(problem.shifts)
    if not len(shop.supplied):
        return plan
    ops = locate(shop, plan.lot, plan.rack, plan.stage)
    starved = shop.supplied[ops] > calendar.shift_seconds(plan.start)
    rack = (np.cumsum(shop.ops["stage"] < 0) - 1)[ops]
    racks = [each for lot in problem.lots for each in lot.racks]
    receipts = np.zeros(len(racks), dtype=np.int64)
    np.maximum.at(receipts, rack[starved], calendar.starting(shop.supplied[ops][starved]))
    receipts[[bool(each.stage) or each.machine is not None for each in racks]] = 0
    if not (moved := receipts[rack] > 0).any():
        return plan
    times = {name: np.where(moved, receipts[rack], getattr(plan, name)) for name in TIMES}
    others = set_aside(problem, {**plan.held, **dict.fromkeys(turns, 0)})
    previous = Schedule(plan.lot, plan.rack, plan.stage, plan.machine, **times)
    found = repair(replace(others, previous=previous))
    return plan if never_ends(found) else replace(found, held=plan.held)
