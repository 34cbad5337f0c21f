"""The write path that every edit shares: one transaction, one revision, an audit trail.

with editing(user, "master-data") as edit:
    machine.buffer_racks = 6
    edit.save(machine)
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from operator import attrgetter
from typing import TypeVar

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, ForeignKey
from django.dispatch import Signal
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.models import Change, Revision, Tracked
from plant.models.tracking import Values
from plant.selectors.audit import StaleEditError

Actor = AbstractBaseUser | AnonymousUser | None
Row = TypeVar("Row", bound=Tracked)
BATCH = 900
"""The number of ids in one query. It is below every database's limit on parameters."""

committed = Signal()
"""Sent with `revision`, `trigger` and `actor` once an edit that changed something is committed."""

_current: ContextVar["Edit | None"] = ContextVar("edit", default=None)


def current_revision() -> int:
    return Revision.objects.values_list("number", flat=True).first() or 0


def lock_revision() -> int:
    """Return the revision, and block all edits until the caller's transaction ends."""
    return Revision.objects.select_for_update().get_or_create(pk=1)[0].number


@contextmanager
def editing(actor: Actor, trigger: str) -> Iterator["Edit"]:
    """Run an edit in one transaction, one edit at a time. A nested edit joins the outer one.

    `trigger` is a short code for the kind of edit, like "order" or "import".
    """
    if outer := _current.get():
        with transaction.atomic():
            yield outer
        return
    with transaction.atomic():
        edit = Edit(actor, trigger, lock_revision() + 1)
        token = _current.set(edit)
        try:
            yield edit
        finally:
            _current.reset(token)
        if edit.changed:
            Revision.objects.update(number=edit.revision, at=edit.at)
            transaction.on_commit(edit.announce, robust=True)


class Edit:
    """Writes rows. A row whose `version` is not the stored one raises `StaleEditError`."""

    def __init__(self, actor: Actor, trigger: str, revision: int) -> None:
        self.actor = actor if isinstance(actor, AbstractBaseUser) else None
        self.trigger = trigger
        self.revision = revision
        self.at = timezone.now()
        self.changed = False

    def touch(self) -> None:
        """Raise the revision for a write that did not go through this object."""
        self.changed = True

    def announce(self) -> None:
        committed.send(Edit, revision=self.revision, trigger=self.trigger, actor=self.actor)

    def save(self, row: Row, parts: Callable[[], object] | None = None) -> Row:
        """Validate and store a row; `parts` then writes the rows that belong to it."""
        stored = self.stored([row])
        if row.pk in stored:
            _keep_fixed_fields(row, stored[row.pk])
        row.full_clean()
        with transaction.atomic():
            row.save()
            self._finish([row], stored, parts)
        return row

    def save_many(
        self, rows: Sequence[Row], parts: Callable[[], object] | None = None
    ) -> list[Row]:
        """Store rows of one model in bulk, and return those that were new or different.

        The caller has validated them: only the database's constraints are checked.
        """
        if not rows:
            return []
        model, stored = type(rows[0]), self.stored(rows)
        fields = model.audited_fields()
        if parts is None:
            cells = attrgetter(*(field.attname for field in fields))
            rows = [r for r in rows if r.pk not in stored or cells(r) != cells(stored[r.pk])]
            if not rows:
                return []
        with transaction.atomic():
            # An upsert by id: far quicker than `bulk_update`, which builds a CASE for each cell.
            model._base_manager.bulk_create(
                [row for row in rows if row.pk in stored],
                update_conflicts=True,
                unique_fields=["id"],
                update_fields=[field.name for field in fields],
            )
            model._base_manager.bulk_create([row for row in rows if row.pk not in stored])
            return self._finish(rows, stored, parts)

    def delete(self, *rows: Tracked) -> None:
        """Delete rows of one model. `plant.services.deleting.delete` first says what uses a row."""
        stored = self.stored(rows)
        Change.objects.bulk_create(
            self._change(row, Change.Action.DELETED, row.values(), {}) for row in stored.values()
        )
        for ids in _batches(list(stored)):
            type(rows[0])._base_manager.filter(pk__in=ids).delete()
            self.touch()

    def note(self, row: Tracked, before: Values, after: Values) -> None:
        """Record in a row's history a change to something that is not one of its fields."""
        self._change(row, Change.Action.CHANGED, before, after).save()
        self.touch()

    def stored(self, rows: Sequence[Row]) -> dict[int, Row]:
        """Return the stored versions of these rows by id.

        Raise `StaleEditError` if one is stale.
        """
        stored = _read([row for row in rows if row.pk is not None])
        for row in rows:
            if row.pk in stored:
                if stored[row.pk].version != row.version:
                    raise StaleEditError(row, stored[row.pk].version)
            elif not row._state.adding:
                raise StaleEditError(row, None)
        return stored

    def _finish(
        self, rows: Sequence[Row], stored: dict[int, Row], parts: Callable[[], object] | None
    ) -> list[Row]:
        """Raise the versions of the rows that really changed, audit them, and return them."""
        if parts:
            parts()
        fresh = _read(rows) if rows[0].parts else _with_related(rows)
        changed, changes = [], []
        for row in rows:
            old, new = stored.get(row.pk), fresh[row.pk]
            before, after = _difference(old.values() if old else {}, new.values())
            if after:
                row.version = new.version = old.version + 1 if old else 1
                action = Change.Action.CHANGED if old else Change.Action.ADDED
                changes.append(self._change(new, action, before, after))
                changed.append(row)
        manager = type(rows[0])._base_manager
        for ids in _batches([row.pk for row in changed if row.pk in stored]):
            manager.filter(pk__in=ids).update(version=F("version") + 1)
        for ids in _batches([row.pk for row in changed if row.pk not in stored]):
            manager.filter(pk__in=ids).update(version=1)
        Change.objects.bulk_create(changes)
        self.changed |= bool(changes)
        return changed

    def _change(self, row: Tracked, action: str, before: Values, after: Values) -> Change:
        return Change(
            revision=self.revision,
            at=self.at,
            actor_id=self.actor.pk if self.actor else None,
            actor_name=self.actor.get_username() if self.actor else "",
            trigger=self.trigger,
            action=action,
            subject=row.audit_key,
            owner=getattr(row, row.owner_field).audit_key if row.owner_field else "",
            label=str(row),
            version=row.version,
            before=before,
            after=after,
        )


def _batches(ids: list[int]) -> Iterable[list[int]]:
    return (ids[first : first + BATCH] for first in range(0, len(ids), BATCH))


def _read(rows: Sequence[Row]) -> dict[int, Row]:
    if not rows:
        return {}
    model = type(rows[0])
    stored = model._base_manager.prefetch_related(*model.part_lookups()).order_by()
    batches = _batches([row.pk for row in rows])
    return _with_related([found for ids in batches for found in stored.filter(pk__in=ids)])


def _with_related(rows: Sequence[Row]) -> dict[int, Row]:
    """Return the rows by id, with their foreign keys loaded.

    Each related row is built once, where a join would build it again for every row.
    """
    for field in rows[0].audited_fields() if rows else ():
        if isinstance(field, ForeignKey):
            lacking = [row for row in rows if not field.is_cached(row)]
            ids = [getattr(row, field.attname) for row in lacking]
            related = field.remote_field.model._base_manager.in_bulk(set(ids) - {None})
            for row, pk in zip(lacking, ids, strict=True):
                field.set_cached_value(row, related.get(pk))
    return {row.pk: row for row in rows}


def _difference(before: Values, after: Values) -> tuple[Values, Values]:
    """Return the old and new values that differ. Nested mappings are compared key by key."""
    if not before:
        return {}, after
    old: Values = {}
    new: Values = {}
    for name, value in after.items():
        was = before[name]
        if was == value:
            continue
        if isinstance(value, dict) and isinstance(was, dict):
            old[name] = {key: each for key, each in was.items() if value.get(key) != each}
            new[name] = {key: each for key, each in value.items() if was.get(key) != each}
        else:
            old[name], new[name] = was, value
    return old, new


def _keep_fixed_fields(row: Tracked, stored: Tracked) -> None:
    for name in row.fixed:
        if getattr(row, name) != getattr(stored, name):
            message = _("This cannot be changed: plans and files rely on it.")
            raise ValidationError({name: ValidationError(message, code="fixed")})
