"""How soon a new order can end: without harm to the others, and if it is rushed.

A searched plan is tight, so the gaps between its runs take a large order only near its end. The
order is therefore also put first, and a short search then wins back what the others lost.
"""

from dataclasses import dataclass, replace

import numpy as np

from solver.analysis.insertion import fitted_first, fitted_in_slack
from solver.analysis.queues import Queues
from solver.construct.unschedulable import never_ends
from solver.engine.budget import Budget
from solver.model.effort import Effort
from solver.model.figures import order_ends
from solver.model.problem import FOREVER, Objective, Order, Problem
from solver.model.schedule import Ints, Schedule
from solver.repair.commitments import broken_pins
from solver.search.driver import drive
from solver.search.rolling_horizon.params import SearchParams
from solver.search.rolling_horizon.sliding import RollingHorizon

# In the search, a second that another order loses counts as so many of the new order's.
PRECEDENCE = 100
# More harm is offered only for an end that is sooner by this share of the order's lead time.
WORTH_HARM = 0.1
# A planner is waiting, so windows are small and the last one gets little effort.
EASING = SearchParams(size=700, stride=0.2, last=3, rounds=3, previews=5)


@dataclass(frozen=True)
class Quote:
    # No other order ends after its due date or, if it is late already, later than before.
    harmless: Schedule
    # The order ends sooner, and others suffer. None if that would gain next to nothing.
    rushed: Schedule | None


@dataclass(frozen=True)
class _Trial:
    plan: Schedule
    end: int  # Of the new order.
    harm: int  # Seconds by which the other orders pass their limits, weighted.


def quote(problem: Problem, plan: Schedule, order: int, effort: Effort) -> Quote:
    """`plan` holds every operation of the problem but those of `order`."""
    queues = Queues.from_plan(problem, plan, problem.frozen_until)
    limits = _limits(problem, plan, order)
    weights = np.array([each.weight for each in problem.orders])

    def judged(plan: Schedule) -> _Trial:
        ends = order_ends(problem, plan)
        return _Trial(plan, int(ends[order]), int(np.maximum(ends - limits, 0) @ weights))

    first = eased = judged(fitted_first(queues, order).schedule())
    if first.harm:
        eased = judged(_eased(queues.problem, first, order, limits, effort))
    trials = [first, eased]
    if eased.harm or not first.harm:
        trials.insert(0, judged(fitted_in_slack(queues, order).schedule()))
    harmless = best = min((each for each in trials if not each.harm), key=lambda each: each.end)
    for trial in sorted(trials, key=lambda each: each.harm):
        best = trial if _is_worth_its_harm(problem.orders[order], trial, best) else best
    return Quote(harmless.plan, None if best is harmless else best.plan)


def _is_worth_its_harm(new: Order, trial: _Trial, gentler: _Trial) -> bool:
    saves_the_date = new.due is not None and trial.end <= new.due < gentler.end
    lead_time = trial.end - max(new.release, 0)
    return saves_the_date or gentler.end - trial.end > WORTH_HARM * lead_time


def _limits(problem: Problem, plan: Schedule, order: int) -> Ints:
    """How late each order may end without harm."""
    dues = [FOREVER if each.due is None else each.due for each in problem.orders]
    dues[order] = FOREVER
    return np.maximum(dues, order_ends(problem, plan))


def _eased(problem: Problem, rush: _Trial, order: int, limits: Ints, effort: Effort) -> Schedule:
    """Searches until every other order is within its limit again, and the new one no later."""
    orders = [
        replace(each, due=limit if limit < FOREVER else None, weight=PRECEDENCE * each.weight)
        for each, limit in zip(problem.orders, limits.tolist(), strict=True)
    ]
    orders[order] = replace(orders[order], due=rush.end, weight=1)
    goal = replace(problem, orders=tuple(orders), objective=Objective.TARDINESS, previous=rush.plan)
    search = RollingHorizon(goal, rush.plan, effort, EASING)
    found = drive(search, goal, Budget(effort), ideal=(0, FOREVER, FOREVER))
    if never_ends(found) or set(broken_pins(goal, found)) - set(broken_pins(goal, rush.plan)):
        return rush.plan
    return replace(found, held=rush.plan.held)
