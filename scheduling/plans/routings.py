"""Reads and writes the quantities and routes with which each order was last planned."""

from collections.abc import Collection, Container

from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from plant.spec import OrderSpec, PlantSpec
from scheduling.floor.operations import LotKey
from scheduling.floor.routings import (
    OrderRouting,
    Routings,
    Terms,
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


def keep_terms(
    plant: PlantSpec, numbers: Collection[str], started: Container[LotKey] | None = None
) -> None:
    """Stores the terms with which these orders start, in case no plan has them yet."""
    orders = Order.objects.filter(number__in=numbers)
    routings = stored_routings(orders)
    items = dict(orders.values_list("pk", _ITEM))
    for order in orders:
        spec = OrderSpec(number=order.number, item=items[order.pk], quantity=order.quantity)
        routing = routing_of(spec, lot_terms(plant, spec, routings, started))
        if routing != routings.get(order.number):
            routing_row(order, routing).save()
