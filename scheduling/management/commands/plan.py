from argparse import ArgumentParser
from datetime import datetime
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from plant.files.formats.text import FORMULA
from scheduling.formatting import why_unschedulable
from scheduling.management import solving
from scheduling.management.plants import add_plant_arguments, snapshot_for_command
from scheduling.plans.export import plan_csv
from scheduling.plans.view import PlanView
from scheduling.snapshot.snapshot import Snapshot


class Command(BaseCommand):
    help = "Plans a plant's files from an empty floor, without touching the stored data."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, help="a folder of CSV files, or a workbook")
        solving.add_solver_arguments(parser)
        add_plant_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        solving.check_not_input(options["output"], options["folder"])
        snapshot = snapshot_for_command(options["folder"], options)
        solution = solving.solve_with_progress(snapshot.problem, options)
        view = PlanView.of(snapshot, solution)
        solving.write_output(options["output"], plan_csv(view, snapshot.plant.zone))
        self.stdout.write(solving.summary(solution))
        if impossible := [number for number, order in view.orders.items() if order.impossible]:
            self.stdout.write(f"{'late under any plan':<22}{', '.join(impossible)}")
        for shortage in view.resources.shortages:
            if shortage.until:
                when = datetime.fromtimestamp(shortage.until, snapshot.plant.zone)
                receipt = f"{shortage.component} of {when:%Y-%m-%d %H:%M}"
                self.stdout.write(
                    f"{'waiting for a receipt':<22}{receipt}: {', '.join(shortage.orders)}"
                )
        if formula := next(filter(FORMULA.match, _codes(snapshot)), None):
            self.stderr.write(
                f"Warning: a spreadsheet would take {formula!r} for a formula. "
                "Import the file's columns as text, or export the plan from the dashboard."
            )
        for lot in view.unschedulable:
            self.stderr.write(
                f"Warning: a lot of {lot.order} is not planned. {why_unschedulable(lot)}"
            )


def _codes(snapshot: Snapshot) -> list[str]:
    """The codes in the plan's file. They are not escaped, so that programs can match them."""
    names = [name for lot in snapshot.lots for name in lot]
    return [*names, *snapshot.plant.stages, *snapshot.machines]
