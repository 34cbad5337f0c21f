import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from plant.files.options import add_reading_arguments, opened
from plant.files.tables import TABLES
from scheduling.exchange import importing
from scheduling.exchange.layouts import remembered_layouts
from tablero.backups import back_up_to_data_folder
from tablero.migrating import as_command_error


class Command(BaseCommand):
    help = (
        "Store a plant from its files. A whole plant replaces the stored one, after a backup if "
        "anything but a demo would be lost. Single tables add and change rows."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, help="a folder of CSV files, a workbook or a table")
        parser.add_argument(
            "--mode",
            choices=("update", "replace"),
            help="update removes nothing; replace also removes what the files no longer list",
        )
        parser.add_argument("--table", choices=TABLES, metavar="NAME", help="read only this table")
        parser.add_argument("--dry-run", action="store_true", help="only say what would change")
        parser.add_argument(
            "--no-input", action="store_true", help="on a terminal, do not ask before removing data"
        )
        add_reading_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        with (
            as_command_error("Nothing was changed"),
            opened(options["path"], options, remembered_layouts()) as contents,
        ):
            replace = options["mode"] == "replace" if options["mode"] else contents.whole
            preview = importing.preview(contents, replace=replace)
            self._describe(preview)
            if not preview.changes_anything:
                if preview.is_worth_applying and not options["dry_run"]:
                    importing.apply_import(preview, None)
                self.stdout.write("Nothing to change: the stored plant already has all of this.")
            elif options["dry_run"]:
                self.stdout.write("Nothing was changed: this was a dry run.")
            else:
                if preview.loses_data:
                    self._confirm_and_back_up(ask=not options["no_input"] and sys.stdin.isatty())
                importing.apply_import(preview, None)
                self.stdout.write("Stored. The worker of `tablero serve` plans it by itself.")

    def _describe(self, preview: importing.Preview) -> None:
        for remark in preview.contents.findings.read_as:
            self.stdout.write(str(remark))
        if old := preview.discards:
            self.stdout.write(
                f"This replaces the {'demo' if preview.demo else 'stored'} plant "
                f"({len(old.machines)} machines, {len(old.orders)} orders), its plans and progress."
            )
        line = "{:<12} {:>8} {:>8} {:>8} {:>10}".format
        self.stdout.write(line("", "added", "changed", "removed", "unchanged"))
        for each in preview.tables:
            self.stdout.write(line(each.table.name, *each.counts.values()))

    def _confirm_and_back_up(self, *, ask: bool) -> None:
        if ask and input("Stored data will be removed. Go on? [y/N] ").lower() not in ("y", "yes"):
            raise CommandError("Nothing was changed. To keep what is stored, use --mode update.")
        self.stdout.write(f"Backed up to {back_up_to_data_folder('before-load')}")
