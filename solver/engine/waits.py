"""Tells which operations of a plan waited for a person or for a part."""

from dataclasses import dataclass

import numpy as np

from solver.engine.arrays import locate, scarce_of, shop_of
from solver.model.hours import MachineHours
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule
from solver.model.setups import setup_times

NO_WAIT = -1


@dataclass(frozen=True, eq=False)
class Waits:
    """Each array has clock times, by the rows of the plan."""

    setup_end: Ints
    """When the setup's work is done. With a crew that may be before the operation starts."""
    crew_from: Ints
    """When its machine was free, if it then started later for want of a person; else NO_WAIT.
    That wait ends at `setup_start`."""
    supplied: Ints
    """The time of the receipt for which it waited, or NO_WAIT. It started right after it."""
    component: dict[int, str]
    """What that receipt brought, by row."""


def waits(problem: Problem, plan: Schedule) -> Waits:
    """An operation waited for something only if nothing else would have kept it as long."""
    hours, machine, work = MachineHours(problem), plan.machine, setup_times(problem, plan)
    setup_end = np.where(work > 0, hours.after(machine, plan.setup_start, work), plan.start)

    def worked(times: Ints) -> Ints:
        return hours.until(machine, times)

    start, free, arrived = worked(plan.start), _machine_free(plan), _rack_arrived(problem, plan)
    receipt, names = _last_receipts(problem, plan)
    crewed = np.array([crew is not None for crew in problem.crew_of], dtype=np.bool_)[machine]
    in_time = worked(arrived) < start
    for_parts = in_time & (receipt > 0) & (worked(receipt) == start)
    for_parts &= worked(free) + work < start
    for_crew = in_time & ~for_parts & crewed & (work > 0) & (worked(free) + work < start)
    return Waits(
        setup_end=setup_end,
        crew_from=np.where(for_crew, free, NO_WAIT),
        supplied=np.where(for_parts, receipt, NO_WAIT),
        component={row: names[row] for row in np.flatnonzero(for_parts).tolist()},
    )


def _machine_free(plan: Schedule) -> Ints:
    queue = np.lexsort((plan.leave, plan.end, plan.start, plan.machine))
    free = np.zeros(len(plan), dtype=np.int64)
    free[queue[1:]] = np.where(np.diff(plan.machine[queue]) == 0, plan.leave[queue[:-1]], 0)
    return free


def _rack_arrived(problem: Problem, plan: Schedule) -> Ints:
    """When each rack ended its previous operation, or was released."""
    releases = [max(problem.orders[lot.order].release, 0) for lot in problem.lots]
    arrived = np.array(releases, dtype=np.int64)[plan.lot]
    rows = np.lexsort((plan.stage, plan.rack, plan.lot))
    same = (np.diff(plan.lot[rows]) == 0) & (np.diff(plan.rack[rows]) == 0)
    arrived[rows[1:][same]] = plan.end[rows[:-1][same]]
    return arrived


def _last_receipts(problem: Problem, plan: Schedule) -> tuple[Ints, dict[int, str]]:
    """The latest receipt that each operation needs, if parts go out as operations start."""
    shop, times, names = shop_of(problem), np.zeros(len(plan), dtype=np.int64), {}
    ops = locate(shop, plan.lot, plan.rack, plan.stage)
    row_of = np.full(len(shop.ops), -1)
    row_of[ops] = np.arange(len(plan))
    for part in scarce_of(problem):
        rows = row_of[part.ops]
        rows, quantities = rows[rows >= 0], part.quantities[rows >= 0]
        order = np.argsort(plan.start[rows])
        # Operations that start together all need the receipt that covers the last of them.
        last = np.searchsorted(plan.start[rows[order]], plan.start[rows], side="right") - 1
        arrivals = part.arrivals[np.searchsorted(part.totals, np.cumsum(quantities[order])[last])]
        later = arrivals > times[rows]
        times[rows[later]] = arrivals[later]
        names.update(dict.fromkeys(rows[later].tolist(), part.name))
    return times, names
