"""Taking machines out of service and back. What has already happened is never rewritten."""

from datetime import UTC, datetime, timedelta

from django.core.exceptions import ValidationError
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
    now = _now()
    end = None if expected is None else now + expected
    kind = Downtime.Kind.BREAKDOWN
    return save(Downtime(machine=machine, kind=kind, start=now, end=end, reason=reason), actor)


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
        return edit.save(window)


def extend(window: Downtime, by: timedelta | None, actor: Actor) -> Downtime:
    """Move the end later; None is until further notice. Without an end, count from now."""
    since = window.end or max(window.start, _now())
    window.end = None if by is None else _whole_seconds(since) + by
    return save(window, actor)


def end_now(window: Downtime, actor: Actor) -> None:
    with editing(actor, TRIGGER) as edit:
        edit.stored([window])
        now = _now()
        if not window.has_begun:
            raise ValidationError(_("This downtime has not begun. Cancel it instead."))
        if window.is_over:
            return
        if window.start >= now:
            edit.delete(window)
        else:
            window.end = now
            edit.save(window)


def bring_up(machine: Machine, actor: Actor) -> list[Downtime]:
    """End every window that stops the machine now, and return them. Later ones stay."""
    with editing(actor, TRIGGER):
        windows = list(Downtime.objects.filter(machine=machine).at(timezone.now()))
        for window in windows:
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
