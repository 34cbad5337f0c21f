from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from scheduling.management.solving import parse_options, seconds
from scheduling.studies import runner, tables
from scheduling.studies.study import Study, Variant, comparison_design
from scheduling.studies.subjects import read_subjects
from solver import ALGORITHMS, Effort


class Command(BaseCommand):
    help = "Compares algorithms by IRMS and CPU time, with a one-way ANOVA."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        runner.add_study_arguments(parser)
        parser.add_argument(
            "--algorithm",
            action="append",
            metavar="NAME[:OPTION=VALUE,…]",
            help="one for each method to compare (default: ga-sbc and ga-hbc)",
        )
        parser.add_argument(
            "--time-limit",
            type=seconds,
            metavar="S",
            help="give every search this time (default: each one's own stop, "
            f"and {Effort.seconds:g} s for auto, which has none)",
        )
        parser.add_argument(
            "--reference",
            metavar="NAME[:OPTION=VALUE,…]",
            help="the algorithm that sets the best known values, such as ga-std "
            "(default: the best of all the trials)",
        )
        parser.add_argument(
            "--output",
            type=Path,
            metavar="FOLDER",
            help="for the results and a report; a study that is there is resumed",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        limit = options["time_limit"]
        texts = options["algorithm"] or ["ga-sbc", "ga-hbc"]
        methods = [_method(text, timed=limit is not None) for text in texts]
        factors, variants = comparison_design(methods, equal_time=limit is not None)
        if len({variant.name for variant in variants}) < max(len(variants), 2):
            raise CommandError("Give --algorithm two times or more, each with a different one.")
        reference = _method(options["reference"], timed=False) if options["reference"] else None
        subjects = read_subjects(options, [m.algorithm for m in (*methods, reference) if m])
        study = Study(
            tuple(subjects), factors, variants, options["runs"], options["seed"], limit, reference
        )
        found = runner.run_study(study, subjects, options)
        for table in (tables.comparison_table(found), tables.anova_table(found.anova)):
            self.stdout.write(table.markdown() + "\n\n")
        if found.anova.effects[0].significant:
            self.stdout.write("The algorithms differ at the 95% level.")
        else:
            self.stdout.write("These runs show no difference at the 95% level.")
        if options["output"]:
            self.stdout.write(f"The report is {options['output'] / runner.REPORT}")


def _method(text: str, timed: bool) -> Variant:
    algorithm, _, pairs = text.partition(":")
    if algorithm not in ALGORITHMS:
        raise CommandError(f"No algorithm is called {algorithm!r}: try {', '.join(ALGORITHMS)}.")
    options = parse_options(algorithm, filter(None, pairs.split(",")))
    if options.get("stop") == "time" and not timed:
        raise CommandError(f"{text} would never end: stop=time is for a rival with a --time-limit.")
    return Variant(algorithm, options)
