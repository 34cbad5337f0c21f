"""Taking machines out of service and back. People cannot rewrite what has already happened."""

from datetime import UTC, datetime, timedelta

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.models import Downtime, Machine
from plant.services.editing import Actor, editing

TRIGGER = "downtime"


def book(
    machine: Machine, start: datetime, end: datetime | None, reason: str, actor: Actor
) -> Downtime:
    """Plan a window of work on a machine."""
    return save(Downtime(machine=machine, start=start, end=end, reason=reason), actor)


def break_down(machine: Machine, reason: str, expected: timedelta | None, actor: Actor) -> Downtime:
    """Stop a machine now, for the expected time or until further notice."""
    return record_breakdown(machine, _now(), reason, expected, actor)


def record_breakdown(
    machine: Machine, start: datetime, reason: str, expected: timedelta | None, actor: Actor
) -> Downtime:
    """Store a breakdown that was seen at `start`. A station without a network sends it later."""
    end = None if expected is None else start + expected
    window = Downtime(machine=machine, start=start, end=end, reason=reason, unconfirmed=True)
    window.kind = Downtime.Kind.BREAKDOWN
    with editing(actor, TRIGGER) as edit:
        # The new breakdown answers the question whether the last one was repaired.
        _past_expected_end(machine).update(unconfirmed=False)
        return edit.save(window)


def save(window: Downtime, actor: Actor) -> Downtime:
    """Add or change a window. One that is given a start in the past starts now."""
    with editing(actor, TRIGGER) as edit:
        stored, now = edit.stored([window]).get(window.pk), _now()
        window.clean_fields()
        window.start = window.start.astimezone(UTC)
        window.end = window.end and window.end.astimezone(UTC)
        if stored and stored.has_begun:
            _refuse_changes_to_past(window, stored)
        else:
            window.start = max(_whole_seconds(window.start), now)
        if window.end is not None and not (stored and stored.end == window.end):
            window.end = _whole_seconds(window.end)
            if window.end < now:
                raise ValidationError({"end": _("That time has passed. Give a later end.")})
            if window.end <= window.start:
                raise ValidationError({"end": _("The end must be after the start.")})
        if not (stored and stored.is_over):
            window.unconfirmed = window.kind == Downtime.Kind.BREAKDOWN and not window.is_over
        return edit.save(window)


def extend(window: Downtime, by: timedelta | None, actor: Actor) -> Downtime:
    """Move the end later; None is until further notice. Without an end, count from now."""
    since = window.end or max(window.start, _now())
    window.end = None if by is None else _whole_seconds(since) + by
    return save(window, actor)


def end_now(window: Downtime, actor: Actor) -> None:
    """End a window. For a breakdown past its expected end, confirm that it ended then."""
    with editing(actor, TRIGGER) as edit:
        edit.stored([window])
        now = _now()
        if not window.has_begun:
            raise ValidationError(_("This downtime has not begun. Cancel it instead."))
        if window.is_over:
            if Downtime.objects.filter(pk=window.pk, unconfirmed=True).update(unconfirmed=False):
                edit.note(window, {"unconfirmed": True}, {"unconfirmed": False})
        elif window.start >= now:
            edit.delete(window)
        else:
            window.end, window.unconfirmed = now, False
            edit.save(window)


def bring_up(machine: Machine, actor: Actor) -> list[Downtime]:
    """End every window that stops the machine now, and return them. Later ones stay.

    A breakdown that has passed its expected end is confirmed as repaired.
    """
    with editing(actor, TRIGGER):
        windows = list(Downtime.objects.filter(machine=machine).at(timezone.now()))
        for window in [*windows, *_past_expected_end(machine)]:
            end_now(window, actor)
    return windows


def cancel(window: Downtime, actor: Actor) -> None:
    """Remove a window that has not begun. The machine's history keeps it."""
    with editing(actor, TRIGGER) as edit:
        if edit.stored([window])[window.pk].has_begun:
            raise ValidationError(
                _("This downtime has begun, so it cannot be cancelled. It can be ended."),
                code="begun",
            )
        edit.delete(window)


def _past_expected_end(machine: Machine) -> QuerySet[Downtime]:
    return Downtime.objects.filter(machine=machine, unconfirmed=True, end__lte=timezone.now())


def _refuse_changes_to_past(window: Downtime, stored: Downtime) -> None:
    if window.start != stored.start:
        raise ValidationError({"start": _("This downtime has begun, so its start cannot change.")})
    if stored.is_over and window.end != stored.end:
        raise ValidationError(
            {"end": _("This downtime is over. Mark the machine down again instead.")}
        )


def _whole_seconds(moment: datetime) -> datetime:
    """Drop the microseconds and convert to UTC, where arithmetic is right across clock changes."""
    return moment.astimezone(UTC).replace(microsecond=0)


def _now() -> datetime:
    return _whole_seconds(timezone.now())
