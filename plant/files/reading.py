"""The entry point for reading plant files, alone or merged into a stored plant."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from django.utils.translation import gettext as _

from plant.files.balances import Balance, Progress
from plant.files.checks import faults_across_rows, faults_against_stored, warnings_across_rows
from plant.files.columns import Kind, Table
from plant.files.faults import Answers, Findings, PlantFileError, Remark, listed
from plant.files.formats.sources import Source, sheets_of, sources_at
from plant.files.layouts import Layout, layout_of, layout_to_remember, with_remembered
from plant.files.merging import Merger
from plant.files.order_rows import OrderRows
from plant.files.parsing.cells import CellReader
from plant.files.parsing.conventions import decide
from plant.files.parsing.grids import Grid
from plant.files.parsing.layout import find_grids, table_named
from plant.files.placement_rows import add_placements
from plant.files.reconciling import reconcile
from plant.files.records import plant_of, records_of
from plant.files.tables import ESSENTIAL, ORDERS, PLACEMENTS, SETTINGS, TABLES
from plant.spec import PlantSpec


@dataclass(frozen=True)
class Merged:
    plant: PlantSpec
    balances: dict[str, Balance]
    """What the files newly say of each order, for the next import to compare with."""
    layouts: list[Layout]
    """The choices to remember for the next files."""


@dataclass(frozen=True)
class Contents:
    """The tables found in some files, with their cells still unread."""

    grids: list[Grid]
    answers: Answers
    findings: Findings
    remembered: Mapping[str, Answers] = field(default_factory=dict)
    """For each file, how files with its headings were read before."""

    @property
    def tables(self) -> list[Table]:
        return [t for t in TABLES.values() if any(grid.table is t for grid in self.grids)]

    @property
    def whole(self) -> bool:
        return set(ESSENTIAL) <= set(self.tables)

    @property
    def has_time_zone(self) -> bool:
        rows = (row for grid in self.grids if grid.table is SETTINGS for _number, row in grid.rows)
        return any(column.kind is Kind.ZONE for row in rows for column in row)

    def plant(self, stored: PlantSpec, *, replace: bool) -> PlantSpec:
        return self.merged(stored, Progress(), replace=replace).plant

    def merged(self, stored: PlantSpec, progress: Progress, *, replace: bool) -> Merged:
        """Merge these tables into the stored plant, or replace it with them.

        Raises `PlantFileError` with every bad cell and open question.
        """
        before = records_of(stored)
        replaces_all = replace and self.whole
        kept = records_of(PlantSpec(stored.time_zone)) if replaces_all else before
        records = {name: dict(rows) for name, rows in kept.items()}
        merger = Merger(records, before, self.findings)
        files: dict[str, list[Grid]] = {}
        for grid in self.grids:
            files.setdefault(grid.sheet.file, []).append(grid)
        usual = {name: self.remembered.get(name, Answers()) for name in files}
        used = {n: decide(files[n], self.answers, usual[n], self.findings) for n in files}
        orders = OrderRows(merger, before["orders"], self.answers, progress)
        adders: dict[Table, Callable[[Grid, CellReader], None]] = {
            ORDERS: orders.add,
            PLACEMENTS: partial(add_placements, merger),
        }
        for table in self.tables:
            for grid in self.grids:
                if grid.table is table:
                    reader = CellReader(used[grid.sheet.file], merger.zone)
                    adders.get(table, merger.add)(grid, reader)
            if replace:
                merger.prune(table)
        reconcile(merger, before)
        self.findings.faults.extend(faults_across_rows(merger))
        if not replaces_all:
            self.findings.faults.extend(faults_against_stored(merger, before, progress.started))
        self.findings.warnings.extend(warnings_across_rows(merger, before))
        if not self.findings.clean:
            raise PlantFileError(self.findings)
        layouts = (
            layout_to_remember(grid, self.answers, used[name], usual[name])
            for name, grids in files.items()
            for grid in grids
        )
        return Merged(plant_of(merger.records), orders.balances, list(filter(None, layouts)))

    def require_whole(self) -> None:
        if missing := [table.title for table in ESSENTIAL if table not in self.tables]:
            text = _("A plant needs tables that are missing: %(tables)s.")
            self.findings.faults.append(Remark(text % {"tables": listed(missing)}))
        if not self.has_time_zone:
            text = _("The table settings must give the time_zone, such as America/Tijuana.")
            self.findings.faults.append(Remark(text))
        if not self.findings.clean:
            raise PlantFileError(self.findings)


def open_sources(
    sources: list[Source],
    answers: Answers,
    findings: Findings,
    table: Table | None = None,
    layouts: Sequence[Layout] = (),
) -> Contents:
    """Raises `PlantFileError` if a file cannot be read at all, or its header cannot be found.

    A file that has the headings of one of the `layouts` is read with its choices.
    """
    encoding = answers.encoding or _remembered_encoding(sources, layouts)
    sheets = sheets_of(sources, encoding, findings)
    if not findings.clean:
        raise PlantFileError(findings)
    known = [(sheet, found) for sheet in sheets if (found := layout_of(sheet, layouts))]
    for sheet, _layout in known:
        text = _("Read with the choices that are remembered for these headings.")
        findings.conventions.append(Remark(text, sheet.label))
    answers = with_remembered(answers, (layout for _sheet, layout in known))
    if known and len(sheets) == 1 and not table_named(sheets[0].title):
        table = table or TABLES.get(known[0][1].table)
    remembered = {sheet.file: layout.answers for sheet, layout in known}
    return Contents(find_grids(sheets, table, answers, findings), answers, findings, remembered)


def open_path(
    path: Path, answers: Answers, table: Table | None = None, layouts: Sequence[Layout] = ()
) -> Contents:
    findings = Findings()
    return open_sources(sources_at(path, findings), answers, findings, table, layouts)


def _remembered_encoding(sources: list[Source], layouts: Sequence[Layout]) -> str:
    """Return the remembered encoding in which a file has the headings that it was chosen for."""
    for encoding in dict.fromkeys(filter(None, (each.answers.encoding for each in layouts))):
        chosen = [layout for layout in layouts if layout.answers.encoding == encoding]
        if any(layout_of(sheet, chosen) for sheet in sheets_of(sources, encoding, Findings())):
            return encoding
    return ""


def read_plant(path: Path, answers: Answers | None = None) -> PlantSpec:
    """A whole plant from a folder, a workbook or a ZIP archive of CSV files."""
    contents = open_path(path, answers or Answers())
    contents.require_whole()
    return contents.plant(PlantSpec(), replace=True)
