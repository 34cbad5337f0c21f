"""Merges the rows of files into the tables of a plant."""

import re
from collections import defaultdict
from collections.abc import Iterator
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from plant.files.columns import Column, Table
from plant.files.faults import CellError, Findings, Remark, listed
from plant.files.parsing.cells import CellReader, UnansweredError
from plant.files.parsing.grids import Grid
from plant.files.records import Key, Keys, Record, Records
from plant.files.sheets import Cell
from plant.files.tables import EXCLUSIONS, HOLIDAYS, SETTINGS, TABLES
from plant.files.words import Codes
from plant.spec import codes_by_name

MILLI_OR_MEGA = re.compile(r"(?<=\d) ?([mM])")
LISTS = {
    "placements": "board",
    "tv_models": "model",
    **dict.fromkeys(("exclusions", "cycle_times", "changeovers", "shifts", "holidays")),
    **dict.fromkeys(("overtime", "crews", "stock")),
}
"""The tables from which an import may remove rows, because nothing refers to them.

Where a column is named, rows are removed only for the values of it that the files mention.
"""


class Merger:
    """Changes `records` in place. A row with a bad cell is reported and left out."""

    def __init__(self, records: Records, stored: Records, findings: Findings) -> None:
        self.records, self.findings = records, findings
        self.origins: dict[str, dict[Key, tuple[Grid, int]]] = defaultdict(dict)
        """Where in the files each record came from."""
        self._keys = {table: Keys(table) for table in TABLES.values()}
        self._codes: dict[str, Codes] = defaultdict(Codes)
        self._spellings: dict[str, Codes] = defaultdict(Codes)
        self._reported: set[object] = set()
        for codes, source in ((self._codes, records), (self._spellings, stored)):
            for thing, code in _definitions(source):
                codes[thing].add(code)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.records["settings"]["time_zone",]["value"])

    def add(self, grid: Grid, reader: CellReader) -> None:
        for number, cells in grid.rows:
            record, faults = self.read(grid, number, cells, reader)
            self.findings.faults += faults
            if len(record) < len(cells):
                continue
            if grid.table is SETTINGS:
                [(name, value)] = record.items()
                record = {"name": name, "value": value}
            self.put(grid, number, record)

    def prune(self, table: Table) -> None:
        """Remove the rows that the files no longer have, if the table is one of `LISTS`."""
        records, given = self.records[table.name], self.origins[table.name]
        if table.name not in LISTS:
            if table is not SETTINGS and records.keys() - given.keys():
                text = _("Rows missing from the files are kept. Only a whole plant removes them.")
                self.findings.warnings.append(Remark(text, table.name))
            return
        owner = LISTS[table.name]
        owners = {records[key][owner] for key in given} if owner else None
        for key in records.keys() - given.keys():
            if owner is None or records[key][owner] in (owners or ()):
                del records[key]

    def read(
        self, grid: Grid, number: int, cells: dict[Column, Cell], reader: CellReader
    ) -> tuple[Record, list[Remark]]:
        """Return the values of the cells that can be read, and the faults of the others."""
        record: Record = {}
        faults = []
        for column, cell in cells.items():
            try:
                value = reader.read(column, cell)
                if isinstance(value, tuple) and column.refers:
                    value = tuple(dict.fromkeys(self.resolve(column, code) for code in value))
                elif value and (column.defines or column.refers):
                    value = self.resolve(column, str(value))
                    if column.defines == "component":
                        self._check_prefix(grid, number, str(cell), value)
                record[column.name] = value
            except CellError as error:
                faults.append(grid.remark(str(error), number, column.name, cell))
            except UnansweredError:
                pass
        return record, faults

    def resolve(self, column: Column, code: str) -> str:
        if column.defines:
            return self._codes[column.defines].define(self._spellings[column.defines].define(code))
        kinds = [self._codes[thing] for thing in column.refers]
        for codes in kinds:
            if known := codes.find(code):
                return known
        if "process" in column.refers:
            names = ((row["code"], row["name"]) for row in self.records["processes"].values())
            if known := codes_by_name(names).get(code.casefold()):
                return known
        if not any(kinds):
            self._report_missing_table(column.refers[-1])
            raise UnansweredError
        near = next(filter(None, (codes.suggest(code) for codes in kinds)), None)
        hint = " " + _("Did you mean “%(code)s”?") % {"code": near} if near else ""
        raise CellError(_unknown(column) + hint)

    def _check_prefix(self, grid: Grid, number: int, written: str, code: str) -> None:
        """Warn when matching codes in any case takes milli for mega."""
        if written == code or (written, code) in self._reported:
            return
        if MILLI_OR_MEGA.findall(written) != MILLI_OR_MEGA.findall(code):
            self._reported.add((written, code))
            text = _(
                "This was read as “%(code)s”, because codes match in any case. If one is milli and "
                "the other mega, give them different codes."
            )
            remark = grid.remark(text % {"code": code}, number, "component", written)
            self.findings.warnings.append(remark)

    def _report_missing_table(self, thing: str) -> None:
        if thing not in self._reported:
            self._reported.add(thing)
            table = next(t for t in TABLES.values() if t.columns[0].defines == thing)
            text = _("The table %(table)s is missing or empty, and other tables refer to it.")
            self.findings.faults.append(Remark(text % {"table": table.title}))

    def put(self, grid: Grid, number: int, record: Record) -> None:
        table = grid.table
        key = self._keys[table].of(record)
        records, origins = self.records[table.name], self.origins[table.name]
        if key in origins:
            if table not in (EXCLUSIONS, HOLIDAYS):  # these say the same however often
                self.findings.faults.append(_repeated(grid, number, key, origins[key]))
            return
        known = records.get(key) or {c.name: c.default for c in table.columns if not c.required}
        if len(merged := known | record) == len(table.columns):
            records[key], origins[key] = merged, (grid, number)
        elif id(grid) not in self._reported:
            self._reported.add(id(grid))
            self._report_missing_columns(grid, number)

    def _report_missing_columns(self, grid: Grid, number: int) -> None:
        """Report the required columns that a new row lacks.

        Only stored rows can do without them.
        """
        missing = [column for column in grid.header.absent if column.required]
        asked = {column: grid.header.question(column) for column in missing}
        self.findings.questions += filter(None, asked.values())
        if lacking := listed(column.title for column in missing if not asked[column]):
            text = _("A new row needs columns that the header lacks: %(columns)s.")
            self.findings.faults.append(grid.remark(text % {"columns": lacking}, number))


def _definitions(records: Records) -> Iterator[tuple[str, str]]:
    for table in TABLES.values():
        for column in table.columns:
            if column.defines:
                yield from ((column.defines, r[column.name]) for r in records[table.name].values())


def _unknown(column: Column) -> str:
    if column.refers == ("machine", "process"):
        return _("There is no such machine or process.")
    return {
        "shift": _("There is no such shift."),
        "process": _("There is no such process."),
        "machine": _("There is no such machine."),
        "board": _("There is no such board."),
        "model": _("There is no such TV model or board."),
    }[column.refers[0]]


def _repeated(grid: Grid, number: int, key: Key, first: tuple[Grid, int]) -> Remark:
    text = _("This is already in row %(row)s of %(sheet)s.") % {
        "row": first[1],
        "sheet": first[0].sheet.label,
    }
    return grid.remark(text, number, grid.table.key[-1], key[-1])
