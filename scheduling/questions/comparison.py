"""Searches today's data and variants of it with the same effort, so that luck is no gain."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from scheduling.questions.context import Ground, Values
from scheduling.snapshot.snapshot import Snapshot
from solver import Effort, Problem, Progress, Solution, solve
from solver.analysis.rivals import better_of
from solver.engine.jit import search_clock

USUAL_SECONDS = 10
"""For each plan, unless the asker says otherwise or the plant's time limit is shorter."""
PROBE = 0.25
"""The share of one search's time that is spent on finding how many iterations fit in it."""
OVERRUN = 10
"""A variant whose iterations are this many times slower is stopped short."""


def search_seconds(ground: Ground, asked: Values) -> float:
    return asked.get("time_limit") or min(ground.live.time_limit, USUAL_SECONDS)


def search_alike(ground: Ground, variants: Sequence[Snapshot], seconds: float) -> list[Solution]:
    """Today's solution, then each variant's.

    All get the same seed and number of iterations: equal seconds are not equal work on a machine
    that also replans. Then each side may take over the queues that the other found.
    """
    today, problems = ground.snapshot, [each.problem for each in (ground.snapshot, *variants)]
    effort = ground.effort(seconds)
    if effort.iterations is None:
        effort = replace(effort, iterations=_iterations_within(effort, problems))
    baseline, *found = (
        solve(problem, "auto", _watched(ground, effort, index, len(problems)))
        for index, problem in enumerate(problems)
    )
    for variant, solution in zip(variants, found, strict=True):
        baseline = _helped(today, baseline, variant, solution)
    pairs = zip(variants, found, strict=True)
    return [baseline, *(_helped(variant, own, today, baseline) for variant, own in pairs)]


def search_with(
    ground: Ground,
    variant: Snapshot,
    seconds: float,
    algorithm: str,
    options: Mapping[str, str | float],
) -> list[Solution]:
    """Today's solution by `auto`, then the variant's by another method, in the same time."""
    effort = ground.effort(seconds)
    found = solve(variant.problem, algorithm, _watched(ground, effort, 0, 2), options)
    return [solve(ground.problem, "auto", _watched(ground, effort, 1, 2)), found]


def _iterations_within(effort: Effort, problems: Sequence[Problem]) -> int:
    """A search that ends at once, because its plan is optimal, tells nothing of the pace."""
    most, ample = 0, replace(effort, seconds=OVERRUN * max(effort.seconds, 1))
    for problem in problems:
        probe = solve(problem, "auto", _cut_short(ample, PROBE * effort.seconds))
        most = max(most, round(probe.iterations / PROBE))
        if not probe.optimal:
            break
    return most


def _watched(ground: Ground, effort: Effort, index: int, count: int) -> Effort:
    def note(progress: Progress) -> None:
        ground.progress = (index + progress.done) / count

    watched = replace(effort, on_progress=note)
    return _cut_short(watched, OVERRUN * effort.seconds) if ground.iterations is None else watched


def _cut_short(effort: Effort, seconds: float) -> Effort:
    """Cancelled so long after its first news, so that building its first plan does not count."""
    deadline = math.inf

    def note(progress: Progress) -> None:
        nonlocal deadline
        deadline = min(deadline, search_clock() + seconds)
        if effort.on_progress:
            effort.on_progress(progress)

    def cancelled() -> bool:
        return search_clock() > deadline or bool(effort.cancelled and effort.cancelled())

    return replace(effort, on_progress=note, cancelled=cancelled)


def _helped(snapshot: Snapshot, own: Solution, other: Snapshot, found: Solution) -> Solution:
    return better_of(snapshot.problem, own, snapshot.schedule(other.operations(found.schedule)))
