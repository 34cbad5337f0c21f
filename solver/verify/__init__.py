"""Checks a schedule against the rules of the shop floor.

It works in clock seconds from the problem's own data and shares no logic with the timing, so
that a fault in one is caught by the other.
"""

from solver.model.problem import Problem
from solver.model.schedule import Schedule
from solver.verify.flow import (
    FLOW_RULES,
    indices_exist,
    routes_are_followed,
    unschedulable_lots_are_stuck,
)
from solver.verify.plan import Plan
from solver.verify.resources import RESOURCE_RULES


def verify(problem: Problem, schedule: Schedule) -> list[str]:
    """What is wrong with the schedule; nothing if it is valid."""
    if broken := list(indices_exist(problem, schedule)):
        return broken
    plan = Plan(problem, schedule)
    if broken := [*routes_are_followed(plan), *unschedulable_lots_are_stuck(plan)]:
        return broken
    return [message for rule in (*FLOW_RULES, *RESOURCE_RULES) for message in rule(plan)]
