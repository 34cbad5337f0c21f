"""Reads and writes the quantities and routes with which each order was last planned."""

from collections.abc import Collection, Container

from django.db.models import F, Q, QuerySet
from django.db.models.functions import Coalesce

from plant.spec import OrderSpec, PlantSpec
from scheduling.floor.operations import LotKey
from scheduling.floor.routings import (
    OrderRouting,
    Routings,
    Terms,
    current_terms,
    lot_terms,
    routing_of,
)
from scheduling.models import Order
from scheduling.models.floor import Routing

_ITEM = Coalesce("tv_model__code", "board__code")


def stored_routings(orders: QuerySet[Order]) -> Routings:
    rows = Routing.objects.filter(order__in=orders).values_list("order__number", "item", "lots")
    return {
        number: OrderRouting(
            item, {board: Terms(each, tuple(route)) for board, each, route in lots}
        )
        for number, item, lots in rows
    }


def stored_terms(
    plant: PlantSpec, orders: QuerySet[Order], started: Container[LotKey] | None = None
) -> dict[LotKey, Terms]:
    """The terms of the orders' lots. By default, they are those that were last planned."""
    routings, terms = stored_routings(orders), dict[LotKey, Terms]()
    for number, code, quantity in orders.values_list("number", _ITEM, "quantity"):
        order = OrderSpec(number=number, item=code, quantity=quantity)
        terms |= lot_terms(plant, order, routings, started)
    return terms


def routing_row(order: Order, routing: OrderRouting) -> Routing:
    lots = [[board, *terms] for board, terms in routing.lots.items()]
    return Routing(order=order, item=routing.item, lots=lots)


def keep_terms(plant: PlantSpec, numbers: Collection[str]) -> None:
    """Stores the terms of the orders that start before they have been planned with their item."""
    orders = Order.objects.filter(number__in=numbers).annotate(code=_ITEM)
    for order in orders.filter(Q(routing=None) | ~Q(routing__item=F("code"))):
        spec = OrderSpec(number=order.number, item=order.code, quantity=order.quantity)
        routing_row(order, routing_of(spec, current_terms(plant, spec))).save()
