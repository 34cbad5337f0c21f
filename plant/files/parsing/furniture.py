"""Recognises the rows of a report that hold no data: totals, page titles and footers."""

import re
from collections.abc import Sequence

from plant.files.columns import NUMBERS, Kind
from plant.files.parsing.headers import Header
from plant.files.parsing.meanings import status_of
from plant.files.parsing.numbers import number_readings
from plant.files.sheets import PRINTED, Cell, Line
from plant.files.words import heading, plain, without_digits

TOTALS = frozenset(("total", "totals", "totales", "totalgeneral", "grandtotal", "subtotal", "suma"))
TOTAL_LABEL = re.compile(
    r"\*+(\s|$)|\W*(sub-? ?|grand? |overall )?(total(s|es)?|sumas?|sum|result(ado)?)(\s|:|$)"
    r"|.*\s(total|result|resultado)$"
)
RULE = re.compile(r"[-=_]{2,}")
FOOTER = re.compile(
    r"\W*((page|pagina|pag|hoja)\W+\d+.*|(end of|fin del?) .*"
    r"|(printed|generated|impreso|generado) .*"
    r"|\d+ (rows?|records?|lines?|orders?|items?|filas?|registros?|renglones|lineas?|pedidos?)\b.*"
    r"|[a-z][a-z .]*: .+)"
)


def is_total(header: Header, cells: list[Cell], above: Sequence[Line]) -> bool:
    """`above` are the data rows before this one."""
    named = [
        _cell(cells, at)
        for column, at in header.positions.items()
        if column.refers and column.required
    ]
    first = next(cell for cell in cells if cell != "")
    if isinstance(first, str) and len(first) <= 15 and first[0] in "TtGgSs*":
        rest = "".join(map(str, cells[cells.index(first) + 1 :]))
        is_label = heading(first) in TOTALS or not (first.strip("*") or any(named))
        if is_label and not any(map(str.isalpha, rest)):
            return True
    if named and all(not cell or _is_total_label(cell) for cell in named):
        return any(map(_is_total_label, cells)) or _is_sum(header, cells, above)
    return False


def is_page_text(header: Header, cells: list[Cell], titles: set[str]) -> bool:
    """Whether the row is a footer, or repeats one of the `titles` above the header."""
    filled = [cell for cell in cells if cell != ""]
    if len(filled) > 1 and all(isinstance(c, str) and RULE.fullmatch(c) for c in filled):
        return True
    if len(filled) >= len(header.positions) or (len(filled) > 1 and not titles):
        return False
    if len(filled) > 1 or sum(column.required for column in header.positions) < 2:
        return title_of(cells) in titles
    text = plain(str(filled[0]))
    if any(status_of(word, {}) not in (None, "open") for word in text.split()):
        return title_of(cells) in titles  # It may head a group of cancelled orders.
    is_prose = header.sheet.separator == PRINTED and len(cells) == 1
    return is_prose or title_of(cells) in titles or bool(FOOTER.fullmatch(text))


def title_of(cells: list[Cell]) -> str:
    return without_digits(" ".join(map(str, cells)))


def _is_total_label(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(TOTAL_LABEL.match(plain(cell)))


def _is_sum(header: Header, cells: list[Cell], above: Sequence[Line]) -> bool:
    """Whether a row without any code has the sum of the last rows above it, in some column."""
    if any(_cell(cells, at) != "" for c, at in header.positions.items() if c.kind is Kind.CODE):
        return False
    for at in (at for column, at in header.positions.items() if column.kind in NUMBERS):
        for mark, wanted in number_readings(str(_cell(cells, at))).items():
            total = 0.0
            for _number, row in reversed(above):
                readings = number_readings(str(_cell(row, at)))
                total += readings.get(mark, 0)
                if total == wanted:
                    return True
                if total > wanted or not readings:
                    break
    return False


def _cell(cells: list[Cell], position: int) -> Cell:
    return cells[position] if position < len(cells) else ""
