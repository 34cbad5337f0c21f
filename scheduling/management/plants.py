"""Reads a plant's files, given as a command's argument, to plan them from an empty floor."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django.utils import timezone

from plant.files.options import add_reading_arguments, read_for_command
from plant.limits import FIRST_YEAR, LAST_YEAR
from scheduling.snapshot.snapshot import Snapshot
from solver import Objective


def add_plant_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        type=_moment,
        metavar="TIME",
        help="the planning time in the plant's zone, like 2027-01-04T07:00 (default: now)",
    )
    parser.add_argument(
        "--objective",
        choices=[objective.value for objective in Objective],
        default=Objective.TARDINESS.value,
        help="what the plant's plan minimises first (default: %(default)s)",
    )
    add_reading_arguments(parser)


def snapshot_for_command(path: Path, options: Mapping[str, Any]) -> Snapshot:
    plant = read_for_command(path, options)
    at = options["at"] or timezone.now()
    at = at.replace(tzinfo=at.tzinfo or plant.zone).astimezone(UTC)
    return Snapshot(plant, at, objective=Objective(options["objective"]))


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"write it like 2027-01-04T07:00, not {text!r}") from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ArgumentTypeError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")
    return moment
