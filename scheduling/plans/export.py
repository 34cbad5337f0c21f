"""A plan as a table, one row for each rack operation, in the plant's time."""

import csv
import io
import json
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

from scheduling.floor.operations import Row
from scheduling.plans.view import PlanView

COLUMNS = Row._fields


def plan_columns(view: PlanView) -> tuple[str, ...]:
    return (*COLUMNS, "reels_off") if view.resources.keeps_reels else COLUMNS


def reel_cells(view: PlanView, row: Row) -> tuple[str, ...]:
    """The cells that follow `COLUMNS`: if reels are kept on, those that the setup takes off."""
    if not view.resources.keeps_reels:
        return ()
    setup = view.resources.setup_before(row)
    return (json.dumps(setup.off, ensure_ascii=False) if setup else "[]",)


def plan_rows(view: PlanView, zone: ZoneInfo) -> Iterator[tuple[object, ...]]:
    @cache
    def local(seconds: int) -> str:
        return datetime.fromtimestamp(seconds, zone).isoformat()

    for row in view.operations.rows():
        times = map(local, (row.setup_start, row.start, row.end, row.leave))
        cells = (row.order, row.board, row.rack, row.boards, row.process, row.machine, *times)
        yield (*cells, *reel_cells(view, row))


def plan_csv(view: PlanView, zone: ZoneInfo) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([plan_columns(view), *plan_rows(view, zone)])
    return text.getvalue()
