"""The headings of orders whose meaning depends on the cells under them."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence

from plant.files.columns import Column
from plant.files.orders import (
    CANCELLED_QUANTITY,
    DELIVERED,
    FLAGS,
    ITEM,
    LINE,
    LINE_STATUS,
    OPEN,
    ORDERS,
    QUANTITY,
    STATUS,
)
from plant.files.parsing.dates import date_readings
from plant.files.parsing.meanings import flag_of, status_of
from plant.files.parsing.numbers import number_readings
from plant.files.sheets import Cell
from plant.files.words import heading

LINE_NUMBER = re.compile(r"0*\d{1,4}([.-]\d{1,3})*")
LINES = 10_000
"""A larger number is not a line, but may be a product's code."""
ALSO_PRODUCTION_LINE = ("line", "linea")
MONEY = re.compile("amount|value|price|cost|importe|monto|valor|precio|usd|mxn|eur|days|dias")


def meant_column(
    column: Column,
    title: str,
    cells: Sequence[Cell],
    others: Collection[Column],
    told: Mapping[str, str],
) -> Column | None:
    """Return the column that a known heading stands for, given its filled cells.

    `others` are the columns that the other headings name.
    """
    if not cells:
        return column
    name = heading(title)
    if column is ITEM and name in ("item", "itemno", "itemnumber") and ITEM in others:
        # In SAP and others, "Item" is the line and "Material" is the product.
        return LINE if LINE not in others and _mostly(cells, _is_line_number) else ITEM
    if column is LINE and name in ALSO_PRODUCTION_LINE and title != LINE.name:
        return LINE if _mostly(cells, _is_line_number) else None
    if column in (DELIVERED, OPEN) and not _mostly(cells, _is_number):
        is_flag = all(isinstance(cell, str) and flag_of(cell) is not None for cell in cells)
        return FLAGS["closed"] if column is DELIVERED and is_flag else None
    if column is FLAGS["cancelled"] and any(_is_number(c) and flag_of(c) is None for c in cells):
        return CANCELLED_QUANTITY
    if column in (STATUS, LINE_STATUS) and not any(status_of(cell, told) for cell in cells):
        return None  # "Estado" may be Sonora. `may_be` then asks.
    return column


def may_be(column: Column, title: str, cells: Sequence[Cell], found: Collection[Column]) -> bool:
    """Whether an unread heading may be this one of the table's inputs, and needs a question."""
    name = heading(title)
    hinted = any(cue in name for cue in column.hints.split())
    if column in (DELIVERED, OPEN):
        settled = OPEN in found or (DELIVERED in found and QUANTITY in found)
        return hinted and not (settled or MONEY.search(name)) and _mostly(cells, _is_number)
    known = ORDERS.headings.get(name, (0, None))[1]
    if column is FLAGS["closed"]:  # A date under "Delivered" may be a fact or a plan.
        return known is DELIVERED and any(map(date_readings, cells))
    if column is LINE_STATUS and STATUS not in found:
        return False
    stops_work = any(status_of(cell, {}) not in (None, "open") for cell in cells)
    if column is LINE_STATUS:
        return hinted and stops_work
    is_flag = all(flag_of(cell) is not None and isinstance(cell, str) for cell in cells)
    said_by_flag = is_flag and (known is OPEN or bool(re.search("activ|cancel|clos|cerr", name)))
    return hinted or said_by_flag or (stops_work and _mostly(cells, lambda c: status_of(c, {})))


def _mostly(cells: Sequence[Cell], test: Callable[[Cell], object]) -> bool:
    """A repeated header or a total must not decide what a column is."""
    return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def _is_number(cell: Cell) -> bool:
    return cell == "-" or bool(number_readings(str(cell)))


def _is_line_number(cell: Cell) -> bool:
    number = min(number_readings(str(cell)).values(), default=LINES)
    return bool(LINE_NUMBER.fullmatch(str(cell))) or number < LINES
