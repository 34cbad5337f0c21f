"""Reads and writes the quantities and routes with which each order was last planned."""

from collections.abc import Container

from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from plant.spec import OrderSpec, PlantSpec
from scheduling.floor.operations import LotKey
from scheduling.floor.routings import OrderRouting, Routings, Terms, lot_terms
from scheduling.models import Order
from scheduling.models.floor import Routing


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
    item = Coalesce("tv_model__code", "board__code")
    for number, code, quantity in orders.values_list("number", item, "quantity"):
        order = OrderSpec(number=number, item=code, quantity=quantity)
        terms |= lot_terms(plant, order, routings, started)
    return terms


def routing_row(order: Order, routing: OrderRouting) -> Routing:
    lots = [[board, *terms] for board, terms in routing.lots.items()]
    return Routing(order=order, item=routing.item, lots=lots)
