"""Spreads trials over this machine's cores."""

import multiprocessing
import signal
from collections.abc import Generator, Mapping, Sequence
from functools import cache

from scheduling.studies.packing import unpack
from scheduling.studies.trials import Outcome, Trial, run_trial
from solver import Problem

_packed: dict[str, bytes] = {}
"""In a child process, the packed problems of its study."""


def on_cores(
    subjects: Mapping[str, bytes], trials: Sequence[Trial], cores: int
) -> Generator[Outcome]:
    """Yields outcomes as they are ready. Closing the generator ends the child processes."""
    if min(cores, len(trials)) <= 1:
        problem = cache(lambda name: unpack(subjects[name]))
        yield from (run_trial(problem(trial.subject), trial) for trial in trials)
        return
    # Children inherit this, so that Ctrl-C reaches the parent alone even while they start.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        context = multiprocessing.get_context("spawn")
        pool = context.Pool(min(cores, len(trials)), _begin, (dict(subjects),))
    finally:
        signal.signal(signal.SIGINT, handler)
    with pool:
        yield from pool.imap_unordered(_run, trials)


def _begin(subjects: Mapping[str, bytes]) -> None:
    _packed.update(subjects)


@cache
def _problem(name: str) -> Problem:
    return unpack(_packed[name])


def _run(trial: Trial) -> Outcome:
    return run_trial(_problem(trial.subject), trial)
