"""The documented surface is the real one, so that nothing joins or leaves it unnoticed."""

import re
from argparse import SUPPRESS
from pathlib import Path

from django.core.management import BaseCommand, get_commands, load_command_class

import solver
from tablero.cli import OVERVIEW

CHECKOUT = Path(__file__).parents[2]
PAGE = (CHECKOUT / "docs/public-surface.md").read_text()
COMMANDS = re.findall(r"^  (\w+)  ", OVERVIEW, re.MULTILINE)


def section(title):
    return PAGE.partition(f"## {title}\n")[2].partition("\n## ")[0]


def options_of(command):
    actions = command.create_parser("tablero", "any")._actions
    return {flag for each in actions if each.help != SUPPRESS for flag in each.option_strings}


def documented_options(name):
    """Of the table row that names a command or a group, with those of the groups that it names."""
    (row,) = re.findall(rf"^\| [^|]*[`*]{name}\b[^|]*\|([^|]*)", section("Commands"), re.MULTILINE)
    groups = map(documented_options, re.findall(r"\*(\w+)\*", row))
    return set(re.findall(r"--[\w-]+", row)).union(*groups)


def test_commands_and_their_options():
    ours = {name for name, app in get_commands().items() if app in {"scheduling", "tablero"}}
    assert set(COMMANDS) == ours - {"load_demo"}
    for name in COMMANDS:
        command = load_command_class(get_commands()[name], name)
        assert options_of(command) - options_of(BaseCommand()) == documented_options(name), name


def test_settings():
    sources = "".join(
        (CHECKOUT / f).read_text() for f in ("tablero/settings.py", "docker-compose.yml")
    )
    used = set(
        re.findall(
            r"\b(?:TABLERO_\w+|DATABASE_URL|REDIS_URL|(?:POSTGRES|REDIS)_PASSWORD)\b", sources
        )
    )
    assert set(re.findall(r"`(\w+)`", section("Settings"))) == used


def test_the_solvers_names():
    assert set(re.findall(r"`(\w+)`", section("Python"))) - {"solver"} == set(solver.__all__)
