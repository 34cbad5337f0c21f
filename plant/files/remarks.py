"""Places a remark at the row of the files that a record came from."""

from collections.abc import Iterator, Set

from django.utils.translation import gettext as _

from plant.files.faults import Remark
from plant.files.merging import Merger
from plant.files.records import Key, Records


def remark_at(merger: Merger, table: str, key: Key, column: str, text: str) -> Remark:
    if key not in merger.origins[table]:
        return Remark(text, table, None, column, str(key[0]))
    grid, number = merger.origins[table][key]
    value = merger.records[table][key][column]
    return grid.remark(text, number, column, value if isinstance(value, str | int) else "")


def changed_values(
    merger: Merger, stored: Records, table: str, column: str, keys: Set[Key]
) -> Iterator[Remark]:
    """Report each of these rows in which the files change a value that plans rely on."""
    for key in sorted(keys):
        if (old := stored[table][key][column]) != merger.records[table][key][column]:
            text = _("This cannot be changed from “%(old)s”: plans rely on it.")
            yield remark_at(merger, table, key, column, text % {"old": old})
