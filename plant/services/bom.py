"""Previews and stores the placements that bills of materials give to boards."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant import limits
from plant.bom.packages import Rule
from plant.bom.parts import Part
from plant.bom.placements import PlacementChange, Placements, Routing, changes, route
from plant.bom.reading import Bom, read_bom, without_repeats
from plant.files.faults import Findings, PlantFileError
from plant.files.formats.sources import Source
from plant.models import Board, Component, PackageRule, Process
from plant.selectors.package_rules import stored_rules
from plant.services.editing import Actor, editing
from plant.services.products import TRIGGER, save_board


@dataclass
class BomFile:
    """One uploaded file, with the user's choices for it."""

    source: Source
    board: str
    sheet: str = ""
    encoding: str = ""
    findings: Findings = field(default_factory=Findings)

    @cached_property
    def bom(self) -> Bom | None:
        try:
            return read_bom(
                self.source, self.board, self.findings, sheet=self.sheet, encoding=self.encoding
            )
        except PlantFileError as error:
            self.findings = error.findings
            return None


@dataclass(frozen=True)
class BoardPreview:
    board: Board
    """Unsaved, if it is new."""
    routing: Routing
    before: Placements
    after: Placements
    findings: Findings
    unnamed_processes: Sequence[str]
    """Where the board has placements now, and the files give it none."""

    @property
    def changes(self) -> list[PlacementChange]:
        return changes(self.before, self.after)

    @property
    def totals(self) -> list[tuple[str, int, int]]:
        """Each process, with its components and insertions."""
        counts: dict[str, list[int]] = {}
        for (process, _component), insertions in self.after.items():
            counts.setdefault(process, []).append(insertions)
        return [(process, len(each), sum(each)) for process, each in counts.items()]


def preview_boards(
    files: Sequence[BomFile], answers: Sequence[Rule], *, keep_other_processes: bool
) -> list[BoardPreview]:
    """Read the files. Those for the same board, such as its two sides, are added up."""
    parts: dict[str, tuple[str, list[Part]]] = {}
    for file in files:
        if file.bom and file.board:
            parts.setdefault(file.board.casefold(), (file.board, []))[1].extend(file.bom.parts)
    rules, previews = stored_rules(answers), []
    known = list(Component.objects.values_list("code", flat=True))
    positions = dict(Process.objects.values_list("code", "position"))
    for code, listed in parts.values():
        board = Board.objects.filter(code__iexact=code).first() or Board(code=code)
        findings = Findings()
        routing = route(without_repeats(listed, findings), rules)
        before, after = _stored_placements(board), routing.placements(known)
        unnamed = sorted({key[0] for key in before} - {key[0] for key in after})
        if keep_other_processes:
            after |= {key: count for key, count in before.items() if key[0] in unnamed}
        after = dict(sorted(after.items(), key=lambda each: positions[each[0][0]]))
        previews.append(BoardPreview(board, routing, before, after, findings, unnamed))
    return previews


def fingerprint(previews: Sequence[BoardPreview]) -> str:
    """Identify what a preview shows, so that only this is stored."""
    shown = [(each.board.code, each.changes) for each in previews]
    return hashlib.sha256(repr(shown).encode()).hexdigest()


def store_boards(
    previews: Sequence[BoardPreview], answers: Sequence[Rule], rack_size: int, actor: Actor
) -> None:
    """Store every board and remember the answers, or store nothing. New boards get `rack_size`."""
    with editing(actor, TRIGGER) as edit:
        for answer in answers:
            same = PackageRule.objects.filter(
                package__iexact=answer.package, mounting=answer.mounting
            )
            rule = same.first() or PackageRule(package=answer.package, mounting=answer.mounting)
            rule.process = answer.process
            edit.save(rule)
        processes = Process.objects.in_bulk(field_name="code")
        for each in previews:
            if max(each.after.values(), default=0) > limits.MAX_COUNT:
                text = _("A component may have at most %(most)s insertions.")
                raise ValidationError(text % {"most": limits.MAX_COUNT})
            if each.board.pk is None:
                each.board.rack_size = rack_size
            rows = [(processes[at], code, count) for (at, code), count in each.after.items()]
            save_board(each.board, actor, rows)


def _stored_placements(board: Board) -> Placements:
    if board.pk is None:
        return {}
    rows = board.placements.values_list("process__code", "component__code", "insertions")
    return {(process, component): insertions for process, component, insertions in rows}
