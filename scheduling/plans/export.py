"""A plan as a table, one row for each rack operation, in the plant's time."""

import csv
import io
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

from scheduling.floor.operations import Operations, Row

COLUMNS = Row._fields


def plan_rows(operations: Operations, zone: ZoneInfo) -> Iterator[tuple[str | int, ...]]:
    @cache
    def local(seconds: int) -> str:
        return datetime.fromtimestamp(seconds, zone).isoformat()

    for row in operations.rows():
        times = map(local, (row.setup_start, row.start, row.end, row.leave))
        yield (row.order, row.board, row.rack, row.boards, row.process, row.machine, *times)


def plan_csv(operations: Operations, zone: ZoneInfo) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([COLUMNS, *plan_rows(operations, zone)])
    return text.getvalue()
