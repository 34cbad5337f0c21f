"""One replan: a quick repair for each change as it comes, then a search once the changes pause."""

import logging
import time
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from django.conf import settings
from django.utils import timezone

from scheduling.models import Plan, Run
from scheduling.runs import queue
from scheduling.runs.chances import Forecaster
from scheduling.runs.fingerprint import is_planned
from scheduling.runs.publishing import confirm, publish
from scheduling.runs.solving import SolverThread
from scheduling.selectors.live import Live, read_live
from scheduling.snapshot.snapshot import Snapshot
from solver import ALGORITHMS, Effort, NotApplicableError, Problem, Schedule, Solution
from solver.model.schedule import COLUMNS
from solver.search.risk import expected_figures, regains_capacity
from solver.thesis.options import OptionError

log = logging.getLogger(__name__)
POLL_SECONDS = 0.05
HEARTBEAT_SECONDS = 0.5
DEBOUNCE = timedelta(seconds=0.3)
"""The search starts once there has been no change for this long."""
BURST = timedelta(seconds=2)
"""Changes this close together belong to one replan."""
MAX_LEAD = timedelta(minutes=1)
"""A first plan starts at most this far ahead, since a search may end long before its limit."""
MOVE = "move"
"""The trigger of a replan that follows a planner's manual move."""


class _OutdatedSearchError(Exception):
    """The data changed while a search was running."""


class _Repaired(NamedTuple):
    """The published plan, after it has been repaired for the current data."""

    live: Live
    plan: Plan
    schedule: Schedule | None
    """The plan as a schedule of the snapshot's problem."""


def work(iterations: int | None = None) -> None:
    """Does queued replans until none is left. `iterations` replaces the time limit."""
    forecaster = Forecaster()
    while replan := queue.claim():
        try:
            _Replanning(replan, iterations, forecaster).execute()
        except queue.ReplanStoppedError:
            log.info("Run %s was stopped", replan.pk)
        except Exception as error:
            log.exception("Run %s failed", replan.pk)
            Run.objects.filter(pk=replan.pk, state=Run.State.RUNNING).update(
                state=Run.State.FAILED,
                ended_at=timezone.now(),
                cause=Run.Cause.ERROR,
                detail=f"{type(error).__name__}: {error}"[:1000],
            )


class _Replanning:
    def __init__(self, replan: Run, iterations: int | None, forecaster: Forecaster) -> None:
        self.replan, self.iterations, self.forecaster = replan, iterations, forecaster
        self.last_heartbeat = time.monotonic()
        self.repair_seconds = 0.0

    def execute(self) -> None:
        while True:
            repaired = self._repair()
            if not self._search_overdue(repaired.live) and self._more_changes():
                continue
            try:
                outcome = self._improve(*repaired)
            except _OutdatedSearchError:
                queued = queue.queued_replan()
                if queued is None or queued.queued_at - self.replan.changed_at <= BURST:
                    continue
                queue.finish(self.replan, Run.State.SUPERSEDED)
            else:
                while not (self.forecaster.advance(POLL_SECONDS) or queue.queued_replan()):
                    self._heartbeat()
                queue.finish(self.replan, Run.State.DONE, outcome=outcome, progress=1)
            return

    def _repair(self) -> _Repaired:
        began = time.monotonic()
        queue.absorb_queued(self.replan)
        live = read_live()
        if live.plan and is_planned(live):
            confirm(self.replan, live.plan, live.revision)
            return _Repaired(live, live.plan, live.snapshot.problem.previous)
        # A repair may replace a poor plan by dispatch, but must not replace one that people chose.
        chosen = live.proposal or live.algorithm != "auto"
        solution = self._solve_quickly(live.snapshot.problem, "retime" if chosen else "repair")
        plan = publish(self.replan, live, solution, Plan.Kind.REPAIR)
        self.forecaster.note(live.snapshot, solution)
        self.repair_seconds = time.monotonic() - began
        return _Repaired(live, plan, solution.schedule)

    def _solve_quickly(self, problem: Problem, algorithm: str) -> Solution:
        with SolverThread(problem, algorithm, Effort(threads=1), {}) as solving:
            while not solving.wait(POLL_SECONDS):
                self._heartbeat()
            return solving.result()

    def _more_changes(self) -> bool:
        pause = self.replan.changed_at + DEBOUNCE - timezone.now()
        if self.iterations is None and timedelta(0) < pause <= DEBOUNCE:
            time.sleep(pause.total_seconds())
        return queue.queued_replan() is not None

    def _search_overdue(self, live: Live) -> bool:
        """Whether changes have delayed the search for a whole time limit. Then none may stop it."""
        patience = max(timedelta(seconds=live.time_limit), 2 * BURST)
        return timezone.now() - self.replan.unsearched_since > patience

    def _improve(self, live: Live, plan: Plan, published: Schedule | None) -> str:
        if plan.searched:
            return Run.Outcome.UNCHANGED
        if self.replan.triggers == [MOVE] and live.plan and live.plan.searched:
            # A search would reshuffle the plan that the planner has just seen and confirmed.
            confirm(self.replan, plan, live.revision, searched=True)
            return Run.Outcome.MOVE_KEPT
        snapshot = self._to_search(live)
        problem = snapshot.problem
        # Nobody has prepared for a first plan yet, so its search need not keep it stable.
        if problem.previous is not None:
            # By the time the search ends, the frozen window has moved on.
            frozen_until = problem.frozen_until + round(live.time_limit)
            problem = replace(problem, previous=published, frozen_until=frozen_until)
        if not published or _all_frozen(problem):
            confirm(self.replan, plan, live.revision, searched=True)
            return Run.Outcome.NOTHING_TO_MOVE
        found = self._search_or_fall_back(live, problem).schedule
        improved = not _same(found, published) and self._publish_if_better(snapshot, found)
        plan = Plan.objects.all()[0]
        if plan.revision == live.revision:
            confirm(self.replan, plan, live.revision, searched=True)
        else:
            queue.request_replan("catch-up")
        if self.replan.algorithm != "auto":
            return Run.Outcome.BY_METHOD
        return Run.Outcome.IMPROVED if improved else Run.Outcome.NO_GAIN

    def _to_search(self, live: Live) -> Snapshot:
        """A first plan cannot start before its search ends, so it is planned from that time."""
        snapshot = live.snapshot
        if snapshot.problem.previous is not None or self.iterations is not None:
            return snapshot
        lead = min(timedelta(seconds=live.time_limit), MAX_LEAD)
        return replace(snapshot, at=snapshot.at + lead)

    def _search_or_fall_back(self, live: Live, problem: Problem) -> Solution:
        if live.algorithm in ALGORITHMS:
            try:
                return self._search(live, problem, live.algorithm, live.options)
            except (NotApplicableError, OptionError) as error:
                log.warning("Run %s cannot use %s: %s", self.replan.pk, live.algorithm, error)
        queue.heartbeat(self.replan, instead_of=live.algorithm)
        return self._search(live, problem, "auto", {})

    def _search(
        self, live: Live, problem: Problem, algorithm: str, options: Mapping[str, str | float]
    ) -> Solution:
        overdue = self._search_overdue(live)
        # Verifying, timing again and publishing what is found take longer than a repair does.
        spent = (timezone.now() - self.replan.changed_at).total_seconds() + 2 * self.repair_seconds
        effort = Effort(
            seconds=max(live.time_limit - spent, live.time_limit / 2),
            iterations=self.iterations,
            seed=self.replan.errors,
            threads=settings.SOLVER_THREADS,
        )
        queue.heartbeat(
            self.replan, algorithm=algorithm, objective=problem.objective, progress=0, trace=[]
        )
        with SolverThread(problem, algorithm, effort, options) as solving:
            while not solving.wait(POLL_SECONDS):
                self._heartbeat(solving)
                self.forecaster.advance()
                if queue.queued_replan():
                    if not overdue:
                        raise _OutdatedSearchError
                    self._repair()
            solution = solving.result()
        queue.heartbeat(self.replan, progress=1, trace=solving.trace())
        return solution

    def _publish_if_better(self, searched: Snapshot, found: Schedule) -> bool:
        """Work went on during the search, so its plan is timed again from the current floor."""
        if queue.queued_replan():
            self._repair()
        live = read_live()
        candidate = replace(live.snapshot, previous=searched.operations(found))
        solution = self._solve_quickly(candidate.problem, "retime")
        if self.replan.algorithm == "auto" and not _improves_on_published(solution, live):
            return False
        publish(self.replan, live, solution, Plan.Kind.IMPROVED)
        self.forecaster.note(live.snapshot, solution)
        return True

    def _heartbeat(self, solving: SolverThread | None = None) -> None:
        if time.monotonic() - self.last_heartbeat >= HEARTBEAT_SECONDS:
            news = {"progress": solving.done, "trace": solving.trace()} if solving else {}
            queue.heartbeat(self.replan, **news)
            self.last_heartbeat = time.monotonic()


def _all_frozen(problem: Problem) -> bool:
    previous = problem.previous
    return previous is not None and bool((previous.setup_start < problem.frozen_until).all())


def _same(one: Schedule, other: Schedule) -> bool:
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in COLUMNS)


def _improves_on_published(solution: Solution, live: Live) -> bool:
    """Whether the solution is better than what is left of the published plan."""
    problem = live.snapshot.problem
    plans = solution.schedule, live.snapshot.schedule(live.followed.operations)
    found, published = (expected_figures(problem, plan).cost(problem.objective) for plan in plans)
    return found < published or regains_capacity(problem, *plans)
