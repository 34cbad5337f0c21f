"""Deleting master data, unless something uses it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

from django.core.exceptions import ValidationError
from django.db import models, router
from django.db.models.deletion import Collector
from django.dispatch import Signal
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from plant.models import (
    Board,
    Component,
    Crew,
    Machine,
    ModelBoard,
    Overtime,
    Placement,
    Process,
    Shift,
    Tracked,
    TvModel,
)
from plant.selectors.spec import stored_plant
from plant.services.editing import Actor, editing
from plant.services.products import TRIGGER, save_board
from plant.services.resources import sizes_in

MAX_NAMES_SHOWN = 20

collect_uses = Signal()
"""Sent with `row` before a deletion. Apps that refer to it by code return a list of `Use`."""


@dataclass(frozen=True)
class Use:
    what: str
    names: tuple[str, ...]

    def __str__(self) -> str:
        listed = ", ".join(self.names[:MAX_NAMES_SHOWN])
        if (more := len(self.names) - MAX_NAMES_SHOWN) > 0:
            listed = _("%(names)s and %(count)s more") % {"names": listed, "count": more}
        return f"{self.what}: {listed}"


class InUseError(ValidationError):
    def __init__(self, row: Tracked, found: list[Use]) -> None:
        self.uses = found
        self.summary = _("%(name)s is in use, so it cannot be deleted.") % {"name": row}
        super().__init__("\n".join([self.summary, *map(str, found)]), code="in-use")


def uses(row: Tracked) -> list[Use]:
    found: list[Use] = []
    try:
        Collector(router.db_for_write(type(row))).collect([row])
    except models.ProtectedError as error:
        found = _by_kind(error.protected_objects)
    if isinstance(row, Machine) and (boards := _boards_that_need(row)):
        found.append(Use(_("Boards that no other machine can take"), boards))
    found += _by_kind(other for other, codes in _lists_that_name(row) if len(codes) == 1)
    for _receiver, answer in collect_uses.send(type(row), row=row):
        found += cast("list[Use]", answer)
    return found


def dependants(row: Tracked) -> list[Use]:
    """Return the rows that would be deleted together with this one."""
    return _by_kind(other for rows in _dependent_rows(row) for other in rows)


def delete(row: Tracked, actor: Actor) -> None:
    with editing(actor, TRIGGER) as edit:
        edit.stored([row])
        if found := uses(row):
            raise InUseError(row, found)
        for rows in _dependent_rows(row):
            edit.delete(*rows)
        for other, codes in _lists_that_name(row):
            codes.remove(str(row))
            edit.save_many([other])
        if isinstance(row, Machine):
            # The boards' histories then record the exclusions, so that an undo brings them back.
            for board in Board.objects.filter(exclusions__machine=row):
                save_board(board, actor, excluded=set(board.excluded_machines) - {row})
        edit.delete(row)
        Component.objects.filter(placements=None).delete()


def _lists_that_name(row: Tracked) -> list[tuple[Tracked, list[str]]]:
    """Return the shifts, overtime and crews that name a machine or process, with their codes."""
    if not isinstance(row, Machine | Process):
        return []
    lists: list[tuple[Tracked, list[str]]] = [
        *((shift, shift.machines) for shift in Shift.objects.all()),
        *((overtime, overtime.machines) for overtime in Overtime.objects.all()),
        *((crew, crew.processes) for crew in Crew.objects.all() if isinstance(row, Process)),
    ]
    return [(other, codes) for other, codes in lists if row.code in codes]


def _dependent_rows(row: Tracked) -> list[list[Tracked]]:
    if isinstance(row, Shift):
        return [[*sizes_in(row)]]
    if isinstance(row, Crew) and not row.shift:
        return [[*Crew.objects.filter(name=row.name).exclude(shift="")]]
    return [
        list(link.related_model.audited().filter(**{link.field.name: row}))
        for link in row._meta.related_objects
        if link.on_delete is models.CASCADE
        and isinstance(link.related_model, type)
        and issubclass(link.related_model, Tracked)
    ]


def _by_kind(rows: Iterable[models.Model]) -> list[Use]:
    """Group rows by model. A placement counts as its board, and a `ModelBoard` as its TV model."""
    names: dict[str, set[str]] = defaultdict(set)
    owners: dict[type[models.Model], set[int]] = defaultdict(set)
    for row in rows:
        if isinstance(row, Placement):
            owners[Board].add(row.board_id)
        elif isinstance(row, ModelBoard):
            owners[TvModel].add(row.tv_model_id)
        elif row.get_deferred_fields():
            owners[type(row)].add(row.pk)
        else:
            names[_plural(type(row))].add(str(row))
    for model, ids in owners.items():
        names[_plural(model)].update(map(str, model._default_manager.in_bulk(ids).values()))
    return [Use(what, tuple(sorted(each))) for what, each in sorted(names.items())]


def _plural(model: type[models.Model]) -> str:
    return str(capfirst(model._meta.verbose_name_plural))


def _boards_that_need(machine: Machine) -> tuple[str, ...]:
    plant = stored_plant()
    process = machine.process.code
    return tuple(code for code in plant.board if plant.eligible(code, process) == [machine.code])
