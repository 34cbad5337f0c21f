"""`auto`: the best of the quick plans, improved by the searches that fit the shop."""

import sys
from functools import cache

from solver.engine.budget import Budget
from solver.model.effort import Effort
from solver.model.problem import Problem
from solver.model.schedule import Schedule
from solver.search.allotment import reallotted
from solver.search.classic.flowshop import FlowShopWalk
from solver.search.classic.identical import IdenticalWalk
from solver.search.classic.stages.walk import StageWalk
from solver.search.classic.walk import ParallelWalks, Walk
from solver.search.driver import Search, drive, is_ideal
from solver.search.risk import expected_figures, regains_capacity, varies
from solver.search.rolling_horizon.params import QUICK, QUICKER, has_resource_rules
from solver.search.rolling_horizon.sliding import RollingHorizon

# For plain shops, from the narrowest kind of plan to the widest.
WALKS: list[type[Walk]] = [FlowShopWalk, IdenticalWalk, StageWalk]
# The largest share of the effort that a quick pass may take before the full search.
QUICK_SHARE = 0.05
# A shorter search, or one of a smaller plan, soon has a whole plan, so needs no quick pass.
LONG_SECONDS, MANY_OPERATIONS = 10, 4000


def improve(
    problem: Problem, start: Schedule, budget: Budget, ideal: tuple[float, ...]
) -> Schedule:
    """Each search gets the effort that the one before it left."""
    best, effort = start, budget.effort
    ideal = () if varies(problem) else ideal  # A plan that is ideal on paper can still be risky.

    @cache
    def cost(plan: Schedule) -> tuple[float, ...]:
        return expected_figures(problem, plan).cost(problem.objective)

    def go_on(search: Search, share: float = 1.0) -> bool:
        nonlocal best
        found = drive(search, problem, budget, ideal, share)
        best = found if regains_capacity(problem, found, best) else min(found, best, key=cost)
        return not (budget.exhausted() or is_ideal(search.cost, ideal))

    if budget.exhausted():
        return start
    problem, start = reallotted(problem, start)
    if walks := [kind for kind in WALKS if kind.applies(problem)]:
        # Only in a small shop does a walk end early. Wider searches then go on from its plan.
        if all(go_on(ParallelWalks(kind, problem, best, effort)) for kind in walks):
            go_on(RollingHorizon(problem, best, effort))
    elif not _is_long(effort, start) or go_on(
        RollingHorizon(problem, start, effort, QUICK), QUICK_SHARE
    ):
        # The quick pass is only a fallback. Continuing from its plan leaves more orders late.
        go_on(RollingHorizon(problem, start, effort))
    return best


def quick_pass(problem: Problem, start: Schedule) -> Schedule:
    """One fast rolling horizon. It counts trials on one thread, so it always gives the same
    plan."""
    effort = Effort(iterations=sys.maxsize, threads=1)
    params = QUICKER if has_resource_rules(problem) else QUICK
    return drive(RollingHorizon(problem, start, effort, params), problem, Budget(effort), ideal=())


def _is_long(effort: Effort, plan: Schedule) -> bool:
    if len(plan) < MANY_OPERATIONS:
        return False
    if effort.iterations is None:
        return effort.seconds >= LONG_SECONDS
    return QUICK_SHARE * effort.iterations >= QUICK.trials * len(plan)
