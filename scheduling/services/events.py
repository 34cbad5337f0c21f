"""Storing the events that machines send, and what planners decide about them.

Events do not raise the revision. `scheduling.runs.keeping_up` decides when they need a new plan.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from plant.models import Downtime
from plant.services.editing import Actor
from plant.spec import DowntimeSpec, PlantSpec
from scheduling.models.events import Event
from scheduling.plans.record import current_plant
from scheduling.plans.routings import keep_terms
from scheduling.runs.keeping_up import keep_up, note_progress
from scheduling.runs.queue import locked
from scheduling.selectors.events import last_serial
from scheduling.services.event_checks import CLOCK_ERROR, Checks
from scheduling.services.event_times import LONGEST_RACK, infer_times

_DERIVED = ("serial", "setup_start", "start", "cause")


def record_events(events: Sequence[Event], actor: Actor = None) -> list[Event]:
    """Stores the new ones among these unsaved events, and returns the stored event for each.

    An event that cannot be true is stored too, with its cause, and does not count.
    """
    plant = current_plant()
    with locked():
        stored = Event.objects.in_bulk({event.key for event in events}, field_name="key")
        if new := [event for event in events if stored.setdefault(event.key, event) is event]:
            now = timezone.now()
            for event in new:
                at = event.at.astimezone(UTC)
                event.at = (now if now < at <= now + CLOCK_ERROR else at).replace(microsecond=0)
                event.received_at, event.sender = now, _name(actor)
            checks = Checks(_with_downtime(plant, new), new)
            for event in new:
                event.cause = checks.misnamed(event) or checks.implausible(event)
            _derive(checks, new)
            Event.objects.bulk_create(new)
            note_progress(checks.terms, [event for event in new if not event.cause])
    return [stored[event.key] for event in events]


def withdraw_event(event: Event, actor: Actor = None) -> Event:
    """Takes back a mistaken event. Its id stays known, so sending it again changes nothing."""
    plant = current_plant()
    with locked():
        event.refresh_from_db()
        if not event.withdrawn_at:
            event.withdrawn_at = timezone.now()
            _settle(Checks(_with_downtime(plant, [event]), [event]), event, actor)
    return event


def accept_event(event: Event, actor: Actor = None) -> Event:
    """Makes an event count although it seemed untrue, or although it was withdrawn.

    One that was dated in the future gets the time at which it arrived. Raises `ValidationError` if
    it still names no work that the plant has.
    """
    plant = current_plant()
    with locked():
        event.refresh_from_db()
        if event.state != "counted":
            event.at = min(event.at, event.received_at.replace(microsecond=0))
            checks = Checks(_with_downtime(plant, [event]), [event])
            if cause := checks.misnamed(event):
                raise ValidationError(Event.Cause(cause).label, code=cause)
            event.cause, event.withdrawn_at, event.accepted = "", None, True
            _settle(checks, event, actor)
    return event


def _settle(checks: Checks, event: Event, actor: Actor) -> None:
    event.settled_by = _name(actor)
    _derive(checks, [event])
    event.save()
    transaction.on_commit(keep_up, robust=True)


def _derive(checks: Checks, changed: Sequence[Event]) -> None:
    """Completes these unsaved events, and updates the stored ones that they affect."""
    others = checks.count_boards(changed)
    keep_terms(checks.plant, {event.order for event in changed if event.state == "counted"})
    others += infer_times(checks.plant, [*changed, *others])
    serial = last_serial() + 1
    for event in (*changed, *others):
        event.serial = serial
    Event.objects.bulk_create(
        others, update_conflicts=True, unique_fields=["id"], update_fields=_DERIVED
    )


def _with_downtime(plant: PlantSpec, events: Sequence[Event]) -> PlantSpec:
    """The plant with its downtime around the times of the events."""
    windows = Downtime.objects.not_over(min(event.at for event in events) - LONGEST_RACK)
    rows = windows.order_by().values_list("machine__code", "start", "end")
    return replace(plant, downtime=tuple(DowntimeSpec(*row) for row in rows))


def _name(actor: Actor) -> str:
    return actor.get_username() if actor else ""
