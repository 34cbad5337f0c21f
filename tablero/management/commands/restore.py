from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from plant.services.editing import current_revision
from tablero import backups
from tablero.accounts.models import User
from tablero.folder import lock_folder
from tablero.heartbeat.models import alive
from tablero.migrating import as_command_error
from tablero.processes.schema import migrate


class Command(BaseCommand):
    help = "Fill the database, SQLite or PostgreSQL, from a backup. Stop Tablero first."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="made by `tablero backup`")
        parser.add_argument(
            "--replace", action="store_true", help="replace what the database already holds"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        with (
            as_command_error("Nothing was restored"),
            lock_folder(settings.DATA_DIR),
            backups.opened(options["file"]) as backup,
        ):
            migrate()
            if running := ", ".join(map(str, alive())):
                raise CommandError(f"Stop these first, as they use the database: {running}.")
            if current_revision() or User.objects.exists():
                if not options["replace"]:
                    raise CommandError("The database holds a plant. Add --replace to replace it.")
                kept = backups.back_up_to_data_folder("before-restore")
                self.stdout.write(f"What the database held is in {kept}")
            backups.restore(backup)
        self.stdout.write(f"Restored {options['file']}")
