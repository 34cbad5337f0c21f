from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from scheduling.management import solving
from solver.thesis.instances import format_plan


class Command(BaseCommand):
    help = "Plans a benchmark instance and writes one CSV row for each operation."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("instance", type=Path, help="a file in the instance format")
        solving.add_solver_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        problem = solving.instance_for_command(options["instance"])
        solving.check_not_input(options["output"], options["instance"])
        solution = solving.solve_with_progress(problem, options, hours=False)
        solving.write_output(options["output"], format_plan(solution.schedule))
        self.stdout.write(solving.summary(solution, hours=False))
