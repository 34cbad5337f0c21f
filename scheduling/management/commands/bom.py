from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError

from plant import limits
from plant.bom.packages import Mounting, Rule, Rules
from plant.bom.parts import Part
from plant.bom.placements import Routing, route
from plant.bom.reading import read_bom, without_repeats
from plant.files.faults import Findings, PlantFileError, Remark, listed
from plant.files.formats.sources import sources_at
from plant.files.formats.text import CODE_PAGES
from plant.files.formats.writing import OutputTable, csv_bytes
from plant.models import Process
from plant.selectors.package_rules import stored_rules
from scheduling.management.solving import check_not_input, write_output

HEADER = ("board", "process", "component", "insertions")


class Command(BaseCommand):
    help = "Writes the placements table of one board, from its bill of materials or placement file."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "files", type=Path, nargs="+", metavar="FILE", help="several are added up"
        )
        parser.add_argument("--board", type=_code, required=True, metavar="CODE")
        parser.add_argument("--output", type=Path, required=True, metavar="CSV")
        choice = parser.add_mutually_exclusive_group()
        choice.add_argument(
            "--process",
            type=_code,
            metavar="CODE",
            help="send every part to this process, instead of using the stored plant's rules",
        )
        choice.add_argument(
            "--rule",
            type=_rule,
            action="append",
            default=[],
            metavar="PACKAGE=PROCESS",
            help="a rule for this run, like '*TO-220*=RD' or axial=AX; no process leaves parts out",
        )
        parser.add_argument(
            "--sheet", default="", help="of a workbook (default: the newest revision)"
        )
        parser.add_argument("--encoding", choices=CODE_PAGES, help="of text that is not Unicode")

    def handle(self, *args: Any, **options: Any) -> None:
        findings, board = Findings(), options["board"]
        parts: list[Part] = []
        rules = Rules([]) if options["process"] else _plant_rules(options["rule"])
        choices = {"sheet": options["sheet"], "encoding": options["encoding"] or ""}
        try:
            for path in options["files"]:
                check_not_input(options["output"], path)
                if path.is_dir():
                    raise CommandError(f"{path} is a folder. Name the board's files.")
                parts += read_bom(sources_at(path, findings)[0], board, findings, **choices).parts
        except PlantFileError as error:
            raise CommandError(str(error)) from None
        routing = route(without_repeats(parts, findings), rules, options["process"] or "")
        for warning in findings.warnings:
            self.stderr.write(f"Warning: {warning}")
        for part, reason in routing.left_out:
            what = " ".join(filter(None, (listed(dict.fromkeys(part.designators)), part.component)))
            self.stdout.write(f"Left out: {Remark(f'{what} ({reason})', part.sheet, part.row)}")
        _require_decided(routing)
        placements = routing.placements()
        rows = [(board, *key, insertions) for key, insertions in placements.items()]
        table = OutputTable("placements", HEADER, rows, ZoneInfo("UTC"))
        write_output(options["output"], csv_bytes(table).decode("utf-8-sig"))
        self.stdout.write(f"{board}: {len(rows)} components, {sum(placements.values())} insertions")


def _plant_rules(extra: Sequence[Rule]) -> Rules:
    try:
        codes = list(Process.objects.values_list("code", flat=True))
        rules = stored_rules(extra)
    except DatabaseError:
        codes = []
    if not codes:
        raise CommandError(
            "No stored plant says which process places each part. "
            "Give --process CODE, or store a plant with `tablero load` or `tablero serve`."
        )
    if unknown := {rule.process for rule in extra} - {"", *codes}:
        raise CommandError(f"The plant has no process {min(unknown)}. It has {listed(codes)}.")
    return rules


def _require_decided(routing: Routing) -> None:
    if routing.undecided:
        lines = [
            f"  {subject.package or subject.mounting} ({parts[0].sheet}, row {parts[0].row})"
            for subject, parts in routing.undecided.items()
        ]
        raise CommandError(
            "No rule says which process places these packages. Give --rule PACKAGE=PROCESS for "
            "each, or --process CODE, or read the file on the board's page.\n" + "\n".join(lines)
        )
    if not routing.placed:
        raise CommandError("Every part is left out, so there are no placements to write.")


def _code(text: str) -> str:
    if not 0 < len(code := text.strip()) <= limits.CODE_LENGTH:
        raise ArgumentTypeError(f"a code has 1 to {limits.CODE_LENGTH} characters")
    return code


def _rule(text: str) -> Rule:
    subject, _equals, process = text.rpartition("=")
    if not subject:
        raise ArgumentTypeError(f"write it like 'DO-35=AX', not {text!r}")
    return Rule("", subject, process) if subject in set(Mounting) else Rule(subject, "", process)
