"""Finds which stored order, or which line of one, each row of a file is about."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from plant import limits
from plant.files.faults import CellError
from plant.files.parsing.numbers import number_readings
from plant.files.parsing.placeholders import NOTHING
from plant.files.records import Record
from plant.files.words import plain
from plant.order_lines import line_key, order_number, tidy_line

SEVERAL_LINES = gettext_lazy("This order has several lines. Say which, in a column named “line”.")


class OrderKeys:
    def __init__(self, stored: Iterable[Record], rows: Sequence[Record]) -> None:
        self._stored: dict[str, list[Record]] = defaultdict(list)
        self._items: dict[str, list[str]] = defaultdict(list)
        self._numbered = {row["number"] for row in rows if _written_line(row.get("line", ""))}
        self._dates: dict[str, set[object]] = defaultdict(set)
        self._adopted: set[str] = set()
        for order in stored:
            self._stored[order_number(order["number"], order["line"])].append(order)
        for row in rows:
            self._items[row["number"]].append(row.get("item", ""))
            self._dates[row["number"]].add(row.get("due"))

    def of(self, row: Record) -> Record:
        """Return the row's key as its `number`, and its `line` if it has one."""
        line = _written_line(row.get("line", ""))
        if not line and row["number"] in self._numbered:
            raise CellError(_("This order has several lines, and this row does not say which."))
        line = line or self._implied_line(row)
        if not line:
            return {"number": row["number"]}
        number = order_number(row["number"], line)
        for order in self._stored[number]:
            if order["line"].casefold() == line.casefold():
                return {"number": order["number"], "line": order["line"]}
        if self._is_stored_without_line(number, row):
            self._adopted.add(number)
            return {"number": number, "line": line}
        if len(key := line_key(number, line)) > limits.CODE_LENGTH:
            text = _("With its line, the number may have at most %(most)s characters.")
            raise CellError(text % {"most": limits.CODE_LENGTH})
        return {"number": key, "line": line}

    def _implied_line(self, row: Record) -> str:
        """In a file without line numbers, the items of one order tell its lines apart."""
        item, items = row.get("item", ""), self._items[row["number"]]
        stored = self._stored[row["number"]]
        lines = [order for order in stored if order["line"]]
        if len(set(items)) < len(items) and len(self._dates[row["number"]]) > 1:
            raise CellError(SEVERAL_LINES)
        if not lines:
            return item if 1 < len(items) == len(set(items)) else ""
        same = [order for order in stored if order["item"] == item or not item]
        if len(same) == 1:
            return str(same[0]["line"])
        if item and all(order["line"] == order["item"] for order in lines):
            return str(item)
        raise CellError(SEVERAL_LINES)

    def _is_stored_without_line(self, number: str, row: Record) -> bool:
        """Whether the row is an order that was stored before the files had lines."""
        lineless = [order for order in self._stored[number] if not order["line"]]
        if not lineless or number in self._adopted:
            return False
        return bool(lineless[0]["item"] == row.get("item", lineless[0]["item"]))


def _written_line(cell: str) -> str:
    """A line is the same however a spreadsheet shows it: 10, 000010, 10.0 or 1.0E+1."""
    if not cell or (NOTHING.fullmatch(plain(cell)) and cell.strip("0")):
        return ""
    number = min(number_readings(cell).values(), default=None)
    return str(int(number)) if number is not None and number % 1 == 0 else tidy_line(cell)
