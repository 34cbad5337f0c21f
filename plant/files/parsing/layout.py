"""Decides which table each sheet holds."""

from django.utils.translation import gettext as _

from plant.files.columns import Table
from plant.files.faults import Answers, Findings, PlantFileError, Remark, listed
from plant.files.parsing.grids import Grid, grid_under
from plant.files.parsing.headers import Header, find_header
from plant.files.sheets import Sheet
from plant.files.tables import ORDERS, TABLES
from plant.files.words import heading


def find_grids(
    sheets: list[Sheet], chosen: Table | None, answers: Answers, findings: Findings
) -> list[Grid]:
    """`chosen` is the only table to read. Raises `PlantFileError` if a header makes no sense."""
    sheets = [sheet for sheet in sheets if sheet.lines]
    alone = len(sheets) == 1
    named = [chosen if chosen and alone else table_named(sheet.title) for sheet in sheets]
    wanted = [table for table in TABLES.values() if table not in named]
    headers = []
    for sheet, table in zip(sheets, named, strict=True):
        if table:
            header: Header | None = find_header(sheet, table, answers)
        else:
            header = _recognise([find_header(sheet, each, answers) for each in wanted], alone)
        if header is None or (chosen and header.table is not chosen):
            findings.warnings.append(Remark(_unread(chosen), sheet.label))
            continue
        headers.append(header)
        if not table:
            text = _("Read as the table %(table)s.") % {"table": header.table.title}
            findings.conventions.append(Remark(text, sheet.label))
    _require_keys(headers, findings)
    return [grid_under(header, findings) for header in headers]


def table_named(title: str) -> Table | None:
    return next((table for table in TABLES.values() if heading(title) in table.names), None)


def name_suggests(title: str, table: Table) -> bool:
    return any(name in heading(title) for name in table.names)


def _unread(chosen: Table | None) -> str:
    if chosen:
        return _("Not read: it does not hold the table %(table)s.") % {"table": chosen.title}
    return _("Not read: neither its name nor its columns are those of a table that is missing.")


def _recognise(headers: list[Header], alone: bool) -> Header | None:
    """Recognise a sheet's table by its columns.

    If there are other sheets, this needs every required column, or a sheet name that suggests the
    table.
    """

    def fit(header: Header) -> tuple[int, bool, bool]:
        return (
            len(header.positions),
            header.has_key,
            name_suggests(header.sheet.title, header.table),
        )

    def plausible(header: Header) -> bool:
        found, _keyed, hinted = fit(header)
        if hinted:
            return header.complete or found > 1
        if header.table.needs_name:
            return False
        most = found > 1 and found > len(header.unread)
        if header.complete:  # a plan has a machine, a start and an end too, and is no downtime
            return most or found > 3 or header.table is ORDERS
        return alone and found > 1 and found >= len(header.unread)

    ranked = sorted(filter(plausible, headers), key=fit)
    if not ranked or (len(ranked) > 1 and fit(ranked[-1]) == fit(ranked[-2])):
        return None
    return None if ranked[-1].sheet.hidden else ranked[-1]


def _require_keys(headers: list[Header], findings: Findings) -> None:
    if not headers:
        text = _(
            "No table was recognised. Copy the header row with the cells, and name the columns "
            "as the templates do, or say which table this is."
        )
        findings.faults.append(Remark(text))
    for header in headers:
        lacking = [c for c in header.absent if c.name in header.table.key and c.required]
        questions = [question for column in lacking if (question := header.question(column))]
        findings.questions += questions
        if len(questions) < len(lacking):
            text = _("The header lacks the column %(missing)s. The table %(table)s has: %(all)s.")
            words = {
                "missing": listed(column.title for column in lacking),
                "table": header.table.title,
                "all": listed(column.title for column in header.table.usual),
            }
            findings.faults.append(Remark(text % words, header.sheet.label, header.row))
    if not findings.clean:
        raise PlantFileError(findings)
