"""Reads the facts that a plan does not include: events, reports, downtime and holds."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple, TypeVar

from django.db.models import BooleanField, ExpressionWrapper, Min, OuterRef, Q, QuerySet, Subquery

from plant.models import Change, Machine
from plant.spec import PlantSpec
from scheduling.floor.calendar import DAY, epoch, instant, merged
from scheduling.floor.facts import Correction, Facts, LastEvent, LotPast, RackEnd
from scheduling.floor.operations import LotKey, Operations, Source, joined
from scheduling.floor.routings import Terms, terms_in
from scheduling.floor.worktime import overlaid, plant_hours
from scheduling.models import Forecast, Order, Report
from scheduling.models.events import Event
from scheduling.plans.history import recorded
from scheduling.plans.routings import stored_terms
from scheduling.plans.view import PlanView

SPARE_TIME = 60 * DAY
"""How far beyond the plan's length delayed work is still timed."""
KIND_ORDER = ("end", "setup-start", "setup-end", "start")
"""The order of a machine's events that have the same time."""
Fact = TypeVar("Fact", RackEnd, Correction)


class Included(NamedTuple):
    """How much of the data a plan includes."""

    revision: int = 0
    last_report: int = 0
    last_event: int = 0


class FactReader:
    """Reads what has become known since a plan. `first` is when the earliest of it applies."""

    def __init__(self, plant: PlantSpec, view: PlanView, included: Included, now: int) -> None:
        self.plant, self.view, self.included, self.now = plant, view, included, now
        self.revised_since = view.origin
        """The time from which `pasts` has read the history."""

    def read(self) -> tuple[Facts, int] | None:
        """The facts, and the time from which they apply. None if the plan is simply followed."""
        view, now = self.view, self.now
        halts, cuts, reporting = self._edits()
        pending = Event.objects.filter(serial__gt=self.included.last_event).order_by()
        # With DISTINCT or a second condition, SQLite would read every event through another index.
        is_late = ExpressionWrapper(Q(at__lte=view.at, kind=Event.Kind.END), BooleanField())
        news = set(pending.values_list("machine", "order", "board", is_late))
        heard = {machine for machine, *_ in news}
        reports = list(_corrections(Report.objects.filter(pk__gt=self.included.last_report)))
        stops = self._new_stops()
        moments = [*halts.values(), *cuts.values(), *reporting.values(), *stops]
        moments += [report.at for report in reports] + [view.origin] * bool(heard)
        if not moments:
            return None
        ends = list(_ends(Event.objects.filter(at__gt=view.at, at__lte=instant(now))))
        late = {LotKey(order, board) for _, order, board, old in news if old}
        last_events = self._last_events(reporting.keys(), heard)
        lots = (*late, *(each.lot for each in (*ends, *reports, *last_events.values()) if each))
        numbers = {*view.orders, *(lot.order for lot in lots)}
        terms = stored_terms(self.plant, Order.objects.filter(number__in=numbers))
        former = _former_terms({lot.order for lot in lots})
        dropped = {lot: each[-1][1] for lot, each in former.items() if lot not in terms}
        # An order whose events were all withdrawn may have been given another item since.
        for lot in late - terms.keys() - dropped.keys():
            if lot.order in view.orders and lot.board in self.plant.board:
                dropped[lot] = Terms(0, tuple(self.plant.route(lot.board)))
        until = max(view.origin, int(view.operations.leave.max(initial=0)))
        horizon = epoch(instant(now + until - view.origin) + SPARE_TIME)
        facts = Facts(
            plant=self.plant,
            hours=overlaid(view.hours, plant_hours(self.plant, until, horizon), until),
            terms=terms,
            dropped=dropped,
            former_routes={
                lot: [(at, old.route) for at, old in each] for lot, each in former.items()
            },
            setups={setup[:4]: setup.seconds for setup in view.resources.setups},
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
        ends = _by_lot(self._in_order(_ends(events.filter(at__lte=view.at))))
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

    def _edits(self) -> tuple[dict[str, int], dict[str, int], dict[str, int]]:
        """The halts and cuts of orders, and the reporting machines, from the audit trail."""
        origin = self.view.origin
        halts, cuts, reporting = dict[str, int](), dict[str, int](), dict[str, int]()
        changes = Change.objects.filter(
            Q(subject__startswith="scheduling.order:") | Q(subject__startswith="plant.machine:"),
            revision__gt=self.included.revision,
            action__in=(Change.Action.CHANGED, Change.Action.DELETED),
        ).order_by("id")
        for label, at, before, after in changes.values_list("label", "at", "before", "after"):
            if "tracking" in after:
                switched_on = after["tracking"] == Machine.Tracking.REPORTED
                reporting.setdefault(label, epoch(at) if switched_on else origin)
            elif label not in self.view.orders:
                continue
            elif (
                not after
                or after.get("status", Order.Status.OPEN) != Order.Status.OPEN
                or (after.keys() & {"board", "tv_model"})
            ):
                halts.setdefault(label, epoch(at))
            elif after.get("quantity", 0) < before.get("quantity", 0):
                cuts[label] = epoch(at)
        for machine in self.plant.machines:
            if machine.tracking == Machine.Tracking.REPORTED:
                reporting.setdefault(machine.code, origin)
        return halts, cuts, {m: at for m, at in reporting.items() if m in self.plant.machine}

    def _new_stops(self) -> Iterator[int]:
        """The start of each downtime that the plan was not timed for."""
        origin, planned = self.view.origin, self.view.hours.downtime
        for machine, stops in plant_hours(self.plant, origin, origin).downtime.items():
            known = merged(planned.get(machine, ()))
            for start, end in stops if self.view.operations else ():
                if end > origin and merged([*known, (max(start, origin), end)]) != known:
                    yield start

    def _last_events(
        self, machines: Collection[str], heard: Collection[str]
    ) -> dict[str, LastEvent | None]:
        if not machines:
            return {}
        counted = Event.objects.counted()
        latest = counted.filter(machine=OuterRef("code")).order_by("-at").values("at")[:1]
        times = dict(
            Machine.objects.filter(code__in=machines).values_list("code", Subquery(latest))
        )
        found: dict[str, LastEvent | None] = dict.fromkeys(times.keys() & heard)
        events = [
            e
            for e in counted.filter(at__in={*times.values()} - {None})
            if e.at == times.get(e.machine)
        ]
        for event in sorted(events, key=_turn):
            new = event.machine in heard or event.at > self.view.at
            lot, source = LotKey(event.order, event.board), _source(event.source)
            found[event.machine] = LastEvent(epoch(event.at), event.kind, lot, source, new)
        return found

    def _in_order(self, ends: Iterable[RackEnd]) -> list[RackEnd]:
        stage = {process: index for index, process in enumerate(self.plant.stages)}
        return sorted(ends, key=lambda end: (end.at, stage.get(end.process, 0)))


def _former_terms(numbers: set[str]) -> dict[LotKey, list[tuple[int, Terms]]]:
    subjects = [order.audit_key for order in Order.objects.filter(number__in=numbers).only("pk")]
    changes = Change.objects.filter(subject__in=subjects, before__has_key="lots").order_by("id")
    former: dict[LotKey, list[tuple[int, Terms]]] = {}
    for number, at, before in changes.values_list("label", "at", "before"):
        for board, terms in before["lots"].items():
            former.setdefault(LotKey(number, board), []).append((epoch(at), terms_in(terms)))
    return former


def _turn(event: Event) -> tuple[int, str]:
    """An `end` that took no time comes after its own start."""
    instant_rack = event.kind == Event.Kind.END and event.start == event.at
    return len(KIND_ORDER) if instant_rack else KIND_ORDER.index(event.kind), event.key


def _source(source: str) -> Source:
    return Source.SIMULATED if source == Event.Source.SIMULATED else Source.REPORTED


def _ends(events: QuerySet[Event]) -> Iterator[RackEnd]:
    ends = events.filter(kind=Event.Kind.END, cause="", withdrawn_at=None).order_by()
    columns = ("order", "board", "machine", "process", "boards", "scrap", "source", "accepted")
    rows = sorted(ends.values_list("key", "at", "setup_start", "start", *columns))
    for _, at, setup, start, order, board, machine, process, boards, scrap, source, sure in rows:
        times = epoch(setup or at), epoch(start or at)
        place = LotKey(order, board), machine, process
        yield RackEnd(epoch(at), *place, boards, scrap, *times, _source(source), sure)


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
