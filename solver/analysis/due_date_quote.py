"""How soon a new order can end: without harm to the others, and if it is rushed.

A searched plan is tight, so the gaps between its runs take a large order only near its end. The
order is therefore put first, and searches then win back what the others lost.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.analysis.insertion import fitted_first, fitted_in_slack
from solver.analysis.match_up import matched_up
from solver.analysis.queues import Queues
from solver.analysis.recovery import Limits, recoveries
from solver.analysis.spare_parts import TIMES, making_way, spare_from
from solver.bounds.lower_bounds import lower_bounds
from solver.construct.unschedulable import set_aside
from solver.engine.budget import Budget
from solver.model.effort import Effort
from solver.model.figures import order_ends
from solver.model.problem import FOREVER, Problem
from solver.model.schedule import COLUMNS, Ints, Schedule
from solver.repair.retiming import retime

# More harm is offered only for an end that is sooner by this share of the order's lead time.
WORTH_HARM = 0.1
CLOSE_ENOUGH = 24 * 3600  # No effort is spent on a date that cannot be beaten by more than this.
# The share of the effort for the order put first, if a due date or scarce parts need other trials.
PUT_FIRST_UNTIL = 0.65
FALLBACK_FITS = 2  # Fitting the order into slack takes as long as putting it first so many times.
HASTENING = 1 / 3  # A sooner date is sought this share of the way to the lower bound.
FIRMNESS = 10  # A date that is aimed at counts this many times the most urgent other order.

# Is told the soonest end so far, and the soonest harmless one if there is one yet.
Listener = Callable[[int, int | None], None]


@dataclass(frozen=True)
class Quote:
    harmless: Schedule  # No other order ends after its limit: see `Limits.of`.
    # The order ends sooner, and others suffer: as little as was found, if it meets its due date.
    # None if rushing would gain next to nothing.
    rushed: Schedule | None
    bound: int  # No plan ends the order before this.


@dataclass(frozen=True)
class _Trial:
    plan: Schedule
    end: int  # Of the new order.
    harm: int  # Seconds by which the other orders pass their limits, weighted.
    sufferers: Ints


def quote(
    problem: Problem, plan: Schedule, order: int, effort: Effort, tell: Listener | None = None
) -> Quote:
    """`plan` holds every operation of the problem but those of `order`.

    Raises `NoMachineError` or `ShortageError` if the order cannot be made.
    """
    trials = _Trials(problem, plan, order, Budget(effort), tell)
    new = problem.orders[order]
    # A lot that waited for parts in the queues would hold up all the work behind it.
    start = max(problem.frozen_until, trials.parts_spare)
    first = trials.put_first(start)
    bound = int(lower_bounds(set_aside(problem, dict(plan.held))).order_ends[order])
    waits_for_parts = start > max(problem.frozen_until, new.release)
    too_late = new.due is not None and bound <= new.due < first.end
    until = 1 - FALLBACK_FITS * trials.fitting
    eased = trials.ease(first, until * (PUT_FIRST_UNTIL if waits_for_parts or too_late else 1))
    if eased.harm or eased is first:
        trials.fit_in_slack()
    if waits_for_parts:
        trials.ease(trials.put_first(problem.frozen_until))
    if new.due is not None and bound <= new.due < trials.harmless.end:
        trials.aim_at(new.due)
    trials.start_later(eased, start)
    trials.hasten(bound)
    rushed = trials.rushed()
    return Quote(trials.harmless.plan, rushed.plan if rushed else None, bound)


class _Trials:
    """The plans that have been found for a new order, and the ways to find more."""

    def __init__(
        self, problem: Problem, plan: Schedule, order: int, budget: Budget, tell: Listener | None
    ) -> None:
        self.problem, self.plan, self.order = problem, plan, order
        self.budget, self.tell = budget, tell
        self.lots = [index for index, lot in enumerate(problem.lots) if lot.order == order]
        self.parts_spare = spare_from(problem, plan, self.lots)
        self.before = order_ends(problem, plan)
        self.limits = Limits.of(problem, plan).with_order(order, FOREVER, 0)
        # Where crews leave a choice, the timing then takes the one that harms least.
        self.goal = self.limits.as_due_dates(problem)
        self.found: list[_Trial] = []
        self.fitting = 0.0  # The share of the effort that it takes to put the order first.

    @property
    def harmless(self) -> _Trial:
        return min(self.found, key=lambda trial: (trial.harm, trial.end))

    def _queues(self, kept_until: int, turn: int) -> Queues:
        """The order gets scarce parts before all work that starts after its `turn`."""
        turns = dict.fromkeys(self.lots, max(turn, self.problem.orders[self.order].release))
        plan = making_way(self.goal, self.plan, turns) if turn < self.parts_spare else self.plan
        return Queues.from_plan(self.goal, plan, kept_until, turns)

    def fit_in_slack(self) -> None:
        """Leaves a harmless plan. Slack is only estimated with crews, so it may have to go last."""
        queues = self._queues(self.problem.frozen_until, self.parts_spare)
        self._add(fitted_in_slack(queues, self.order).schedule())
        if self.harmless.harm:
            self._add(self._after_all_work())

    def _after_all_work(self) -> Schedule:
        orders = list(self.goal.orders)
        release = max(int(self.before.max()), orders[self.order].release)
        orders[self.order] = replace(orders[self.order], release=release)
        waiting = replace(self.goal, orders=tuple(orders))
        fitted = fitted_first(Queues.from_plan(waiting, self.plan, FOREVER), self.order).schedule()
        new = fitted.take(np.isin(fitted.lot, self.lots))
        # Timed once more with the old setup times as hints, the others keep their crews.
        both = {n: np.concatenate([getattr(self.plan, n), getattr(new, n)]) for n in COLUMNS}
        delay = np.repeat([0, int(fitted.end.max())], [len(self.plan), len(new)])
        both |= {name: both[name] + delay for name in TIMES}
        return retime(waiting, Schedule(**both, held=self.plan.held))

    def put_first(self, kept_until: int) -> _Trial:
        """Puts the order before all work that starts after `kept_until`."""
        began, queues = self.budget.done, self._queues(kept_until, kept_until)
        trial = self._add(fitted_first(queues, self.order).schedule())
        self.fitting = self.budget.done - began
        return trial

    def ease(self, trial: _Trial, until: float = 1.0) -> _Trial:
        """Undoes the harm to the other orders, first near the new order and then after it."""
        firm = self.limits.with_order(self.order, trial.end, 1)
        absorbed = matched_up(self.problem, trial.plan, self.plan, firm, self.budget, until)
        if absorbed is not trial.plan:
            trial = self._add(absorbed)
        return self._recover(trial, self.limits, until, hurried=self.order)

    def _has_time(self) -> bool:
        return self.budget.done + FALLBACK_FITS * self.fitting < 1 and not self.budget.exhausted()

    def aim_at(self, due: int) -> _Trial:
        """Seeks the plan with the least harm in which the order ends by `due`."""
        start = min(self.found, key=lambda trial: (max(trial.end, due), trial.harm))
        firm = FIRMNESS * max(int(self.limits.weights.max()), 1)
        return self._recover(start, self.limits.with_order(self.order, due, firm))

    def start_later(self, trial: _Trial, kept_until: int) -> None:
        """Lets the first order that cannot be spared end before the new one starts, and so on."""
        while trial.harm and self._has_time():
            ends = self.before[trial.sufferers]
            kept_until = int(ends[ends > kept_until].min(initial=FOREVER))
            if kept_until + CLOSE_ENOUGH > self.harmless.end:
                return
            trial = self.ease(self.put_first(kept_until))

    def hasten(self, bound: int) -> None:
        """Aims at ever sooner dates, while they prove harmless."""
        while (gap := self.harmless.end - bound) > CLOSE_ENOUGH and self._has_time():
            due = self.harmless.end - round(HASTENING * gap)
            self.aim_at(due)
            if self.harmless.end > due:
                return

    def rushed(self) -> _Trial | None:
        new, best = self.problem.orders[self.order], self.harmless
        by_harm = sorted(self.found, key=lambda trial: (trial.harm, trial.end))
        if new.due is not None and best.end > new.due:
            for trial in by_harm:
                if trial.end <= new.due:
                    return trial
        for trial in by_harm:
            if best.end - trial.end > WORTH_HARM * (trial.end - max(new.release, 0)):
                best = trial
        return best if best.harm else None

    def _recover(
        self, trial: _Trial, limits: Limits, until: float = 1.0, hurried: int | None = None
    ) -> _Trial:
        for plan in recoveries(self.problem, trial.plan, limits, self.budget, until, hurried):
            trial = self._add(plan)
        return trial

    def _add(self, plan: Schedule) -> _Trial:
        ends = order_ends(self.problem, plan)
        sufferers = np.flatnonzero(ends > self.limits.ends)
        trial = _Trial(plan, int(ends[self.order]), self.limits.harm(ends), sufferers)
        self.found.append(trial)
        if self.tell:
            gentlest = self.harmless
            self.tell(min(each.end for each in self.found), None if gentlest.harm else gentlest.end)
        return trial
