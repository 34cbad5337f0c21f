"""What publishing writes for each order: its start and end, and its racks outside the plan."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime

from plant.models import Machine
from scheduling.floor.calendar import instant
from scheduling.floor.routings import lot_terms, routing_of
from scheduling.floor.state import Floor, RackState
from scheduling.models import Forecast, Order, Shelf
from scheduling.models.floor import Routing, Unfinished
from scheduling.plans.routings import routing_row
from scheduling.plans.view import PlanView
from scheduling.selectors.live import Live
from scheduling.snapshot.snapshot import Snapshot

_FIELDS = ("quantity", "start", "end", "held", "impossible", "settled")


def without_idle_orders(view: PlanView) -> PlanView:
    """Drops the racks of orders with nothing to plan. `Shelf` keeps them, so plans stay small."""
    racks = {key: racks for key, racks in view.floor.racks.items() if key.order in view.orders}
    return replace(view, floor=Floor(racks, view.floor.feeders))


def store_orders(live: Live, view: PlanView) -> None:
    """Writes forecasts and shelves. `view` must have the racks of every order in the snapshot."""
    quantities = {order.number: order.quantity for order in live.snapshot.plant.orders}
    lots: dict[str, dict[str, tuple[RackState, ...]]] = {}
    for key, racks in view.floor.racks.items():
        lots.setdefault(key.order, {})[key.board] = racks
    numbers = {*quantities, *live.followed.orders, *lots, *live.reported}
    forecasts, shelves = [], []
    # Where the floor has not followed the plan, orders get their real start and end.
    spans = live.record.spans if live.record.facts else {}
    begun = {lot.order for lot in live.followed.floor.racks} | (
        numbers - live.followed.orders.keys()
    )
    orders = Order.objects.select_related("forecast").in_bulk(numbers, field_name="number")
    _store_routings(live.snapshot, orders)
    for order in orders.values():
        old = getattr(order, "forecast", None) or Forecast(order=order, quantity=0)
        new = _forecast(old, view, order.number, quantities, lots.keys())
        if span := spans.get(order.number):
            first, last = map(instant, span)
            if order.number in lots:
                new.start = min(new.start or first, first) if order.number in begun else first
            new.end = last if new.settled else new.end
        if any(getattr(old, name) != getattr(new, name) for name in _FIELDS):
            forecasts.append(new)
        if order.number not in view.orders:
            shelves.append(Shelf(order=order, racks=lots.get(order.number, {})))
    Forecast.objects.bulk_create(
        forecasts, update_conflicts=True, unique_fields=["order"], update_fields=_FIELDS
    )
    Unfinished.objects.all().delete()
    if any(
        machine.tracking == Machine.Tracking.REPORTED for machine in live.snapshot.plant.machines
    ):
        Unfinished.objects.bulk_create(
            Unfinished(pk=orders[n].pk, started=n in lots) for n in view.orders if n in orders
        )
    Shelf.objects.bulk_create(
        shelves, update_conflicts=True, unique_fields=["order"], update_fields=["racks"]
    )


def _store_routings(snapshot: Snapshot, orders: Mapping[str, Order]) -> None:
    changed = []
    for spec in (spec for spec in snapshot.plant.orders if spec.number in orders):
        lots = lot_terms(snapshot.plant, spec, snapshot.routings, snapshot.floor.racks)
        if (routing := routing_of(spec, lots)) != snapshot.routings.get(spec.number):
            changed.append(routing_row(orders[spec.number], routing))
    Routing.objects.bulk_create(
        changed, update_conflicts=True, unique_fields=["order"], update_fields=["item", "lots"]
    )


def _forecast(
    old: Forecast, view: PlanView, number: str, quantities: dict[str, int], started: Collection[str]
) -> Forecast:
    new = Forecast(order_id=old.order_id, quantity=quantities.get(number, old.quantity))
    if number in started:
        new.start = min(old.start or view.at, view.at)
    if planned := view.orders.get(number):
        new.start = new.start or _moment(planned.start)
        new.end = _moment(planned.end)
        new.held, new.impossible = planned.unschedulable, planned.impossible
    elif number in quantities:
        new.end, new.settled = min(old.end or view.at, view.at), True
    return new


def _moment(seconds: int | None) -> datetime | None:
    return None if seconds is None else instant(seconds)
