"""The command-line options that answer what files leave ambiguous."""

import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from plant.files.faults import Answers, PlantFileError
from plant.files.layouts import Layout
from plant.files.parsing.date_columns import END_OF_DAY, START_OF_DAY
from plant.files.parsing.dates import DAY_FIRST, MONTH_FIRST
from plant.files.parsing.meanings import STATUS_ANSWER, STATUSES
from plant.files.parsing.numbers import COMMA, POINT
from plant.files.reading import Contents, open_path
from plant.files.tables import COLUMN_ANSWER, TABLES
from plant.spec import PlantSpec


def add_reading_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("for files that can be read in more than one way")
    group.add_argument(
        "--date-order", choices=(DAY_FIRST, MONTH_FIRST), help="how to read 05/06/2027"
    )
    group.add_argument("--decimal-mark", choices=(POINT, COMMA), help="how to read 1,250 and 1.250")
    group.add_argument(
        "--encoding", type=_encoding, help="of text that is neither Unicode nor Windows-1252"
    )
    group.add_argument(
        "--column",
        action="append",
        type=_column,
        metavar="TABLE.COLUMN=HEADING",
        help="which heading is which column, like orders.due=Promised; may be repeated",
    )
    group.add_argument(
        "--status",
        action="append",
        type=_status,
        metavar="WORD=STATUS",
        help=f"what a status word means: {', '.join(STATUSES)}; may be repeated",
    )
    group.add_argument(
        "--midnight",
        choices=(END_OF_DAY, START_OF_DAY),
        help="what due dates mean when all of them are at 00:00",
    )


@contextmanager
def opened(
    path: Path | str, options: Mapping[str, Any], layouts: Sequence[Layout] = ()
) -> Iterator[Contents]:
    """Open the files. Raise their faults as one `CommandError`, and print their warnings."""
    try:
        contents = open_path(
            Path(path), Answers.among(options), TABLES.get(options.get("table", "")), layouts
        )
        try:
            yield contents
        finally:
            sys.stderr.writelines(f"Warning: {each}\n" for each in contents.findings.warnings)
    except PlantFileError as error:
        raise CommandError(str(error)) from None


def read_for_command(path: Path | str, options: Mapping[str, Any]) -> PlantSpec:
    """Read a whole plant, keeping only its open orders."""
    with opened(path, options) as contents:
        contents.require_whole()
        plant = contents.plant(PlantSpec(), replace=True)
    return replace(plant, orders=tuple(order for order in plant.orders if order.status == "open"))


def _column(answer: str) -> str:
    if not COLUMN_ANSWER.match(answer):
        raise ArgumentTypeError(f"name a table and its column, like orders.due=Promised: {answer}")
    return answer


def _status(answer: str) -> str:
    if not STATUS_ANSWER.match(answer):
        raise ArgumentTypeError(f"give a word and one of {', '.join(STATUSES)}: {answer}")
    return answer


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise ArgumentTypeError(f"{name} is no known encoding; one example is cp1252") from None
    return name
