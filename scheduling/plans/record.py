"""The record of the floor: the current plan, as far as the facts let it be followed until now."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from threading import Lock
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
from django.db import connection
from django.db.models import Exists, QuerySet, Subquery
from django.utils import timezone

from plant.models import Machine, Revision
from plant.selectors.spec import stored_plant
from plant.spec import PlantSpec
from scheduling.floor.calendar import epoch, instant
from scheduling.floor.drift import Standing, standings
from scheduling.floor.facts import Facts
from scheduling.floor.operations import LotKey, Operations, Result, joined
from scheduling.floor.outlook import Outlook
from scheduling.floor.replay import LEAST_LEFT, Record, replay
from scheduling.floor.state import Floor, RackState, racks_from_json
from scheduling.floor.worktime import WorkTimes
from scheduling.models import Order, Plan, PlanContent, Report, Shelf
from scheduling.models.events import Event
from scheduling.plans.edits import Edits
from scheduling.plans.facts import FactReader, Included
from scheduling.plans.handover import hand_over
from scheduling.plans.view import PlanView


class Version(NamedTuple):
    """Tells apart the states of the data that the record is derived from."""

    plan: UUID | None
    included: Included
    revision: int
    edited_at: str
    """A restored backup may come to the same revision again, but not at the same time."""
    last_report: int
    last_event: int
    reporting: bool


@dataclass(frozen=True, eq=False)
class FloorRecord:
    version: Version
    view: PlanView
    """The current plan, or an empty one."""
    now: int
    facts: Facts | None = None
    """None if nothing says that the floor has departed from the plan."""
    replayed: Record | None = None
    revised_since: int = 0

    @cached_property
    def state(self) -> Record:
        return self.replayed or _followed(self.view, self.now)

    @cached_property
    def outlook(self) -> Outlook | None:
        view, facts = self.view, self.facts
        return Outlook(view.operations, view.hours, self.state, facts) if facts else None

    @cached_property
    def operations(self) -> Operations:
        """Everything but the history: what has happened under this plan, and the rest of it."""
        if not (self.facts and self.outlook):
            return self.view.with_waiting
        hours, state = self.facts.hours, self.state
        rest = PlanView(
            instant(self.now), self.outlook.timed(self.facts.times), floor=state.floor, hours=hours
        )
        plan, past = hand_over(state.begun, rest, self.facts.reporting)
        # A rack stays in its buffer until it is known to have left, however soon that is expected.
        waiting = plan.waiting
        waits = (waiting.taken >= self.now) & ~waiting.bare_setups() & (waiting.leave <= self.now)
        stopped = (waiting.result == Result.NOTHING) & (waiting.end > waiting.setup_start)
        soon = np.maximum(waiting.taken, self.now + LEAST_LEFT)
        waiting = replace(waiting, taken=np.where(waits & ~stopped, soon, waiting.taken))
        return joined(plan.operations, waiting, past)

    @property
    def under_this_plan(self) -> Operations:
        """The plan's own operations or, if the floor has departed from it, what became of them."""
        if self.facts is None:
            return self.view.operations
        return self.operations.take(self.operations.leave >= self.view.origin)

    @cached_property
    def standings(self) -> dict[str, Standing]:
        return standings(self.outlook, self.view.origin, self.view.quiet) if self.outlook else {}

    @property
    def reporting(self) -> Collection[str]:
        return self.facts.reporting if self.facts else ()

    @property
    def heard(self) -> bool:
        """Whether events have come, or have changed, since the plan."""
        return self.version.last_event != self.version.included.last_event

    @property
    def departed(self) -> bool:
        """Whether the floor is not as the plan has it, although the data may be what it was."""
        if self.facts is None:
            return False
        switched = any(at > self.view.origin for at in self.facts.reporting.values())
        edited = bool(self.facts.halts or self.facts.cuts or switched)
        return self.heard or edited or any(each.behind for each in self.standings.values())

    @cached_property
    def spans(self) -> dict[str, tuple[int, int]]:
        """The first start and the last progress of each order, as far as `state` has them."""
        begun, spans = self.state.begun, dict[str, tuple[int, int]]()
        work = begun.take(~begun.bare_setups())
        firsts, lasts = np.full(len(work.lots), self.now), np.zeros(len(work.lots), dtype=np.int64)
        np.minimum.at(firsts, work.lot, work.start)
        np.maximum.at(lasts, work.lot, work.end)
        moments = [
            *zip((lot.order for lot in work.lots), firsts.tolist(), lasts.tolist(), strict=True)
        ]
        reports = self.facts.corrections if self.facts else ()
        for number, first, last in (
            *moments,
            *((each.order, each.at, each.at) for each in reports),
        ):
            if last:
                known = spans.get(number, (first, last))
                spans[number] = min(known[0], first), max(known[1], last)
        return spans

    def work_left(self) -> Operations:
        """What a new plan starts from: the rest of this one, in the order that the floor has."""
        facts, outlook, view = self.facts, self.outlook, self.view
        if not (facts and outlook and (facts.reporting or self.state.undone or self.departed)):
            return view.operations
        # New downtime is left out, so that the repair sees which work it hits.
        return outlook.timed(WorkTimes(replace(facts.hours, downtime=view.hours.downtime)))

    @property
    def revised(self) -> frozenset[LotKey]:
        return self.replayed.revised if self.replayed else frozenset()

    @cached_property
    def touched(self) -> frozenset[LotKey]:
        """The lots that events or reports have changed since the plan."""
        return _touched(self.facts) if self.facts else frozenset()

    def floor(self, orders: Collection[str] | QuerySet[Order] = ()) -> Floor:
        """The floor, with the racks of these orders too if they are out of the plan."""
        floor = self.replayed.floor if self.replayed else self.view.floor_at(instant(self.now))
        if self.outlook and self.reporting:
            floor = replace(floor, feeders=self.outlook.feeders)
        known = {*self.view.orders, *(lot.order for lot in self.touched)}
        return floor.with_lots(_shelved(orders, known))


class _SharedRecord:
    """Gives one record to all who ask within a second of it, unless the data has changed.

    So a page derives it once at most, and screens that refresh together share that.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._record: FloorRecord | None = None
        self._made = 0.0

    def get(self, version: Version) -> FloorRecord:
        with self._lock:
            now, record = timezone.now().timestamp(), self._record
            if not (record and record.version == version and self._made <= now < self._made + 1):
                record = _derive(version, int(now))
                self._record, self._made = record, now
            return record


_shared = _SharedRecord()


def floor_record() -> FloorRecord:
    """The record of the data as it is now. Its time may be up to a second ago."""
    while True:
        version = current_version()
        if connection.in_atomic_block:
            record = _derive(version, epoch(timezone.now()))
        else:
            record = _shared.get(version)
        # A plan published meanwhile has moved part of this one into the history.
        if record.facts is None or current_key() == version.plan:
            return record


def current_key() -> UUID | None:
    return current_version().plan


@lru_cache(maxsize=4)
def stored_view(key: UUID) -> PlanView:
    packed = PlanContent.objects.values_list("packed", flat=True).get(plan__key=key)
    return PlanView.from_bytes(packed)


def current_plant() -> PlantSpec:
    """The stored plant, with the downtime that the current plan can meet. It is cached."""
    return _plant(current_version())


@cache
def _version_sql() -> tuple[str, Any]:
    """Compiled once, because a page asks for the version many times and compiling is slow."""
    plans = Plan.objects.all()
    rows = Revision.objects.values_list(
        *(Subquery(plans.values(name)[:1]) for name in ("key", *Included._fields)),
        "number",
        "at",
        Subquery(Report.objects.values("pk")[:1]),
        Subquery(Event.objects.order_by("-serial").values("serial")[:1]),
        Exists(Machine.objects.filter(tracking=Machine.Tracking.REPORTED)),
    )
    return rows.order_by("pk")[:1].query.sql_with_params()


def current_version() -> Version:
    with connection.cursor() as cursor:
        cursor.execute(*_version_sql())
        row = cursor.fetchone()
    if row is None:
        return Version(None, Included(), 0, "", 0, 0, reporting=False)
    key, *numbers, revision, at, last_report, last_event, reporting = row
    included = Included(*(number or 0 for number in numbers))
    plan, lasts = key and UUID(str(key)), (last_report or 0, last_event or 0)
    return Version(plan, included, revision, str(at), *lasts, bool(reporting))


def _plant(version: Version) -> PlantSpec:
    """Inside a transaction the data may be ahead of its revision, so nothing is cached there."""
    read = _shared_plant.__wrapped__ if connection.in_atomic_block else _shared_plant
    return read(version.plan, version.revision, version.edited_at)


@lru_cache(maxsize=1)
def _shared_plant(plan: UUID | None, revision: int, edited_at: str) -> PlantSpec:
    return stored_plant(downtime_after=stored_view(plan).at if plan else timezone.now())


def _edits(version: Version, view: PlanView) -> Edits:
    if version.plan is None or connection.in_atomic_block:
        return Edits(_plant(version), view, version.included.revision)
    return _shared_edits(version._replace(last_report=0, last_event=0), view)


@lru_cache(maxsize=1)
def _shared_edits(version: Version, view: PlanView) -> Edits:
    return Edits(_plant(version), view, version.included.revision)


def _derive(version: Version, now: int) -> FloorRecord:
    view = stored_view(version.plan) if version.plan else PlanView(instant(now))
    now = max(now, view.origin)  # This host's clock may be behind the worker's.
    record, included = FloorRecord(version, view, now), version.included
    current = (included.revision, included.last_event) == (version.revision, version.last_event)
    if current and not (version.reporting or version.last_report > included.last_report):
        return record
    reader = FactReader(_edits(version, view), included, now)
    if (found := reader.read()) is None:
        return record
    facts, first = found
    start = _followed(view, first)
    shelved = _shelved({lot.order for lot in _touched(facts)}, view.orders)
    start = replace(start, floor=start.floor.with_lots(shelved))
    state = replay(start, view.operations, view.hours, facts, reader.pasts, now)
    return replace(record, facts=facts, replayed=state, revised_since=reader.revised_since)


def _followed(view: PlanView, until: int) -> Record:
    return Record(until, view.floor_at(instant(until)), view.with_waiting.begun_by(until))


def _touched(facts: Facts) -> frozenset[LotKey]:
    started = (event.lot for event in facts.last_events.values() if event and event.kind == "start")
    lots = {*started, *(end.lot for end in facts.ends), *(each.lot for each in facts.corrections)}
    return frozenset((lots | facts.late) & {*facts.terms, *facts.dropped})


def _shelved(
    orders: Collection[str] | QuerySet[Order], known: Collection[str]
) -> dict[LotKey, tuple[RackState, ...]]:
    """The racks of those of the orders that are out of the plan, and not among the known."""
    if isinstance(orders, QuerySet):
        shelves = Shelf.objects.filter(order__in=orders)
    else:
        shelves = Shelf.objects.filter(order__number__in={*orders} - {*known})
    return {
        LotKey(number, board): racks_from_json(racks)
        for number, lots in shelves.values_list("order__number", "racks")
        if number not in known
        for board, racks in lots.items()
    }
