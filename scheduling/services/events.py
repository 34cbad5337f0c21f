"""Storing the events that machines send, and what planners decide about them."""

from collections.abc import Sequence
from datetime import UTC

from django.utils import timezone

from plant.models import Machine
from plant.services.editing import Actor
from scheduling.models.events import Event
from scheduling.runs.queue import locked
from scheduling.selectors.events import last_serial


def record_events(events: Sequence[Event], actor: Actor = None) -> list[Event]:
    """Stores the new ones among these unsaved events, and returns the stored event for each."""
    with locked():
        stored = Event.objects.in_bulk({event.key for event in events}, field_name="key")
        processes = dict(Machine.objects.values_list("code", "process__code"))
        now, serial, new = timezone.now(), last_serial() + 1, []
        for event in events:
            if stored.setdefault(event.key, event) is event:
                event.at = event.at.astimezone(UTC).replace(microsecond=0)
                event.received_at, event.serial, event.sender = now, serial, _name(actor)
                event.process = processes.get(event.machine, "")
                event.cause = "" if event.process else Event.Cause.NO_MACHINE
                new.append(event)
        Event.objects.bulk_create(new)
    return [stored[event.key] for event in events]


def withdraw_event(event: Event, actor: Actor = None) -> Event:
    """Takes back a mistaken event. Its id stays known, so sending it again changes nothing."""
    with locked():
        Event.objects.filter(pk=event.pk, withdrawn_at=None).update(
            withdrawn_at=timezone.now(), settled_by=_name(actor), serial=last_serial() + 1
        )
    event.refresh_from_db()
    return event


def _name(actor: Actor) -> str:
    return actor.get_username() if actor else ""
