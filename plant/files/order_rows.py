"""Reads the rows of orders as an ERP exports them: with lines, statuses and open quantities."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from django.utils.translation import gettext as _

from plant.files.balances import Balance, Progress, reconciled
from plant.files.faults import Answers, CellError, Question, Remark, listed
from plant.files.merging import Merger
from plant.files.order_keys import OrderKeys
from plant.files.orders import (
    CANCELLED_QUANTITY,
    DELIVERED,
    FLAGS,
    LINE,
    LINE_STATUS,
    NUMBER,
    OPEN,
    ORDERS,
    STATUS,
)
from plant.files.parsing.cells import CellReader
from plant.files.parsing.grids import Grid
from plant.files.parsing.meanings import STATUSES, status_of, strongest, told_statuses
from plant.files.records import Key, Record

OVER = ("closed", "cancelled")
MOST_WORDS_ASKED = 20
MOST_NUMBERS_LISTED = 10


def status_labels() -> dict[str, str]:
    return {
        "open": _("To be planned"),
        "on-hold": _("On hold"),
        "closed": _("Finished"),
        "cancelled": _("Cancelled"),
    }


class OrderRows:
    def __init__(
        self, merger: Merger, stored: Mapping[Key, Record], answers: Answers, progress: Progress
    ) -> None:
        self.balances: dict[str, Balance] = {}
        """The balances that the files change."""
        self._merger, self._stored, self._progress = merger, stored, progress
        self._findings = merger.findings
        self._told = told_statuses(answers)
        self._meanings: dict[str, str | None] = {}
        self._unread: list[str] = []
        self._kept: list[str] = []

    def add(self, grid: Grid, reader: CellReader) -> None:
        self._meanings, self._unread, self._kept = {}, [], []
        rows = self._read(grid, reader)
        keys = OrderKeys(self._stored.values(), [row for _number, row in rows])
        stored_names = {column.name for column in ORDERS.columns} - {LINE.name}
        for number, row in rows:
            try:
                key = keys.of(row)
            except CellError as error:
                self._findings.faults.append(
                    grid.remark(str(error), number, "number", row["number"])
                )
                continue
            record = {name: row[name] for name in row.keys() & stored_names} | key
            if record["number"] != row["number"]:
                if LINE not in grid.header.positions:
                    text = _(
                        "An order has several rows. Each was read as a line, named after its item."
                    )
                    self._findings.conventions.append(Remark(text, grid.sheet.label))
                record["number"] = self._merger.resolve(NUMBER, record["number"])
            if self._complete(record, row):
                self._merger.put(grid, number, record)
        self._report(grid)

    def _read(self, grid: Grid, reader: CellReader) -> list[tuple[int, Record]]:
        """Read the cells. `said` is added to each row: its status in the file, if it has one."""
        rows, above = [], grid.rows[0][1] if grid.rows else {}
        for number, cells in grid.rows:
            if cells[NUMBER] == "" and cells.get(LINE, "") != "":
                cells = cells | {NUMBER: above[NUMBER]}  # A list prints each number only once.
            above = cells
            row, faults = self._merger.read(grid, number, cells, reader)
            row["said"] = self._said(grid, number, row)
            if len(row) > len(cells):
                rows.append((number, row))
            elif "number" in row and (row["said"] in OVER or _open_quantity(row, None) == 0):
                # An old order may name a product that is gone, or have a quantity of 0.
                rows.append((number, row | {"faulty": True}))
            else:
                self._findings.faults += faults
        return rows

    def _said(self, grid: Grid, number: int, row: Record) -> str | None:
        words = [
            (column, row[column.name]) for column in (STATUS, LINE_STATUS) if column.name in row
        ]
        flags = {status: row[flag.name] for status, flag in FLAGS.items() if flag.name in row}
        for column, word in words:
            if word and word not in self._meanings:
                self._meanings[word] = status_of(word, self._told)
                unknown = Counter(self._meanings.values())[None]
                if self._meanings[word] is None and unknown <= MOST_WORDS_ASKED:
                    about = grid.remark(_("What does this status mean?"), number, column.name, word)
                    choices = tuple((f"{word}={s}", label) for s, label in status_labels().items())
                    self._findings.questions.append(Question("status", about, choices, word))
        said = [self._meanings[word] or "open" for _column, word in words if word]
        return strongest([*said, *filter(flags.get, flags)]) if words or flags else None

    def _complete(self, record: Record, row: Record) -> bool:
        """Give the record its quantity and its status. Return whether it is to be stored."""
        key = record["number"]
        stored, last = self._stored.get((key,)), self._progress.balances.get(key, Balance())
        balance, said = last, row["said"]
        known = stored["quantity"] if stored else None
        ordered = _ordered(row, last.ordered or known if DELIVERED.name in row else None)
        still_open = _open_quantity(row, ordered)
        if still_open == 0:
            said = strongest([said or "open", "closed"])
            record["quantity"] = known or ordered or row.get(DELIVERED.name)
            balance = replace(last, ordered=ordered, open=0)
        elif still_open and known and (ordered, still_open) == (last.ordered, last.open):
            record["quantity"] = known
        elif still_open:
            made = self._progress.made(key) if stored else 0
            record["quantity"], balance = reconciled(last, ordered, still_open, known or 0, made)
        elif record.get("quantity", known) != known:
            balance = Balance(last.status)
        if "faulty" in row or record.get("quantity", 1) is None:
            if not stored:
                self._unread.append(key)
                return False
            record |= stored
        if said or still_open:
            balance = replace(balance, status=said or "open")
            if record.get("planning_status", "open") == "open" or "faulty" in row:
                record["planning_status"] = self._status(record, said, last.status, stored)
        if balance != last:
            self.balances[key] = balance
        return True

    def _status(self, record: Record, said: str | None, last: str, stored: Record | None) -> str:
        """A file's status counts when it changes, so that it does not undo a planner's hold."""
        status = said or "open"
        if stored is None:
            return status
        current: str = stored["planning_status"]
        raised = record.get("quantity", 0) > stored["quantity"]
        if current == "open" and record["number"] in self._progress.done and not raised:
            return current
        is_news = (
            status != last if last else status != "open" or bool(said and current != "on-hold")
        )
        if not is_news and current != status:
            self._kept.append(record["number"])
        return status if is_news else current

    def _report(self, grid: Grid) -> None:
        findings, label, labels = self._findings, grid.sheet.label, status_labels()
        for status in STATUSES:
            if words := [word for word, meaning in self._meanings.items() if meaning == status]:
                text = _("The status %(words)s was read as “%(meaning)s”.")
                values = {"words": listed(words[:MOST_WORDS_ASKED]), "meaning": labels[status]}
                findings.conventions.append(Remark(text % values, label))
        for column in grid.header.positions:
            if column in (DELIVERED, OPEN):
                text = _("Only what is still open is planned, using the column “%(title)s”.")
            elif column is LINE:
                text = _("The column “%(title)s” was read as the order's line.")
            else:
                continue
            findings.conventions.append(Remark(text % {"title": grid.title(column.name)}, label))
        for numbers, text in (
            (self._unread, _("Not read, because they are over and cannot be stored: %(all)s.")),
            (self._kept, _("These keep the status that they were given in Tablero: %(all)s.")),
        ):
            if numbers:
                shown = [
                    *numbers[:MOST_NUMBERS_LISTED],
                    *"…" * (len(numbers) > MOST_NUMBERS_LISTED),
                ]
                findings.warnings.append(Remark(text % {"all": listed(shown)}, label))


def _ordered(row: Record, otherwise: int | None) -> int | None:
    if "quantity" not in row:
        return otherwise
    return max(int(row["quantity"]) - (row.get(CANCELLED_QUANTITY.name) or 0), 0)


def _open_quantity(row: Record, ordered: int | None) -> int | None:
    """Return what is still to deliver, or None if the file does not tell."""
    if row.get(OPEN.name) is not None:
        return max(int(row[OPEN.name]), 0)
    ordered = _ordered(row, ordered)
    if ordered is None or not row.keys() & {DELIVERED.name, CANCELLED_QUANTITY.name}:
        return None
    return max(ordered - (row.get(DELIVERED.name) or 0), 0)
