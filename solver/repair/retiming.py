"""The times of a plan's queues after the problem has changed."""

from dataclasses import replace

from solver.construct.batches import in_start_order
from solver.construct.unschedulable import set_aside
from solver.engine.arrays import shop_of
from solver.engine.timing import time_operations
from solver.model.problem import Problem
from solver.model.schedule import Schedule


def following(problem: Problem, plan: Schedule) -> Problem:
    """The problem in which people and scarce parts go to operations in this plan's order.

    It has no racks of the lots that the plan leaves out.
    """
    problem = set_aside(problem, dict(plan.held))
    if not (problem.crews or problem.stock):
        return problem
    return replace(problem, previous=plan, served_first=())


def retime(problem: Problem, plan: Schedule) -> Schedule:
    """The plan's machines and queues at their earliest times. It must have every operation."""
    problem = following(problem, plan)
    ops, machines = in_start_order(shop_of(problem), plan)
    return replace(time_operations(problem, ops, machines), held=plan.held)
