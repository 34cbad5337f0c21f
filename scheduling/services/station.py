"""What an operator's taps do.

A tap has an id and the time at which it was made, because a station without a network sends its
taps later, and may send them twice. Racks and setups become events. Stops become breakdowns.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.models import Change, Downtime, Machine
from plant.reasons import breakdown_choices
from plant.services import downtime, products
from plant.services.editing import Actor, Edit, editing
from scheduling.floor.operations import LotKey
from scheduling.models.events import Event
from scheduling.models.station import StationLink, StationStop
from scheduling.selectors.station import open_stops
from scheduling.selectors.tags import lot_of
from scheduling.services.events import record_events, withdraw_event

OLDEST_TAP = timedelta(days=60)
"""An older tap must come from a tablet whose clock has been reset."""


class TapKind(StrEnum):
    SETUP = "setup"
    RACK = "rack"
    SCAN = "scan"
    STOP = "stop"
    RESUME = "resume"
    UNDO = "undo"


@dataclass(frozen=True)
class Tap:
    id: str
    kind: TapKind
    at: datetime
    order: str = ""
    board: str = ""
    scrap: int = 0
    tag: str = ""
    """The code that was scanned."""
    reason: str = ""
    """The code of a stop's preset reason."""
    length: timedelta | None = None
    """How long a stop is expected to last. None is until further notice."""
    of: str = ""
    """The id of the tap to undo."""


def issue_link(machine: Machine, name: str, actor: Actor) -> str:
    """Makes the machine a reporting one, and returns the key of a new link to its station."""
    with editing(actor, products.TRIGGER) as edit:
        machine.refresh_from_db()
        machine.tracking = Machine.Tracking.REPORTED
        edit.save(machine)
        return StationLink.issue(name, machine=machine)[1]


def apply_tap(link: StationLink, tap: Tap) -> None:
    """Raises `ValidationError`, with a message for the operator, if the tap does not count."""
    if tap.at < timezone.now() - OLDEST_TAP:
        raise ValidationError(_("Its time is too far in the past. Check the tablet's clock."))
    match tap.kind:
        case TapKind.SETUP:
            _record(link, tap, Event.Kind.SETUP_END, LotKey(tap.order, tap.board))
        case TapKind.RACK:
            _record(link, tap, Event.Kind.END, LotKey(tap.order, tap.board))
        case TapKind.SCAN:
            _record(link, tap, Event.Kind.END, _scanned_lot(link, tap))
        case TapKind.STOP:
            _stop(link, tap)
        case TapKind.RESUME:
            _resume(link, tap)
        case TapKind.UNDO:
            _undo(link, tap.of)


def _key_prefix(link: StationLink, tap_id: str) -> str:
    """An event's key is this prefix and then the tag, if one was scanned."""
    return f"station:{link.machine_id}:{tap_id}:"


def _record(link: StationLink, tap: Tap, kind: str, lot: LotKey) -> None:
    event = Event(
        key=_key_prefix(link, tap.id) + tap.tag,
        at=tap.at,
        kind=kind,
        machine=link.machine.code,
        order=lot.order,
        board=lot.board,
        scrap=tap.scrap if kind == Event.Kind.END else 0,
        source=Event.Source.STATION,
    )
    (stored,) = record_events([event])
    if stored.cause and not stored.withdrawn_at:
        message = _("A planner has to check it. %(cause)s")
        raise ValidationError(message % {"cause": Event.Cause(stored.cause).label})


def _scanned_lot(link: StationLink, tap: Tap) -> LotKey:
    lot = lot_of(tap.tag)
    if lot is None:
        raise ValidationError(_("This is not the tag of a rack of this plant."))
    scans = Event.objects.counted().filter(
        order=lot.order,
        board=lot.board,
        process=link.machine.process.code,
        key__endswith=f":{tap.tag}",
    )
    if scans.exclude(key__startswith=_key_prefix(link, tap.id)).exists():
        raise ValidationError(_("This rack was already scanned, so it counts only once."))
    return lot


@contextmanager
def _editing(link: StationLink) -> Iterator[Edit]:
    """An edit of downtime that the history shows under the link's name."""
    with editing(None, downtime.TRIGGER) as edit:
        yield edit
        Change.objects.filter(revision=edit.revision).update(actor_name=link.name)


def _stop(link: StationLink, tap: Tap) -> None:
    """Starts a breakdown at the tap's time, but not before the machine's last event."""
    machine = link.machine
    with _editing(link):
        last = Event.objects.counted().filter(machine=machine.code).first()
        start = max(tap.at, last.at) if last else tap.at
        breakdowns = Downtime.objects.filter(machine=machine, kind=Downtime.Kind.BREAKDOWN)
        if StationStop.objects.filter(tap=tap.id).exists() or breakdowns.at(start).exists():
            return
        reason = dict(breakdown_choices())[tap.reason]
        window = downtime.record_breakdown(machine, start, reason, tap.length, None)
        StationStop.objects.create(tap=tap.id, machine=machine, downtime=window)


def _resume(link: StationLink, tap: Tap) -> None:
    with _editing(link) as edit:
        for stop in open_stops(link.machine).filter(downtime__start__lte=tap.at):
            if window := stop.downtime:
                stop.ended_by, stop.expected_end = tap.id, window.end
                stop.save()
                window.end = max(tap.at, window.start + timedelta(seconds=1))
                window.unconfirmed = False
                edit.save(window)


def _undo(link: StationLink, tap_id: str) -> None:
    events = Event.objects.filter(machine=link.machine.code, withdrawn_at=None)
    for event in events.filter(key__startswith=_key_prefix(link, tap_id)):
        withdraw_event(event)
    stops = StationStop.objects.filter(machine=link.machine)
    with _editing(link) as edit:
        if (stop := stops.filter(tap=tap_id).first()) and (window := stop.downtime):
            if not window.unconfirmed:
                raise ValidationError(_("This stop has already been ended, so it stays."))
            edit.delete(window)
        if (stop := stops.filter(ended_by=tap_id).first()) and (window := stop.downtime):
            window.end, window.unconfirmed = stop.expected_end, True
            edit.save(window)
            stops.filter(pk=stop.pk).update(ended_by="")
