"""Reads the rows of placements as a bill of materials has them: repeated, or not fitted."""

from django.utils.translation import gettext as _

from plant import limits
from plant.files.columns import Column
from plant.files.faults import Remark, listed
from plant.files.merging import Merger
from plant.files.parsing.cells import CellReader
from plant.files.parsing.grids import Grid
from plant.files.parsing.meanings import flag_of, says_fitted, says_not_fitted
from plant.files.records import Key, Record
from plant.files.sheets import Cell

MOST_ROWS_LISTED = 20


def add_placements(merger: Merger, grid: Grid, reader: CellReader) -> None:
    findings, written = merger.findings, dict(grid.sheet.lines)
    fitted: dict[Key, tuple[int, Record]] = {}
    left_out: dict[int, Key] = {}
    seen: dict[tuple[Cell, ...], int] = {}
    for number, cells in grid.rows:
        stored_cells = {c: cell for c, cell in cells.items() if c in grid.table.columns}
        record, faults = merger.read(grid, number, stored_cells, reader)
        key = tuple(map(record.get, grid.table.key))
        notes = [c for at, c in enumerate(written[number]) if at in grid.header.unread]
        is_fitted = _is_fitted(cells, notes)
        if is_fitted is None:
            column = next(each for each in grid.table.inputs if cells.get(each, "") != "")
            text = _("It must say yes or no.")
            findings.faults.append(grid.remark(text, number, column.name, cells[column]))
        elif not is_fitted:
            left_out[number] = key
        elif len(record) < len(stored_cells):
            findings.faults += faults
        elif key in fitted and "insertions" in record:
            first, total = fitted[key]
            total["insertions"] += record["insertions"]
            _report_sum(merger, grid, number, total, seen.get(tuple(written[number])))
        else:
            fitted[key] = (number, record)
        seen.setdefault(tuple(written[number]), number)
    for key in set(left_out.values()) - merger.origins[grid.table.name].keys() - fitted.keys():
        merger.records[grid.table.name].pop(key, None)
    for first, record in fitted.values():
        merger.put(grid, first, record)
    if left_out:
        rows = listed([*left_out][:MOST_ROWS_LISTED]) + ", …" * (len(left_out) > MOST_ROWS_LISTED)
        text = _("Left out, because the part is not fitted: row %(rows)s.")
        findings.warnings.append(Remark(text % {"rows": rows}, grid.sheet.label))


def _is_fitted(cells: dict[Column, Cell], notes: list[Cell]) -> bool | None:
    """Return None if a cell that should tell cannot be understood."""
    if any(map(says_not_fitted, notes)):
        return False
    for column, cell in cells.items():
        if column.name in ("fitted", "not_fitted") and cell != "":
            said = flag_of(cell)
            if says_not_fitted(cell) or str(cell).lower() in ("nf", "np", "nm", "ni"):
                return False
            if said is None and not says_fitted(cell):
                return None
            if said is (column.name == "not_fitted"):
                return False
    return True


def _report_sum(merger: Merger, grid: Grid, number: int, total: Record, twin: int | None) -> None:
    findings, component = merger.findings, total["component"]
    if total["insertions"] > limits.MAX_COUNT:
        text = _("With the earlier rows, this part has more than %(most)s insertions.")
        words = {"most": f"{limits.MAX_COUNT:,}"}
        findings.faults.append(grid.remark(text % words, number, "component", component))
    elif twin:
        text = _("This row is the same as row %(row)s. Both were counted.") % {"row": twin}
        findings.warnings.append(grid.remark(text, number, "component", component))
    else:
        text = _("The rows of one part on one board were added up.")
        findings.conventions.append(Remark(text, grid.sheet.label))
