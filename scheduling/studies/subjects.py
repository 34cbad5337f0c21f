"""What a study runs on: instances, plants' files, or the stored plant."""

import zlib
from argparse import ArgumentParser
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import DatabaseError

from plant.models import Machine
from scheduling.management.plants import add_plant_arguments, snapshot_for_command
from scheduling.management.solving import instance_for_command, make_folder, write_output
from scheduling.selectors.live import read_live
from scheduling.studies.journal import has_results
from scheduling.studies.packing import pack, unpack
from solver import Problem
from solver.thesis.scope import obstacle_in

STORED = "stored plant"
_KEPT_PLANT = "plant.json.z"
_WORKBOOKS = {".xlsx", ".xlsm", ".xls", ".ods", ".zip"}


def add_subject_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        type=Path,
        nargs="*",
        metavar="PATH",
        help="an instance, a folder of .txt instances, or a plant's folder or workbook",
    )
    parser.add_argument(
        "--plant", action="store_true", help="the stored plant, with today's orders and floor"
    )
    add_plant_arguments(parser)


def read_subjects(options: Mapping[str, Any], algorithms: Sequence[str]) -> dict[str, bytes]:
    """Reads and packs each problem, by name. Refuses one that an algorithm cannot solve."""
    subjects = {}
    for name, problem in _problems(options):
        if not problem.lots:
            raise CommandError(f"{name} has no orders to plan.")
        for algorithm in algorithms:
            if obstacle := obstacle_in(problem, algorithm):
                raise CommandError(f"{name}: {obstacle}.")
        subjects[name] = pack(problem)
    if not subjects:
        raise CommandError("Name some instances or plants, or give --plant for the stored one.")
    return subjects


def require_stored_plant() -> None:
    try:
        stored = Machine.objects.exists()
    except DatabaseError as error:
        raise CommandError(f"Cannot read the plant in {settings.DATA_DIR}: {error}.") from error
    if not stored:
        raise CommandError("No plant is stored. Load one with `tablero load`.")


def _problems(options: Mapping[str, Any]) -> Iterator[tuple[str, Problem]]:
    paths = {found.resolve(): found for path in options["paths"] for found in _expanded(path)}
    stems = [path.stem for path in paths]
    for whole, path in paths.items():
        name = whole.stem if stems.count(whole.stem) == 1 and whole.stem != STORED else str(whole)
        if path.is_dir() or path.suffix.lower() in _WORKBOOKS:
            yield name, _plant(path, options)
        else:
            yield name, instance_for_command(path)
    if options["plant"]:
        yield STORED, _stored(options["output"])


def _expanded(path: Path) -> list[Path]:
    """A folder of instances may hold a CSV file of references; a plant has a table of machines."""
    if not path.is_dir() or any(each.stem.lower() == "machines" for each in path.glob("*")):
        return [path]
    return sorted(path.glob("*.txt")) or [path]


def _plant(path: Path, options: Mapping[str, Any]) -> Problem:
    if options["at"] is None:
        raise CommandError(f"{path} is read as a plant: give its planning time with --at.")
    return snapshot_for_command(path, options).problem


def _stored(folder: Path | None) -> Problem:
    """The stored plant's problem. The floor changes, so a resumed study uses its saved copy."""
    if folder and has_results(folder) and (folder / _KEPT_PLANT).exists():
        try:
            return unpack((folder / _KEPT_PLANT).read_bytes())
        except (OSError, zlib.error) as error:
            raise CommandError(f"Cannot read {folder / _KEPT_PLANT}: {error}.") from error
    require_stored_plant()
    problem = read_live().snapshot.problem
    if folder and not has_results(folder):
        make_folder(folder)
        write_output(folder / _KEPT_PLANT, pack(problem))
    return problem
