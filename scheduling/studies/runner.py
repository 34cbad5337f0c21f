"""What `calibrate` and `compare` share: their arguments, and running a study to its end."""

import hashlib
import sys
import time
from argparse import ArgumentParser
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from tqdm import tqdm

from scheduling.management.solving import add_effort_arguments, count_up_to, write_output
from scheduling.studies.cores import on_cores
from scheduling.studies.journal import open_journal
from scheduling.studies.report import report
from scheduling.studies.study import Findings, Study, findings
from scheduling.studies.subjects import add_subject_arguments
from scheduling.studies.trials import Outcome, Trial
from scheduling.studies.workers import on_workers
from solver.model.effort import thread_count

REPORT = "report.html"
MAX_TRIALS = 2_000_000
_LOG_SECONDS = 10


def add_study_arguments(parser: ArgumentParser) -> None:
    add_subject_arguments(parser)
    parser.add_argument(
        "--runs",
        type=count_up_to(1000),
        default=1,
        metavar="N",
        help="repetitions of each method on each problem (default: 1)",
    )
    add_effort_arguments(parser)
    parser.add_argument(
        "--local", action="store_true", help="use this machine's cores even if REDIS_URL is set"
    )


def check_size(trials: int) -> None:
    if trials > MAX_TRIALS:
        raise CommandError(f"This design has {trials:,} runs, and the most is {MAX_TRIALS:,}.")


def run_study(study: Study, subjects: Mapping[str, bytes], options: Mapping[str, Any]) -> Findings:
    """With an output folder, resumes from it and leaves the results and the report there."""
    check_size(len(study.subjects) * len(study.variants) * study.runs)
    folder: Path | None = options["output"]
    trials = study.trials()
    try:
        if folder is None:
            return findings(study, list(_run_trials(subjects, trials, len(trials), options)))
        with open_journal(folder, _design(study, subjects)) as journal:
            done = {outcome.key for outcome in journal.outcomes}
            left = [trial for trial in trials if trial.key not in done]
            for outcome in _run_trials(subjects, left, len(trials), options):
                journal.add(outcome)
    except KeyboardInterrupt:
        advice = " Run the same command again to resume." if folder else ""
        raise CommandError(f"Interrupted.{advice}", returncode=130) from None
    wanted = {trial.key for trial in trials}
    found = findings(study, [outcome for outcome in journal.outcomes if outcome.key in wanted])
    write_output(folder / REPORT, report(found))
    return found


def _design(study: Study, subjects: Mapping[str, bytes]) -> dict[str, object]:
    return {
        "problems": {name: hashlib.sha256(packed).hexdigest() for name, packed in subjects.items()},
        "levels": study.factors,
        "options": study.variants[0].name,
        "reference": study.reference and study.reference.name,
        "runs": study.runs,
        "seed": study.seed,
        "time limit": study.seconds,
    }


def _run_trials(
    subjects: Mapping[str, bytes], trials: Sequence[Trial], total: int, options: Mapping[str, Any]
) -> Iterator[Outcome]:
    done = total - len(trials)
    if done:
        sys.stderr.write(f"Resuming: {done} of {total} runs are done.\n")
    if not trials:
        return
    if settings.REDIS_URL and not options["local"]:
        outcomes = on_workers(subjects, trials)
    else:
        outcomes = on_cores(subjects, trials, thread_count(options["threads"]))
    with closing(outcomes):
        if sys.stderr.isatty():
            yield from tqdm(outcomes, initial=done, total=total, unit="run", leave=False)
        else:
            yield from _logged(outcomes, done, total)


def _logged(outcomes: Iterable[Outcome], done: int, total: int) -> Iterator[Outcome]:
    """Writes progress as occasional lines, since a progress bar would fill a log file."""
    logged_at = time.monotonic()
    for count, outcome in enumerate(outcomes, done + 1):
        yield outcome
        if time.monotonic() >= logged_at + _LOG_SECONDS:
            logged_at = time.monotonic()
            sys.stderr.write(f"{count} of {total} runs\n")
