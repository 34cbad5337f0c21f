"""The first rows that an import would add, change or remove, as the preview shows them."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from plant.files.columns import Column, Kind
from plant.files.comparing import Difference
from plant.files.formats.writing import cell_text
from plant.files.records import Key

ROWS_SHOWN = 50
"""How many added, changed and removed rows are shown for each table."""
ACTIONS = {
    "removed": (_("Removed"), "bad"),
    "changed": (_("Changed"), "warn"),
    "added": (_("Added"), "good"),
}


class SampleCell(NamedTuple):
    text: str
    was: str | None = None


class SampleRow(NamedTuple):
    action: str
    tone: str
    cells: list[SampleCell]


class Sample(NamedTuple):
    difference: Difference
    columns: list[str]
    rows: list[SampleRow]

    @property
    def more(self) -> int:
        return len(self.difference.keys) - len(self.rows)


def sample(difference: Difference, zone: ZoneInfo) -> Sample:
    records = [*difference.before.values(), *difference.after.values()]
    columns = difference.table.columns_for(records)
    rows = [
        SampleRow(str(label), tone, _cells(difference, key, columns, zone))
        for action, (label, tone) in ACTIONS.items()
        for key in getattr(difference, action)[:ROWS_SHOWN]
    ]
    return Sample(difference, [column.title for column in columns], rows)


def _cells(
    difference: Difference, key: Key, columns: list[Column], zone: ZoneInfo
) -> list[SampleCell]:
    new = difference.after.get(key) or difference.before[key]
    old = difference.before.get(key, new)
    cells = []
    for column in columns:
        text, was = (_text(column, record[column.name], zone) for record in (new, old))
        cells.append(SampleCell(text, None if old[column.name] == new[column.name] else was))
    return cells


def _text(column: Column, value: object, zone: ZoneInfo) -> str:
    """Shows months by name, so that a swapped day and month are easy to see."""
    if isinstance(value, datetime):
        local = value.astimezone(zone)
        if column.kind is Kind.END and local.time() == time():
            return f"{date_format(local.date() - timedelta(1), 'j M Y')} 24:00"
        return date_format(local, "j M Y H:i")
    return date_format(value, "j M Y") if isinstance(value, date) else cell_text(value, zone)
