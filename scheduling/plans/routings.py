"""Reads and writes the quantities and routes with which each order was last planned."""

from django.db.models import QuerySet

from scheduling.floor.routings import OrderRouting, Routings, Terms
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


def routing_row(order: Order, routing: OrderRouting) -> Routing:
    lots = [[board, *terms] for board, terms in routing.lots.items()]
    return Routing(order=order, item=routing.item, lots=lots)
