"""Keeps the orders' states, and the plan, up with a floor that has departed from the plan."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from django.db.models import Max, Q, Subquery, Sum

from scheduling.floor.calendar import instant
from scheduling.floor.drift import TOLERANCE, lacks_work
from scheduling.floor.lots import boards_in
from scheduling.floor.operations import LotKey
from scheduling.floor.routings import Terms
from scheduling.models import Forecast, Order, Report, Run
from scheduling.models.events import Event
from scheduling.models.floor import Unfinished
from scheduling.models.runs import ACTIVE
from scheduling.plans.record import FloorRecord, current_key, current_version, floor_record
from scheduling.runs.queue import locked, request_replan

TRIGGER = "drift"
OLDEST_PLAN = 2 * 3600
"""Pages replay the events since the plan, so a plan with events is made again at this age."""
MOST_LATE_LOTS = 5
"""Late events make each page derive their lots again, so this many such lots call for a plan."""


def keep_up() -> None:
    """Call this every few seconds. It asks for a replan only when the drift matters."""
    if current_key() is None:
        return
    record = floor_record()
    settle_orders(record)
    if not drift_matters(record):
        return
    with locked():
        # A replan that has failed, or that a planner has cancelled, is not asked for again at once.
        stopped = Q(state__in=(Run.State.FAILED, Run.State.CANCELLED))
        recently = Q(ended_at__gt=instant(record.now - TOLERANCE))
        newest = Run.objects.filter(pk=Subquery(Run.objects.values("pk")[:1]))
        busy = Run.objects.filter(state__in=ACTIVE) | newest.filter(stopped & recently)
        if not busy.exists() and current_key() == record.version.plan:
            request_replan(TRIGGER)


def drift_matters(record: FloorRecord) -> bool:
    facts, outlook, view = record.facts, record.outlook, record.view
    if not (facts and outlook):
        return False
    age = record.now - view.origin
    if outlook.strayed or len(facts.late) > MOST_LATE_LOTS or (record.heard and age > OLDEST_PLAN):
        return True
    if any(abs(standing.behind) > TOLERANCE for standing in record.standings.values()):
        return True
    waiting = {LotKey(lot.order, lot.board) for lot in view.unschedulable}
    lots = record.touched - waiting - facts.dropped.keys() if record.heard else set()
    orders = Order.objects.filter(number__in={lot.order for lot in lots}, status=Order.Status.OPEN)
    wanted = set(orders.values_list("number", flat=True))
    return any(lacks_work(outlook, lot, age < TOLERANCE) for lot in lots if lot.order in wanted)


def settle_orders(record: FloorRecord) -> None:
    """Lets the clock move an order on only as long as the floor follows the plan."""
    progress, ends = _progress(record)
    stored = dict(Unfinished.objects.values_list("forecast__order__number", "started"))
    if progress == stored and not ends:
        return
    forecasts = Forecast.objects.filter(order__number__in={*progress, *ends})
    rows = list(forecasts.values_list("order__number", "pk", "end"))
    ids = {number: pk for number, pk, _ in rows}
    moved = {number: ends[number] for number, _, end in rows if ends.get(number, end) != end}
    progress = {number: started for number, started in progress.items() if number in ids}
    if progress == stored and not moved:
        return
    with locked():
        if current_version() != record.version:
            return
        Unfinished.objects.all().delete()
        Unfinished.objects.bulk_create(
            Unfinished(pk=ids[n], started=begun) for n, begun in progress.items()
        )
        for number, end in moved.items():
            Forecast.objects.filter(pk=ids[number]).update(end=end)


def _progress(record: FloorRecord) -> tuple[dict[str, bool], dict[str, datetime]]:
    """Whether each unfinished order has started, and when each finished one ended."""
    if record.facts is None:
        return {}, {}
    racks, begun = record.state.floor.racks, {lot.order for lot in record.state.floor.racks}
    known = {*record.view.orders, *(lot.order for lot in record.touched)}
    unfinished = {
        lot.order
        for lot, terms in record.facts.terms.items()
        if lot.order in known
        and boards_in(rack for rack in racks.get(lot, ()) if rack.finished) < terms.boards
    }
    ends = {n: instant(end) for n, (_, end) in record.spans.items() if n in known - unfinished}
    return {number: number in begun for number in unfinished}, ends


def note_progress(terms: Mapping[LotKey, Terms], events: Sequence[Event]) -> None:
    """Marks at once the orders that new events plainly start or finish. `keep_up` does the rest."""
    ends = [event for event in events if event.kind == Event.Kind.END]
    waiting = Unfinished.objects.filter(forecast__order__number__in={end.order for end in ends})
    waiting.filter(started=False).update(started=True)
    numbers = {end.order for end in ends if end.process == terms[end.lot].route[-1]}
    if not numbers:
        return
    reports = Report.objects.filter(order__number__in=numbers)
    numbers -= set(reports.values_list("order__number", flat=True))
    made = Event.objects.counted().filter(order__in=numbers).order_by()
    totals = made.values_list("order", "board", "process").annotate(Sum("boards"), Max("at"))
    done = {row[:3]: row[3:] for row in totals}
    lasts = {lot: done.get((*lot, *each.route[-1:]), (0, None)) for lot, each in terms.items()}
    short = {lot.order for lot, (boards, _) in lasts.items() if (boards or 0) < terms[lot].boards}
    for number in numbers - short:
        end = max(at for lot, (_, at) in lasts.items() if lot.order == number)
        Forecast.objects.filter(order__number=number).update(end=end)
        waiting.filter(forecast__order__number=number).delete()
