"""Searches today's data and variants of it with equal effort, so that they compare fairly."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from scheduling.questions.context import Context, Values
from scheduling.snapshot.snapshot import Snapshot
from solver import Effort, Problem, Progress, Solution, solve
from solver.analysis.alternatives import better_of
from solver.engine.jit import search_clock

DEFAULT_SECONDS = 10
"""Seconds of search for each plan, unless others are asked for or the plant's limit is lower."""
PROBE_SHARE = 0.25
"""The share of one search's time that is spent on finding how many iterations fit in it."""
MAX_SLOWDOWN = 10
"""A search that takes this many times its allotted time is stopped."""


def search_seconds(context: Context, asked: Values) -> float:
    return asked.get("time_limit") or min(context.live.time_limit, DEFAULT_SECONDS)


def search_equally(
    context: Context, variants: Sequence[Snapshot], seconds: float
) -> list[Solution]:
    """Today's solution, then each variant's.

    All get the same seed and number of iterations: equal seconds are not equal work on a machine
    that also replans. Then each side may take over the queues that the other found.
    """
    today, problems = context.snapshot, [each.problem for each in (context.snapshot, *variants)]
    effort = context.effort(seconds)
    if effort.iterations is None:
        effort = replace(effort, iterations=_iterations_within(effort, problems))
    baseline, *found = (
        solve(problem, "auto", _with_progress(context, effort, index, len(problems)))
        for index, problem in enumerate(problems)
    )
    for variant, solution in zip(variants, found, strict=True):
        baseline = _best_of_both(today, baseline, variant, solution)
    pairs = zip(variants, found, strict=True)
    return [baseline, *(_best_of_both(variant, own, today, baseline) for variant, own in pairs)]


def search_against_auto(
    context: Context,
    variant: Snapshot,
    seconds: float,
    algorithm: str,
    options: Mapping[str, str | float],
) -> list[Solution]:
    """Today's solution by `auto`, then the variant's by another method, in the same time."""
    effort = context.effort(seconds)
    found = solve(variant.problem, algorithm, _with_progress(context, effort, 0, 2), options)
    return [solve(context.problem, "auto", _with_progress(context, effort, 1, 2)), found]


def _iterations_within(effort: Effort, problems: Sequence[Problem]) -> int:
    """How many iterations fit in the time. A probe that ends early, at an optimum, is no guide."""
    most, ample = 0, replace(effort, seconds=MAX_SLOWDOWN * max(effort.seconds, 1))
    for problem in problems:
        probe = solve(problem, "auto", _with_deadline(ample, PROBE_SHARE * effort.seconds))
        most = max(most, round(probe.iterations / PROBE_SHARE))
        if not probe.optimal:
            break
    return most


def _with_progress(context: Context, effort: Effort, index: int, count: int) -> Effort:
    def note(progress: Progress) -> None:
        context.progress = (index + progress.done) / count

    watched = replace(effort, on_progress=note)
    timeout = MAX_SLOWDOWN * effort.seconds
    return _with_deadline(watched, timeout) if context.iterations is None else watched


def _with_deadline(effort: Effort, seconds: float) -> Effort:
    """Stops a search `seconds` after its first progress report, not counting its first plan."""
    deadline = math.inf

    def note(progress: Progress) -> None:
        nonlocal deadline
        deadline = min(deadline, search_clock() + seconds)
        if effort.on_progress:
            effort.on_progress(progress)

    def cancelled() -> bool:
        return search_clock() > deadline or bool(effort.cancelled and effort.cancelled())

    return replace(effort, on_progress=note, cancelled=cancelled)


def _best_of_both(snapshot: Snapshot, own: Solution, other: Snapshot, found: Solution) -> Solution:
    return better_of(snapshot.problem, own, snapshot.schedule(other.operations(found.schedule)))
