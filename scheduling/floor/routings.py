"""The quantity and route of each lot. A started lot keeps them when the master data changes."""

from collections.abc import Container, Mapping
from typing import NamedTuple

from plant.spec import OrderSpec, PlantSpec
from scheduling.floor.operations import LotKey

Route = tuple[str, ...]
_ARROW = " → "


class Terms(NamedTuple):
    """What a lot must make."""

    boards: int
    route: Route

    def __str__(self) -> str:
        """The form in which pages and the audit trail show them, like "20: A → B"."""
        return f"{self.boards}: {_ARROW.join(self.route)}"


def terms_in(text: str) -> Terms:
    """Reads terms that were written as text. An empty text is a lot that did not exist."""
    boards, _, route = text.partition(": ")
    return Terms(int(boards or 0), tuple(filter(None, route.split(_ARROW))))


class OrderRouting(NamedTuple):
    """An order's lots as they were last planned."""

    item: str
    lots: Mapping[str, Terms]
    """The terms for one unit of the item, by board."""


Routings = Mapping[str, OrderRouting]
"""By order number."""


def lot_terms(
    plant: PlantSpec, order: OrderSpec, routings: Routings, started: Container[LotKey] | None
) -> dict[LotKey, Terms]:
    """The terms of the order's lots. With `started` None, all count as started.

    Once one lot has started, the order keeps its boards and their quantities, so that its sets
    stay alike. Each lot keeps its route from its own start.
    """
    item, planned = routings.get(order.number, ("", {}))
    kept = {
        board: terms.route
        for board, terms in planned.items()
        if terms.route and (started is None or LotKey(order.number, board) in started)
    }
    if item != order.item or not kept:
        return current_terms(plant, order)
    return {
        LotKey(order.number, board): Terms(
            terms.boards * order.quantity, kept.get(board) or tuple(plant.route(board))
        )
        for board, terms in planned.items()
        if board in plant.board
    }


def current_terms(plant: PlantSpec, order: OrderSpec) -> dict[LotKey, Terms]:
    """The terms that the master data gives the order's lots now."""
    return {
        LotKey(order.number, board): Terms(boards, tuple(plant.route(board)))
        for board, boards in plant.lots(order.item, order.quantity).items()
    }


def routing_of(order: OrderSpec, lots: Mapping[LotKey, Terms]) -> OrderRouting:
    each = {key.board: Terms(n // order.quantity, route) for key, (n, route) in lots.items()}
    return OrderRouting(order.item, each)


def misplaced_step(plant: PlantSpec, route: Route) -> str | None:
    """The first process of a kept route that has since been deleted, or moved out of its order."""
    remaining = iter(plant.stages)
    return next((process for process in route if process not in remaining), None)
