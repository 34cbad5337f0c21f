from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import connection

from tablero.backups import back_up, back_up_to_data_folder
from tablero.migrating import as_command_error


class Command(BaseCommand):
    help = "Write the whole database to one file. Tablero may be running."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "file", nargs="?", type=Path, help="by default, a new file in the data folder's backups"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        target: Path | None = options["file"]
        if target and target.exists():
            raise CommandError(f"{target} exists, and is left as it is. Name a new file.")
        if target and not target.parent.is_dir():
            raise CommandError(f"There is no folder {target.parent}.")
        with as_command_error("No backup was made"):
            if not connection.introspection.table_names():
                name = connection.settings_dict["NAME"]
                raise CommandError(f"The database {name} is empty. Is it the right one?")
            if target:
                back_up(target)
            else:
                target = back_up_to_data_folder("backup")
        self.stdout.write(f"Backed up to {target}")
