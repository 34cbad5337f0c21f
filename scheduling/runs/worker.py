"""One run: a quick repair for each change as it comes, then a search once the changes pause."""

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
from scheduling.runs.fingerprint import is_planned
from scheduling.runs.publishing import confirm, publish
from scheduling.runs.solving import Solving
from scheduling.selectors.live import Live, read_live
from scheduling.snapshot.snapshot import Snapshot
from solver import ALGORITHMS, Effort, NotApplicableError, Problem, Schedule, Solution, measure
from solver.model.schedule import COLUMNS
from solver.thesis.options import OptionError

log = logging.getLogger(__name__)
POLL_SECONDS = 0.05
BEAT_SECONDS = 0.5
QUIET = timedelta(seconds=0.3)
"""The search waits for this long a pause in the changes."""
BURST = timedelta(seconds=2)
"""Changes this close together belong to one run."""
LONGEST_LEAD = timedelta(minutes=1)
"""A search may end long before its limit, so a first plan allows for no more than this."""
MOVE = "move"
"""The trigger of a run that a planner has moved by hand."""


class _OutdatedSearchError(Exception):
    """The data changed under a search."""


class _Repaired(NamedTuple):
    """The published plan, once it has been brought up to the data."""

    live: Live
    plan: Plan
    schedule: Schedule | None
    """In the terms of the snapshot's problem."""


def work(iterations: int | None = None) -> None:
    """Do the queued run, and any that is queued meanwhile. `iterations` replaces the time limit."""
    while run := queue.claim():
        try:
            _Replanning(run, iterations).see_through()
        except queue.RunOverError:
            log.info("Run %s was stopped", run.pk)
        except Exception as error:
            log.exception("Run %s failed", run.pk)
            Run.objects.filter(pk=run.pk, state=Run.State.RUNNING).update(
                state=Run.State.FAILED,
                ended_at=timezone.now(),
                cause=Run.Cause.ERROR,
                detail=f"{type(error).__name__}: {error}"[:1000],
            )


class _Replanning:
    def __init__(self, run: Run, iterations: int | None) -> None:
        self.run, self.iterations = run, iterations
        self.beaten = time.monotonic()
        self.repair_seconds = 0.0

    def see_through(self) -> None:
        while True:
            repaired = self._repair()
            if not self._starving(repaired.live) and self._more_changes():
                continue
            try:
                outcome = self._improve(*repaired)
            except _OutdatedSearchError:
                queued = queue.queued_run()
                if queued is None or queued.queued_at - self.run.changed_at <= BURST:
                    continue
                queue.finish(self.run, Run.State.SUPERSEDED)
            else:
                queue.finish(self.run, Run.State.DONE, outcome=outcome, progress=1)
            return

    def _repair(self) -> _Repaired:
        began = time.monotonic()
        queue.absorb_queued(self.run)
        live = read_live()
        if live.plan and is_planned(live):
            confirm(self.run, live.plan, live.revision)
            return _Repaired(live, live.plan, live.snapshot.problem.previous)
        # A repair may give a ruined plan up for dispatch, but not one that people have chosen.
        chosen = live.proposal or live.algorithm != "auto"
        solution = self._follow(live.snapshot.problem, "retime" if chosen else "repair")
        plan = publish(self.run, live, solution, Plan.Kind.REPAIR)
        self.repair_seconds = time.monotonic() - began
        return _Repaired(live, plan, solution.schedule)

    def _follow(self, problem: Problem, algorithm: str) -> Solution:
        with Solving(problem, algorithm, Effort(threads=1), {}) as solving:
            while not solving.wait(POLL_SECONDS):
                self._beat()
            return solving.result()

    def _more_changes(self) -> bool:
        pause = self.run.changed_at + QUIET - timezone.now()
        if self.iterations is None and timedelta(0) < pause <= QUIET:
            time.sleep(pause.total_seconds())
        return queue.queued_run() is not None

    def _starving(self, live: Live) -> bool:
        """Changes have put off the search for as long as it takes, so now none may stop it."""
        patience = max(timedelta(seconds=live.time_limit), 2 * BURST)
        return timezone.now() - self.run.unsearched_since > patience

    def _improve(self, live: Live, plan: Plan, published: Schedule | None) -> str:
        if plan.searched:
            return Run.Outcome.UNCHANGED
        if self.run.triggers == [MOVE] and live.plan and live.plan.searched:
            # A search would reshuffle the plan that the planner has just seen and confirmed.
            confirm(self.run, plan, live.revision, searched=True)
            return Run.Outcome.MOVE_KEPT
        snapshot = self._to_search(live)
        problem = snapshot.problem
        # Nobody has prepared for a first plan yet, so its search owes it no calm.
        if problem.previous is not None:
            # By the time the search ends, the frozen window has moved on.
            frozen_until = problem.frozen_until + round(live.time_limit)
            problem = replace(problem, previous=published, frozen_until=frozen_until)
        if not published or _all_frozen(problem):
            confirm(self.run, plan, live.revision, searched=True)
            return Run.Outcome.NOTHING_TO_MOVE
        found = self._search_or_fall_back(live, problem).schedule
        improved = not _same(found, published) and self._publish_if_better(snapshot, found)
        plan = Plan.objects.all()[0]
        if plan.revision == live.revision:
            confirm(self.run, plan, live.revision, searched=True)
        else:
            queue.request_run("catch-up")
        if self.run.algorithm != "auto":
            return Run.Outcome.BY_METHOD
        return Run.Outcome.IMPROVED if improved else Run.Outcome.NO_GAIN

    def _to_search(self, live: Live) -> Snapshot:
        """A first plan can begin only when its search ends, and a tight one has no time to lose."""
        snapshot = live.snapshot
        if snapshot.problem.previous is not None or self.iterations is not None:
            return snapshot
        lead = min(timedelta(seconds=live.time_limit), LONGEST_LEAD)
        return replace(snapshot, at=snapshot.at + lead)

    def _search_or_fall_back(self, live: Live, problem: Problem) -> Solution:
        if live.algorithm in ALGORITHMS:
            try:
                return self._search(live, problem, live.algorithm, live.options)
            except (NotApplicableError, OptionError) as error:
                log.warning("Run %s cannot use %s: %s", self.run.pk, live.algorithm, error)
        queue.beat(self.run, instead_of=live.algorithm)
        return self._search(live, problem, "auto", {})

    def _search(
        self, live: Live, problem: Problem, algorithm: str, options: Mapping[str, str | float]
    ) -> Solution:
        starving = self._starving(live)
        # Verifying, timing again and publishing what is found take longer than a repair does.
        spent = (timezone.now() - self.run.changed_at).total_seconds() + 2 * self.repair_seconds
        effort = Effort(
            seconds=max(live.time_limit - spent, live.time_limit / 2),
            iterations=self.iterations,
            seed=self.run.errors,
            threads=settings.SOLVER_THREADS,
        )
        queue.beat(self.run, algorithm=algorithm, objective=problem.objective, progress=0, trace=[])
        with Solving(problem, algorithm, effort, options) as solving:
            while not solving.wait(POLL_SECONDS):
                self._beat(solving)
                if queue.queued_run():
                    if not starving:
                        raise _OutdatedSearchError
                    self._repair()
            solution = solving.result()
        queue.beat(self.run, progress=1, trace=solving.trace())
        return solution

    def _publish_if_better(self, searched: Snapshot, found: Schedule) -> bool:
        """The floor went on while the search ran, so its plan is timed again from there."""
        if queue.queued_run():
            self._repair()
        live = read_live()
        candidate = replace(live.snapshot, previous=searched.operations(found))
        solution = self._follow(candidate.problem, "retime")
        if self.run.algorithm == "auto" and not _beats(solution, live):
            return False
        publish(self.run, live, solution, Plan.Kind.IMPROVED)
        return True

    def _beat(self, solving: Solving | None = None) -> None:
        if time.monotonic() - self.beaten >= BEAT_SECONDS:
            news = {"progress": solving.done, "trace": solving.trace()} if solving else {}
            queue.beat(self.run, **news)
            self.beaten = time.monotonic()


def _all_frozen(problem: Problem) -> bool:
    previous = problem.previous
    return previous is not None and bool((previous.setup_start < problem.frozen_until).all())


def _same(one: Schedule, other: Schedule) -> bool:
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in COLUMNS)


def _beats(solution: Solution, live: Live) -> bool:
    """Whether it is better than what is left of the published plan."""
    problem = live.snapshot.problem
    published = measure(problem, live.snapshot.schedule(live.followed.operations))
    return solution.figures.cost(problem.objective) < published.cost(problem.objective)
