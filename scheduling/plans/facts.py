"""Reads the facts that a plan does not include: events, reports, downtime and holds."""

from collections.abc import Collection, Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple, TypeVar

from django.db.models import BooleanField, ExpressionWrapper, Min, OuterRef, Q, QuerySet, Subquery

from plant.models import Machine
from scheduling.floor.calendar import DAY, epoch, instant
from scheduling.floor.facts import Correction, Facts, LastEvent, LotPast, RackEnd
from scheduling.floor.operations import LotKey, Operations, Source, joined
from scheduling.floor.routings import Terms
from scheduling.models import Forecast, Report
from scheduling.models.events import Event
from scheduling.models.functions import Epoch
from scheduling.plans.edits import Edits
from scheduling.plans.history import recorded

KIND_ORDER = ("end", "setup-start", "setup-end", "start")
"""The order of a machine's events that have the same time."""
END = Event.Kind.END.value
Fact = TypeVar("Fact", RackEnd, Correction)


class Included(NamedTuple):
    """How much of the data a plan includes."""

    revision: int = 0
    last_report: int = 0
    last_event: int = 0


class _Told(NamedTuple):
    """An event that counts. Times are seconds since the epoch."""

    at: int
    setup_start: int | None
    start: int | None
    key: str
    kind: str
    order: str
    board: str
    machine: str
    process: str
    boards: int | None
    scrap: int
    source: str
    accepted: bool


class FactReader:
    """Reads what has become known since a plan. `first` is when the earliest of it applies."""

    def __init__(self, edits: Edits, included: Included, now: int) -> None:
        self.edits, self.included, self.now = edits, included, now
        self.plant, self.view = edits.plant, edits.view
        self.revised_since = self.view.origin
        """The time from which `pasts` has read the history."""

    def read(self) -> tuple[Facts, int] | None:
        """The facts, and the time from which they apply. None if the plan is simply followed."""
        view, now, edits = self.view, self.now, self.edits
        halts, cuts, reporting = edits.halts, edits.cuts, edits.reporting
        pending = Event.objects.filter(serial__gt=self.included.last_event).order_by()
        # With DISTINCT or a second condition, SQLite would read every event through another index.
        is_late = ExpressionWrapper(Q(at__lte=view.at, kind=Event.Kind.END), BooleanField())
        news = set(pending.values_list("machine", "order", "board", is_late))
        heard = {machine for machine, *_ in news}
        reports = list(_corrections(Report.objects.filter(pk__gt=self.included.last_report)))
        moments = [*halts.values(), *cuts.values(), *reporting.values(), *edits.stops]
        moments += [report.at for report in reports] + [view.origin] * bool(heard)
        if not moments:
            return None
        recent = _told(Event.objects.filter(at__gt=view.at))
        ends = list(_ends(event for event in recent if event.at <= now))
        late = {LotKey(order, board) for _, order, board, old in news if old}
        last_events = self._last_events(recent, heard)
        lots = (*late, *(each.lot for each in (*ends, *reports, *last_events.values()) if each))
        numbers = frozenset(lot.order for lot in lots)
        terms, former = edits.terms(numbers.union(view.orders)), edits.former_terms(numbers)
        dropped = {lot: each[-1][1] for lot, each in former.items() if lot not in terms}
        # An order whose events were all withdrawn may have been given another item since.
        for lot in late - terms.keys() - dropped.keys():
            if lot.order in view.orders and lot.board in self.plant.board:
                dropped[lot] = Terms(0, tuple(self.plant.route(lot.board)))
        facts = Facts(
            plant=self.plant,
            hours=edits.hours((instant(now) - view.at).days),
            terms=terms,
            dropped=dropped,
            former_routes={
                lot: [(at, old.route) for at, old in each] for lot, each in former.items()
            },
            setups=edits.setups,
            ends=self._in_order(ends),
            corrections=reports,
            last_events=last_events,
            reporting=reporting,
            halts=halts,
            cuts=cuts,
            late=frozenset(late & {*terms, *dropped}),
        )
        return facts, min(max(min(moments), view.origin), now)

    def pasts(self, lots: Collection[LotKey]) -> dict[LotKey, LotPast]:
        if not lots:
            return {}
        view, numbers = self.view, {lot.order for lot in lots}
        events = Event.objects.filter(order__in=numbers, kind=Event.Kind.END).order_by()
        reports = Report.objects.filter(order__number__in=numbers)
        firsts = (
            events.aggregate(at=Min("at"))["at"],
            reports.aggregate(at=Min("at"))["at"],
            Forecast.objects.filter(order__number__in=numbers).aggregate(at=Min("start"))["at"],
        )
        self.revised_since = min([view.origin, *(epoch(at) for at in firsts if at)])
        days = recorded(self.revised_since, epoch(instant(self.now) + DAY))
        past = joined(Operations(), *(d.take(d.of_lots(lots) & ~d.bare_setups()) for d in days))
        ends = _by_lot(self._in_order(_ends(_told(events.filter(at__lte=view.at)))))
        corrections = _by_lot(_corrections(reports.filter(pk__lte=self.included.last_report)))
        places = events.filter(Q(cause="") | Q(cause=Event.Cause.TOO_MANY))
        processes: dict[LotKey, set[str]] = {}
        for order, board, process in places.values_list("order", "board", "process").distinct():
            processes.setdefault(LotKey(order, board), set()).add(process)
        index = {lot: index for index, lot in enumerate(past.lots)}
        return {
            lot: LotPast(
                past.take(past.lot == index.get(lot, -1)),
                ends.get(lot, ()),
                corrections.get(lot, ()),
                frozenset(processes.get(lot, ())),
            )
            for lot in lots
        }

    def _last_events(
        self, recent: Collection[_Told], heard: set[str]
    ) -> dict[str, LastEvent | None]:
        """The last event of each reported machine. `recent` are all those since the plan."""
        machines = self.edits.reporting.keys()
        earlier = _latest_of(machines - {event.machine for event in recent})
        found: dict[str, LastEvent | None] = dict.fromkeys(sorted(machines & heard))
        latest = {event.machine: event for event in sorted((*earlier, *recent), key=_turn)}
        for event in sorted(latest.values(), key=lambda event: _turn(event)[1:]):
            if event.machine in machines:
                new = event.machine in heard or event.at > self.view.origin
                lot, source = LotKey(event.order, event.board), _source(event.source)
                found[event.machine] = LastEvent(event.at, event.kind, lot, source, new)
        return found

    def _in_order(self, ends: Iterable[RackEnd]) -> list[RackEnd]:
        stage = {process: index for index, process in enumerate(self.plant.stages)}
        return sorted(ends, key=lambda end: (end.at, stage.get(end.process, 0)))


def _told(events: QuerySet[Event]) -> list[_Told]:
    """Those of the events that count."""
    times, others = map(Epoch, _Told._fields[:3]), _Told._fields[3:]
    rows = events.filter(cause="", withdrawn_at=None).order_by().values_list(*times, *others)
    return list(map(_Told._make, rows))


def _latest_of(machines: Collection[str]) -> list[_Told]:
    """Some events of these machines, among them those of each machine's last second."""
    if not machines:
        return []
    own = Event.objects.counted().filter(machine=OuterRef("code"))
    latest = Subquery(own.order_by("-at").values("at")[:1])
    times = Machine.objects.filter(code__in=machines).order_by().values(at=latest)
    return [
        event for event in _told(Event.objects.filter(at__in=times)) if event.machine in machines
    ]


def _turn(event: _Told) -> tuple[int, int, str]:
    """An `end` that took no time comes after its own start."""
    instant_rack = event.kind == END and event.start == event.at
    return event.at, len(KIND_ORDER) if instant_rack else KIND_ORDER.index(event.kind), event.key


def _source(source: str) -> Source:
    return Source.SIMULATED if source == Event.Source.SIMULATED else Source.REPORTED


def _ends(events: Iterable[_Told]) -> Iterator[RackEnd]:
    for end in sorted((event for event in events if event.kind == END), key=attrgetter("key")):
        place = LotKey(end.order, end.board), end.machine, end.process
        times = end.setup_start or end.at, end.start or end.at
        yield RackEnd(
            end.at, *place, end.boards, end.scrap, *times, _source(end.source), end.accepted
        )


def _corrections(reports: QuerySet[Report]) -> Iterator[Correction]:
    codes = ("order__number", "board__code", "process__code", "machine__code")
    rows = reports.order_by("pk").values_list("at", "pk", "kind", "boards", "seconds", *codes)
    for at, pk, kind, boards, seconds, *names in rows:
        order, board, process, machine = (name or "" for name in names)
        yield Correction(
            epoch(at), pk, kind, order, board, process, machine, boards or seconds or 0
        )


def _by_lot(facts: Iterable[Fact]) -> dict[LotKey, list[Fact]]:
    grouped: dict[LotKey, list[Fact]] = {}
    for fact in facts:
        grouped.setdefault(fact.lot, []).append(fact)
    return grouped
