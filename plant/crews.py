"""The rules that a plant's crews obey together, for pages, the API and imports alike."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _

from plant.spec import CrewSpec


class CrewFault(NamedTuple):
    row: CrewSpec
    field: str
    text: str


def crew_faults(rows: Sequence[CrewSpec], shifts: Collection[str]) -> Iterator[CrewFault]:
    """Yield what is wrong with these rows. Of two rows that conflict, the later one is blamed."""
    usual = {row.name: row for row in rows if not row.shift}
    staffed = {row.name for row in rows if row.size}
    owners: dict[str, str] = {}
    for row in rows:
        if row.shift:
            yield from _shift_faults(row, usual.get(row.name), shifts)
            continue
        if not row.processes:
            yield CrewFault(row, "processes", _("A crew needs at least one process."))
        if row.name not in staffed:
            yield CrewFault(row, "size", _("A crew needs at least one person in some shift."))
        for process in row.processes:
            if (owner := owners.setdefault(process, row.name)) != row.name:
                text = _("The process %(process)s already has the crew %(crew)s.")
                yield CrewFault(row, "processes", text % {"process": process, "crew": owner})


def _shift_faults(
    row: CrewSpec, usual: CrewSpec | None, shifts: Collection[str]
) -> Iterator[CrewFault]:
    if row.shift not in shifts:
        yield CrewFault(row, "shift", _("There is no such shift."))
    elif usual is None:
        yield CrewFault(row, "shift", _("Give this crew's usual size first, without a shift."))
    elif set(row.processes) != set(usual.processes):
        text = _("A crew has the same processes in every shift: %(processes)s.")
        yield CrewFault(row, "processes", text % {"processes": ", ".join(usual.processes)})
