"""Leaves out the lots that cannot be finished, so that everything else can be planned."""

from dataclasses import replace

import numpy as np

from solver.construct.dispatch import edd_order, plan_in_order
from solver.engine.arrays import shop_of
from solver.model.problem import FOREVER, Problem
from solver.model.schedule import Schedule
from solver.model.stock import short_lots


def never_ends(schedule: Schedule) -> bool:
    """Whether the plan waits for a machine that is down until further notice."""
    return bool(schedule.end.max(initial=0) >= FOREVER)


def dispatch_schedulable(problem: Problem) -> tuple[Problem, Schedule]:
    """The problem without the racks of unschedulable lots, and an `edd` plan that names the lots.

    A lot is unschedulable if a stage has no machine for it, or only machines that will have stopped
    until further notice before its turn in due-date order, or if the stock cannot cover it.
    """
    stops_at = _endless_stops(problem)
    stuck = _without_machine(problem, stops_at > 0)
    unschedulable = stuck | short_lots(problem, stuck)
    active = set_aside(problem, unschedulable)
    plan = plan_in_order(active, edd_order(active))
    while never_ends(plan):
        plan = plan_in_order(_sparing(active, stops_at < FOREVER), edd_order(active))
        if stranded := _stranded(plan, stops_at):
            stuck |= stranded
            unschedulable = stuck | short_lots(problem, stuck)
            active = set_aside(problem, unschedulable)
    return active, replace(plan, held=unschedulable)


def _endless_stops(problem: Problem) -> np.ndarray:
    """The shift second at which each machine stops until further notice, or FOREVER."""
    stops = shop_of(problem).stops
    return np.asarray(np.where(stops[:, :, 1] == FOREVER, stops[:, :, 0], FOREVER).min(axis=1))


def _served(problem: Problem, usable: np.ndarray) -> np.ndarray:
    """[kind, stage]: whether a usable machine is eligible."""
    able = (problem.board_seconds >= 0) & usable
    return np.array([able[:, list(stage)].any(axis=1) for stage in problem.stage_machines]).T


def _without_machine(problem: Problem, usable: np.ndarray) -> dict[int, int]:
    if not problem.lots:
        return {}
    lacking, unschedulable = problem.routes & ~_served(problem, usable), {}
    for index, lot in enumerate(problem.lots):
        for stage in np.flatnonzero(lacking[lot.kind]).tolist():
            # A rack on a machine may finish there, even if the machine is no longer eligible.
            if any(
                rack.stage < stage
                if rack.machine is not None and (usable[rack.machine] or not rack.run_left)
                else rack.stage <= stage
                for rack in lot.racks
            ):
                unschedulable[index] = stage
                break
    return unschedulable


def set_aside(problem: Problem, left_out: dict[int, int]) -> Problem:
    if not left_out:
        return problem
    lots = (replace(lot, racks=()) if i in left_out else lot for i, lot in enumerate(problem.lots))
    return replace(problem, lots=tuple(lots))


def _sparing(problem: Problem, stopping: np.ndarray) -> Problem:
    """The problem in which the machines that will stop take only what no other machine can."""
    stage_of = [machine.stage for machine in problem.machines]
    spared = _served(problem, ~stopping)[:, stage_of] & stopping
    return replace(problem, board_seconds=np.where(spared, -1.0, problem.board_seconds))


def _stranded(plan: Schedule, stops_at: np.ndarray) -> dict[int, int]:
    """The lots that do not fit before the first endless stop. Others may only wait for them."""
    overrun = np.flatnonzero((plan.end >= FOREVER) & (stops_at[plan.machine] < FOREVER))
    if not len(overrun):
        return {}
    first = overrun[np.argmin(plan.start[overrun])]
    lots = plan.lot[overrun[plan.machine[overrun] == plan.machine[first]]]
    return dict.fromkeys(lots.tolist(), int(plan.stage[first]))
