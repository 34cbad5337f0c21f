"""The `tablero` command, which `manage.py` also runs."""

import io
import os
import sys
from importlib import metadata

import django
from django.conf import settings
from django.core.management import CommandError, execute_from_command_line

from tablero.folder import create_folder

# These commands work only on files, and do not create the data folder.
OFFLINE = {
    "bom",
    "calibrate",
    "check",
    "compare",
    "generate",
    "help",
    "makemessages",
    "plan",
    "solve",
}
# These commands migrate first, because they may be run on a new database.
MIGRATING = {"createsuperuser", "load", "load_demo"}
OVERVIEW = """\
usage: tablero COMMAND [options]

Run a plant
  serve       the web server, the workers and the watchdog; try `tablero serve --demo`
  worker      one more worker
  sweep       only the watchdog, for use with `serve --web-only`

Its data
  load        store a plant from its files
  backup      write the database to one file
  restore     fill the database from a backup

Files alone, without a server
  plan        plan a plant's files
  bom         turn a board's bill of materials into placements
  solve       solve a benchmark instance
  generate    make benchmark instances
  calibrate   find a method's best parameters
  compare     compare methods

`tablero COMMAND --help` gives a command's options, and `tablero help` lists Django's own too.
"""


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "tablero.settings"
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A character that the terminal cannot show must not stop the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    command = sys.argv[1] if len(sys.argv) > 1 else "--help"
    if command in {"-h", "--help"}:
        print(OVERVIEW, end="")
    elif command in {"version", "--version"}:
        print(metadata.version("tablero"))
    elif sys.platform == "win32":
        sys.exit("Tablero does not run on Windows itself. Use WSL 2, or Docker with Compose.")
    else:
        if command not in OFFLINE and not {"-h", "--help"} & set(sys.argv):
            _prepare_data(command)
        execute_from_command_line(["tablero", *sys.argv[1:]])


def _prepare_data(command: str) -> None:
    try:
        create_folder(settings.DATA_DIR)
    except OSError as error:
        sys.exit(f"The data folder cannot be made: {error}. Set TABLERO_DATA_DIR to another.")
    if command in MIGRATING:
        _migrate()


def _migrate() -> None:
    django.setup()
    from tablero.processes.schema import migrate  # It needs Django set up.

    try:
        migrate()
    except CommandError as error:
        sys.exit(str(error))
