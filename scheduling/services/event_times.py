"""Gives each reported rack the times at which it and its setup began."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import reduce
from itertools import groupby
from operator import attrgetter, or_

from django.db.models import OuterRef, Q, Subquery

from plant.models import Machine
from plant.spec import PlantSpec
from scheduling.floor.calendar import epoch, instant
from scheduling.floor.inference import Standard, beginnings
from scheduling.floor.worktime import WorkTime, WorkTimes, plant_hours, rack_seconds
from scheduling.models.events import Event
from scheduling.plans.facts import KIND_ORDER

LONGEST_RACK = timedelta(days=14)
"""How far before an event the plant's hours are read. A rack may wait out a long holiday."""


def infer_times(plant: PlantSpec, changed: Sequence[Event]) -> list[Event]:
    """Sets the times of these unsaved events. Returns the stored ones whose times they change."""
    changed = [event for event in changed if event.machine in plant.machine]
    if not (moments := [e.at for e in changed if e.at <= e.received_at]):
        return []
    first, last, keys = min(moments), max(moments), {event.key for event in changed}
    around = [e for e in _around({e.machine for e in changed}, first, last) if e.key not in keys]
    before = [(event.setup_start, event.start) for event in around]
    events = [*around, *(event for event in changed if event.state == "counted")]
    events.sort(key=lambda e: (e.machine, e.at, KIND_ORDER.index(e.kind), e.key))
    last = max([last, *(event.at for event in around)])
    times = WorkTimes(plant_hours(plant, epoch(first - LONGEST_RACK), epoch(last)))
    for machine, own in groupby(events, attrgetter("machine")):
        _time_racks(plant, list(own), times[machine], first)
    pairs = zip(around, before, strict=True)
    return [event for event, old in pairs if (event.setup_start, event.start) != old]


def _around(machines: set[str], first: datetime, last: datetime) -> Iterable[Event]:
    """Each machine's events, from its last rack's end before `first` to its next after `last`."""
    ends = Event.objects.counted().filter(machine=OuterRef("code"), kind=Event.Kind.END)
    limits = Machine.objects.filter(code__in=machines).values_list(
        "code",
        Subquery(ends.filter(at__lt=first).order_by("-at").values("at")[:1]),
        Subquery(ends.filter(at__gt=last).order_by("at").values("at")[:1]),
    )
    spans = [
        Q(machine=code, at__range=(earlier or first - LONGEST_RACK, later or last))
        for code, earlier, later in limits
    ]
    return Event.objects.counted().filter(reduce(or_, spans)).order_by() if spans else ()


def _time_racks(plant: PlantSpec, events: list[Event], time: WorkTime, first: datetime) -> None:
    """`events` are one machine's, in order. The ends before `first` keep their times."""
    previous: Event | None = None
    told: list[Event] = []
    used: set[str] = set()
    for place, event in enumerate(events):
        if event.kind != Event.Kind.END:
            told += [] if event.key in used else [event]
            continue
        told = [each for each in told if each.board == event.board]
        if not any(each.kind == Event.Kind.START for each in told):
            # A rack that started in the second in which it ended has its start sorted after it.
            tied = (
                e for e in events[place + 1 : place + 4] if (e.at, e.lot) == (event.at, event.lot)
            )
            own = [each for each in tied if each.kind == Event.Kind.START]
            told += own if event.at >= first or event.start == event.at else []
            used |= {each.key for each in told}
        if event.at >= first and event.board in plant.board:
            marks = {each.kind: epoch(each.at) for each in told}
            standard = _standard(plant, event, previous, set_up="setup-end" in marks)
            free = epoch(previous.at) if previous else None
            moments = beginnings(epoch(event.at), free, marks, standard, time)
            event.setup_start, event.start = map(instant, moments)
        previous, told = event, []


def _standard(plant: PlantSpec, end: Event, previous: Event | None, set_up: bool) -> Standard:
    """Before a machine's first rack its feeder is unknown, so a setup counts only if reported."""
    old = previous.board if previous and previous.board in plant.board else None
    setup = plant.setup_seconds(end.machine, old, end.board) if old or set_up else 0
    boards = plant.board[end.board].rack_size if end.boards is None else end.boards + end.scrap
    return Standard(setup, rack_seconds(plant, end.machine, end.board, boards))
