"""The entry point for reading plant files, alone or merged into a stored plant."""

from collections.abc import Set
from dataclasses import dataclass
from pathlib import Path

from django.utils.translation import gettext as _

from plant.files.checks import faults_across_rows, faults_against_stored, warnings_across_rows
from plant.files.columns import Kind, Table
from plant.files.faults import Answers, Findings, PlantFileError, Remark, listed
from plant.files.formats.sources import Source, sheets_of, sources_at
from plant.files.merging import Merger
from plant.files.parsing.conventions import decide
from plant.files.parsing.grids import Grid
from plant.files.parsing.layout import find_grids
from plant.files.reconciling import reconcile
from plant.files.records import plant_of, records_of
from plant.files.tables import ESSENTIAL, SETTINGS, TABLES
from plant.spec import PlantSpec


@dataclass(frozen=True)
class Contents:
    """The tables found in some files, with their cells still unread."""

    grids: list[Grid]
    answers: Answers
    findings: Findings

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

    def plant(
        self, stored: PlantSpec, *, replace: bool, started: Set[str] = frozenset()
    ) -> PlantSpec:
        """Return the stored plant with these tables merged into it, or replacing it.

        `started` are the orders that can no longer change their item.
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
        conventions = {name: decide(files[name], self.answers, self.findings) for name in files}
        for table in self.tables:
            for grid in self.grids:
                if grid.table is table:
                    merger.add(grid, conventions[grid.sheet.file])
            if replace:
                merger.prune(table)
        reconcile(merger, before)
        self.findings.faults.extend(faults_across_rows(merger))
        if not replaces_all:
            self.findings.faults.extend(faults_against_stored(merger, before, started))
        self.findings.warnings.extend(warnings_across_rows(merger, before))
        if not self.findings.clean:
            raise PlantFileError(self.findings)
        return plant_of(merger.records)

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
    sources: list[Source], answers: Answers, findings: Findings, table: Table | None = None
) -> Contents:
    """Raises `PlantFileError` if a file cannot be read at all, or its header cannot be found."""
    sheets = sheets_of(sources, answers.encoding, findings)
    if not findings.clean:
        raise PlantFileError(findings)
    return Contents(find_grids(sheets, table, answers, findings), answers, findings)


def open_path(path: Path, answers: Answers, table: Table | None = None) -> Contents:
    findings = Findings()
    return open_sources(sources_at(path, findings), answers, findings, table)


def read_plant(path: Path, answers: Answers | None = None) -> PlantSpec:
    """A whole plant from a folder, a workbook or a ZIP archive of CSV files."""
    contents = open_path(path, answers or Answers())
    contents.require_whole()
    return contents.plant(PlantSpec(), replace=True)
