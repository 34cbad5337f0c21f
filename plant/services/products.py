"""Saving boards and TV models together with the rows that belong to them."""

from collections.abc import Iterable, Mapping

from django.core.exceptions import ValidationError
from django.dispatch import Signal
from django.utils.translation import gettext as _

from plant.models import (
    Board,
    Component,
    Exclusion,
    Machine,
    ModelBoard,
    Placement,
    Process,
    TvModel,
)
from plant.services.editing import Actor, editing

TRIGGER = "master-data"
Placements = Iterable[tuple[Process, str, int]]
"""Process, component code and insertions."""

saving_item = Signal()
"""Sent with `item`, a board or TV model, before its change is committed. A receiver may refuse."""


def save_board(
    board: Board,
    actor: Actor,
    placements: Placements | None = None,
    excluded: Iterable[Machine] | None = None,
) -> Board:
    """Placements and excluded machines replace the stored ones; None keeps those."""

    def parts() -> None:
        if placements is not None:
            _replace_placements(board, list(placements))
        if excluded is not None:
            Exclusion.objects.filter(board=board).delete()
            Exclusion.objects.bulk_create(Exclusion(board=board, machine=m) for m in set(excluded))
        saving_item.send(Board, item=board)

    with editing(actor, TRIGGER) as edit:
        return edit.save(board, parts)


def save_tv_model(
    tv_model: TvModel, actor: Actor, boards: Mapping[Board, int] | None = None
) -> TvModel:
    """`boards` gives the boards per set and replaces the stored list; None keeps it."""

    def parts() -> None:
        if boards is not None:
            ModelBoard.objects.filter(tv_model=tv_model).delete()
            ModelBoard.objects.bulk_create(
                ModelBoard(tv_model=tv_model, board=board, quantity=quantity)
                for board, quantity in boards.items()
            )
        if not ModelBoard.objects.filter(tv_model=tv_model).exists():
            raise ValidationError({"boards": _("A TV model needs at least one board.")})
        saving_item.send(TvModel, item=tv_model)

    with editing(actor, TRIGGER) as edit:
        return edit.save(tv_model, parts)


def _replace_placements(board: Board, placements: list[tuple[Process, str, int]]) -> None:
    components = {component.code.casefold(): component for component in Component.objects.all()}
    rows: dict[tuple[Process, str], Placement] = {}
    for process, code, insertions in placements:
        key = code.casefold()
        if (process, key) in rows:
            message = _("%(component)s is listed twice at %(process)s.")
            raise ValidationError({"placements": message % {"component": code, "process": process}})
        if key not in components:
            components[key] = Component.objects.create(code=code)
        rows[process, key] = Placement(
            board=board, process=process, component=components[key], insertions=insertions
        )
    Placement.objects.filter(board=board).delete()
    Placement.objects.bulk_create(rows.values())
    Component.objects.filter(placements=None).delete()
