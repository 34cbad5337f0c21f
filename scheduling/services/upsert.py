"""Adding or changing many orders by their numbers, in one revision."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant import limits
from plant.models import Board, TvModel
from plant.order_lines import line_key
from plant.services.editing import Actor, editing
from scheduling.models import Order
from scheduling.models.orders import racks_of, too_many_racks
from scheduling.services import orders as ordering

MAX_ORDERS = 20_000
TRANSITIONS = {
    Order.Status.OPEN: ordering.resume_orders,
    Order.Status.ON_HOLD: ordering.hold_orders,
    Order.Status.CANCELLED: ordering.cancel_orders,
    Order.Status.CLOSED: ordering.close_orders,
}


class Upserted(NamedTuple):
    added: int
    changed: int
    unchanged: int
    warnings: dict[str, str]


class Items:
    """TV models and boards by their codes, in any case. A TV model wins over a board."""

    def __init__(self) -> None:
        rows: list[Board | TvModel] = [*Board.objects.all(), *TvModel.audited()]
        self._rows = {row.code.casefold(): row for row in rows}

    def find(self, code: str) -> Board | TvModel:
        if code.casefold() not in self._rows:
            raise ValidationError(_("There is no TV model or board “%(code)s”.") % {"code": code})
        return self._rows[code.casefold()]


def set_status(orders: Sequence[Order], status: str, actor: Actor) -> list[Order]:
    """Returns the orders that it changed. A done or cancelled order can only be resumed."""
    others = [order for order in orders if order.status != status]
    return TRANSITIONS[Order.Status(status)](others, actor) if others else []


def already_over_message(order: Order) -> str:
    return _("Order %(order)s is done or cancelled already.") % {"order": order}


def upsert(rows: Sequence[Mapping[str, Any]], actor: Actor) -> Upserted:
    """A value that a row leaves out stays as it is. Messages are keyed like "3.item"."""
    with editing(actor, ordering.TRIGGER) as edit:
        orders = _orders(rows)
        added = sum(order.pk is None for order in orders)
        saved = {*edit.save_many(orders), *_set_statuses(orders, rows, actor)}
    warnings = {
        f"{place}.{name}": warning
        for place, order in enumerate(orders)
        for name, warning in order.warnings().items()
    }
    return Upserted(added, len(saved) - added, len(orders) - len(saved), warnings)


def _set_statuses(
    orders: list[Order], rows: Sequence[Mapping[str, Any]], actor: Actor
) -> list[Order]:
    wanted = {place: row["status"] for place, row in enumerate(rows) if "status" in row}
    changed = []
    for status in dict.fromkeys(wanted.values()):
        changed += set_status([orders[p] for p in wanted if wanted[p] == status], status, actor)
    if refused := [place for place in wanted if orders[place].status != wanted[place]]:
        raise ValidationError(
            {f"{place}.status": already_over_message(orders[place]) for place in refused}
        )
    return changed


def _orders(rows: Sequence[Mapping[str, Any]]) -> list[Order]:
    items, errors = Items(), {}
    stored = {order.number.casefold(): order for order in Order.objects.all()}
    lines = {(o.order_number.casefold(), o.line.casefold()): o.number for o in stored.values()}
    places: dict[str, int] = {}
    orders, racks = [], 0
    for place, row in enumerate(rows):
        line = row.get("line", "")
        number = lines.get((row["number"].casefold(), line.casefold()))
        number = number or line_key(row["number"], line)
        key = number.casefold()
        if len(number) > limits.CODE_LENGTH:
            message = _("With its line, the number may have at most %(most)s characters.")
            errors[f"{place}.number"] = message % {"most": limits.CODE_LENGTH}
        if places.setdefault(key, place) != place:
            errors[f"{place}.number"] = _("This order is in the list twice.")
        try:
            item = items.find(row["item"])
        except ValidationError as error:
            errors[f"{place}.item"] = error.messages[0]
            continue
        orders.append(_filled(stored.get(key) or Order(number=number, line=line), row, item))
        racks += (count := racks_of(item, row["quantity"]))
        if count > limits.MAX_RACKS_PER_ORDER:
            errors[f"{place}.quantity"] = too_many_racks(count)
    for order in ordering.with_changed_item(orders):
        errors[f"{places[order.number.casefold()]}.item"] = str(ordering.STARTED)
    if errors:
        raise ValidationError(errors)
    if racks > limits.MAX_RACKS:
        message = _("These orders make %(racks)s racks; the most at once is %(most)s.")
        raise ValidationError(message % {"racks": f"{racks:,}", "most": f"{limits.MAX_RACKS:,}"})
    return orders


def _filled(order: Order, row: Mapping[str, Any], item: Board | TvModel) -> Order:
    order.item = item
    for name in row.keys() - {"number", "line", "item", "status"}:
        setattr(order, name, row[name])
    return order
