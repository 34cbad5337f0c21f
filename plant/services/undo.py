"""Undoing an edit, by a new edit that puts back the values that the audit trail recorded.

An undo goes through the same functions as any edit, so it obeys the same rules. It is refused
if a value that it would put back has been changed again since.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.models import Board, Change, Downtime, Machine, Process, Tracked, TvModel
from plant.models.tracking import Values
from plant.selectors.codes import find
from plant.services import deleting, downtime, products
from plant.services.editing import Actor, editing

TRIGGER = "undo"
MAX_CHANGES = 500
CORRECTABLE = timedelta(minutes=15)
"""How far back an undo may correct when a machine was down. The earlier past stays as recorded."""


def _save(row: Any, parts: Values, actor: Actor) -> None:
    with editing(actor, TRIGGER) as edit:
        edit.save(row)


@dataclass(frozen=True)
class Writer:
    """How an undo writes one kind of row."""

    save: Callable[[Any, Values, Actor], object] = _save
    """Takes the row, the values of its parts as `part_values` gives them, and the actor."""
    remove: Callable[[Any, Actor], object] = deleting.delete
    """Takes back a row that the edit added."""
    parts: tuple[str, ...] = ()


def undo(revision: int, actor: Actor) -> None:
    """Undo all of an edit, or raise `ValidationError` and undo none of it."""
    with editing(actor, TRIGGER):
        changes = changes_of(revision)
        if reason := why_not_undoable(changes):
            raise ValidationError(reason)
        for change in changes:
            try:
                _undo_change(change, actor)
            except ValidationError as error:
                raise ValidationError(f"{change.label}: {' '.join(error.messages)}") from None


def changes_of(revision: int) -> list[Change]:
    """The edit's changes, last first. One more than the limit shows that it is too large."""
    return list(Change.objects.filter(revision=revision)[: MAX_CHANGES + 1])


def why_not_undoable(changes: Sequence[Change]) -> str:
    """Why an edit of this kind can never be undone, or an empty text."""
    if not changes:
        return _("The history has no such change.")
    if len(changes) > MAX_CHANGES:
        return _("This change is too large to undo. Import the earlier data instead.")
    for change in changes:
        # Such an import also discards the plans and the record of the floor.
        if change.action == Change.Action.DELETED and change.trigger == "import":
            return _("An import that removed rows cannot be undone. Import the earlier data.")
        if _notes(change) - NOTE_UNDOERS.keys():
            return _("A change of this kind cannot be undone. Enter the right values instead.")
    return ""


def _notes(change: Change) -> set[str]:
    """The names in a change that `Edit.note` wrote, and which are not values of the row."""
    model: type[Tracked] = apps.get_model(change.kind)
    fields = {field.name for field in model.audited_fields()}
    return set(change.after) - fields - set(_part_names(model))


def _part_names(model: type[Tracked]) -> tuple[str, ...]:
    return WRITERS.get(model, Writer()).parts


def _undo_change(change: Change, actor: Actor) -> None:
    if notes := _notes(change):
        for name in notes:
            NOTE_UNDOERS[name](change, actor)
        return
    model = apps.get_model(change.kind)
    writer = WRITERS.get(model, Writer())
    if change.action == Change.Action.DELETED:
        _put_back(model(), change.before, writer, actor)
        return
    row = model.audited().filter(pk=change.subject_id).first()
    values = row.values() if row else {}
    if row is None or not _still_holds(values, change):
        raise ValidationError(_("It has been changed again since. Undo that change first."))
    if change.action == Change.Action.ADDED:
        writer.remove(row, actor)
        return
    earlier = {name: values[name] for name in _part_names(model)} | change.before
    for name, was in change.before.items():
        if isinstance(was, dict):
            untouched = {k: v for k, v in values[name].items() if k not in change.after[name]}
            earlier[name] = untouched | was
    _put_back(row, earlier, writer, actor)


def _still_holds(values: Values, change: Change) -> bool:
    """Whether the row has the values that the change gave it. Of a mapping, only its keys count."""
    for name, after in change.after.items():
        if isinstance(after, dict) and isinstance(values[name], dict):
            keys = {*after, *change.before.get(name, values[name])}
            if any(values[name].get(key) != after.get(key) for key in keys):
                return False
        elif values[name] != after:
            return False
    return True


def _put_back(row: Tracked, values: Values, writer: Writer, actor: Actor) -> None:
    for field in row.audited_fields():
        if field.name not in values:
            continue
        value = values[field.name]
        if isinstance(field, models.ForeignKey) and value is not None:
            value = find(field.remote_field.model, value)
        elif value is not None:
            value = field.to_python(value)
        setattr(row, field.name, value)
    writer.save(row, {name: values[name] for name in _part_names(type(row))}, actor)


def _save_board(board: Board, parts: Values, actor: Actor) -> None:
    codes = sorted(Process.objects.values_list("code", flat=True), key=len, reverse=True)
    placements = []
    for name, insertions in parts["placements"].items():
        # The name is a process and a component, and either may contain a space.
        code = next((code for code in codes if name.startswith(f"{code} ")), name.split()[0])
        placements.append((find(Process, code), name[len(code) + 1 :], insertions))
    excluded = [find(Machine, code) for code in parts["excluded_machines"]]
    products.save_board(board, actor, placements, excluded)


def _save_tv_model(tv_model: TvModel, parts: Values, actor: Actor) -> None:
    boards = {find(Board, code): quantity for code, quantity in parts["boards"].items()}
    products.save_tv_model(tv_model, actor, boards)


def _save_downtime(window: Downtime, parts: Values, actor: Actor) -> None:
    """Reopen a window that has just been ended. One that ended earlier goes on as a new window."""
    stored = Downtime.objects.filter(pk=window.pk).first() if window.pk else None
    if stored and stored.end and stored.is_over and stored.end != window.end:
        if timezone.now() - stored.end <= CORRECTABLE:
            window.unconfirmed = window.kind == Downtime.Kind.BREAKDOWN
            _save(window, parts, actor)
            return
        same = {"machine": window.machine, "kind": window.kind, "reason": window.reason}
        window = Downtime(**same, start=timezone.now(), end=window.end)
    downtime.save(window, actor)


def _remove_downtime(window: Downtime, actor: Actor) -> None:
    """Delete a window that has not begun, or has only just begun. End any other."""
    if timezone.now() - window.start > CORRECTABLE:
        downtime.end_now(window, actor)
        return
    with editing(actor, TRIGGER) as edit:
        edit.delete(window)


def _unconfirm_repair(change: Change, actor: Actor) -> None:
    with editing(actor, TRIGGER) as edit:
        windows = Downtime.objects.filter(pk=change.subject_id)
        if not windows.filter(**change.after).update(**change.before):
            raise ValidationError(_("It has been changed again since. Undo that change first."))
        edit.note(windows.get(), change.after, change.before)


WRITERS: dict[type[Tracked], Writer] = {
    Board: Writer(_save_board, parts=("placements", "excluded_machines")),
    TvModel: Writer(_save_tv_model, parts=("boards",)),
    Downtime: Writer(_save_downtime, _remove_downtime),
}
"""The kinds of row that have rules of their own. Other apps add theirs."""
NOTE_UNDOERS: dict[str, Callable[[Change, Actor], object]] = {"unconfirmed": _unconfirm_repair}
"""By the name of a note, the function that takes back what it describes. Other apps add more."""
