import math
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from plant.models import PlantSettings
from scheduling.management.solving import parse_options, seconds
from scheduling.services.settings import save_settings
from scheduling.studies import runner, tables
from scheduling.studies.study import THESIS_LEVELS, Levels, Study, factorial
from scheduling.studies.subjects import read_subjects, require_stored_plant
from solver.thesis.options import GENETIC, Options, Value


class Command(BaseCommand):
    help = "Finds a genetic algorithm's best parameters by a factorial experiment and an ANOVA."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        runner.add_study_arguments(parser)
        parser.add_argument(
            "--output",
            type=Path,
            required=True,
            metavar="FOLDER",
            help="for the results and the report; a study that is there is resumed",
        )
        parser.add_argument(
            "--algorithm", choices=list(GENETIC), default="ga-sbc", help="default: ga-sbc"
        )
        parser.add_argument(
            "--levels",
            action="append",
            default=[],
            metavar="NAME=A,B,…",
            help="a factor and its levels, or with one level a fixed option; may be repeated "
            "(default: the thesis's 1,800 combinations)",
        )
        parser.add_argument(
            "--time-limit",
            type=seconds,
            metavar="S",
            help="CPU seconds after which a trial is stopped (default: none)",
        )
        parser.add_argument(
            "--adopt",
            action="store_true",
            help="then make this algorithm, with its best levels, the stored plant's",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        algorithm = options["algorithm"]
        factors, fixed = _design(algorithm, options["levels"])
        if options["time_limit"] is None and "time" in factors.get("stop", [fixed.get("stop")]):
            raise CommandError("With stop=time a run never ends: give a --time-limit.")
        if options["adopt"]:
            require_stored_plant()
        subjects = read_subjects(options, [algorithm])
        study = Study(
            tuple(subjects),
            factors,
            factorial(algorithm, factors, fixed),
            options["runs"],
            options["seed"],
            options["time_limit"],
        )
        found = runner.run_study(study, subjects, options)
        for table in (tables.anova_table(found.anova), tables.levels_table(found)):
            self.stdout.write(table.markdown() + "\n\n")
        self.stdout.write(f"The report is {options['output'] / runner.REPORT}")
        if options["adopt"]:
            _adopt(algorithm, {**fixed, **found.best_levels()})
            self.stdout.write(f"The plant now plans with {algorithm} and these levels.")


def _design(algorithm: str, arguments: list[str]) -> tuple[Levels, Options]:
    """The factors that vary, and the options that do not."""
    given: dict[str, list[Value]] = {}
    for argument in arguments:
        name, equals, texts = argument.partition("=")
        if not equals:
            raise CommandError(f"Write levels as NAME=A,B,…, not {argument!r}.")
        for text in texts.split(","):
            [(factor, level)] = parse_options(algorithm, [f"{name}={text}"]).items()
            if level not in given.setdefault(factor, []):
                given[factor].append(level)
    fixed = {name: levels[0] for name, levels in given.items() if len(levels) == 1}
    factors: Levels = {name: levels for name, levels in given.items() if len(levels) > 1}
    factors = factors or {name: THESIS_LEVELS[name] for name in THESIS_LEVELS if name not in fixed}
    if not factors:
        raise CommandError("Nothing varies: give some factor two levels or more.")
    runner.check_size(math.prod(map(len, factors.values())))
    return factors, fixed


def _adopt(algorithm: str, options: Options) -> None:
    stored = PlantSettings.load()
    stored.algorithm, stored.options = algorithm, dict(options)
    save_settings(stored, None)
