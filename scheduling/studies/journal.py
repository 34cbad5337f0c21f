"""A study's folder. Each outcome is written as it comes, so that the study can be resumed."""

import csv
import fcntl
import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import astuple, fields
from pathlib import Path
from typing import TextIO

from django.core.management import CommandError

from scheduling.management.solving import make_folder, write_output
from scheduling.studies.trials import Outcome

DESIGN = "design.json"
RESULTS = "results.csv"


class Journal:
    def __init__(self, file: TextIO, outcomes: list[Outcome]) -> None:
        self._file, self.outcomes = file, outcomes

    def add(self, outcome: Outcome) -> None:
        csv.writer(self._file, lineterminator="\n").writerow(astuple(outcome))
        self._file.flush()
        self.outcomes.append(outcome)


def has_results(folder: Path) -> bool:
    path = folder / RESULTS
    return path.is_file() and path.read_bytes().count(b"\n") > 1


@contextmanager
def open_journal(folder: Path, design: Mapping[str, object]) -> Iterator[Journal]:
    """Refuses a folder that is in use, or whose results come from another design."""
    path = folder / RESULTS
    make_folder(folder)
    try:
        file = path.open("a", encoding="utf-8")
    except OSError as error:
        raise CommandError(f"Cannot write to {folder}: {error.strerror}.") from error
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CommandError(f"Another study is running in {folder}.") from None
        written = path.read_bytes()
        # An interruption may have cut the last line short.
        whole = written[: written.rfind(b"\n") + 1] or written
        outcomes = _read(path, whole.decode(errors="replace"))
        if outcomes:
            _check_design(folder, design)
        else:
            write_output(folder / DESIGN, json.dumps(design, indent=2) + "\n")
        file.truncate(len(whole))
        if not whole:
            print(*_header(), sep=",", file=file, flush=True)
        yield Journal(file, outcomes)


def _header() -> list[str]:
    return [field.name for field in fields(Outcome)]


def _check_design(folder: Path, design: Mapping[str, object]) -> None:
    try:
        stored = dict(json.loads((folder / DESIGN).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        raise CommandError(f"{folder} has results but no readable {DESIGN}.") from None
    wanted = json.loads(json.dumps(design))
    if changed := [name for name in wanted if wanted[name] != stored.get(name)]:
        raise CommandError(
            f"{folder} holds a study with other {' and '.join(changed)} (see {DESIGN} there). "
            "Repeat its arguments to resume it, or choose another --output."
        )


def _read(path: Path, text: str) -> list[Outcome]:
    rows, outcomes = csv.reader(io.StringIO(text)), {}
    try:
        if next(rows, _header()) != _header():
            raise ValueError
        for subject, variant, repetition, objective, makespan, tardiness, cpu in filter(None, rows):
            figures = float(objective), int(makespan), int(tardiness), float(cpu)
            outcomes[subject, variant, int(repetition)] = Outcome(
                subject, variant, int(repetition), *figures
            )
    except (ValueError, csv.Error):
        raise CommandError(f"{path}, line {rows.line_num}: not a row of a study.") from None
    return list(outcomes.values())
