"""Adding and changing orders. Pages, the API and imports all write through these."""

from collections.abc import Iterable, Sequence

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from plant.services.editing import Actor, editing
from scheduling.models import Order

TRIGGER = "order"
STARTED = _("This order has started, so its item cannot change. Cancel it and add another.")
_UNFINISHED = (Order.State.PLANNED, Order.State.IN_PROGRESS)


def save_order(order: Order, actor: Actor) -> Order:
    """Add or change an order. What has been made of it is kept, whatever its new quantity."""
    with editing(actor, TRIGGER) as edit:
        if with_changed_item([order]):
            raise ValidationError({"item": ValidationError(STARTED, code="started")})
        return edit.save(order)


def with_changed_item(orders: Sequence[Order]) -> list[Order]:
    """Of these unsaved orders, those that have started and would get another item."""
    started = Order.objects.filter(forecast__start__lt=timezone.now().replace(microsecond=0))
    started = started.exclude(forecast__unfinished__started=False) | Order.objects.filter(
        forecast__unfinished__started=True
    )
    if len(orders) == 1:
        started = started.filter(pk=orders[0].pk)
    items = {pk: item for pk, *item in started.values_list("pk", "tv_model", "board")}
    return [o for o in orders if o.pk in items and items[o.pk] != [o.tv_model_id, o.board_id]]


def hold_orders(orders: Iterable[Order], actor: Actor) -> list[Order]:
    """Puts orders on hold. Like the functions below, it returns the orders that it changed."""
    return _set_status(orders, Order.Status.ON_HOLD, _UNFINISHED, actor)


def resume_orders(orders: Iterable[Order], actor: Actor) -> list[Order]:
    """Plan again what is left of orders that are on hold, cancelled or closed early."""
    return _set_status(orders, Order.Status.OPEN, tuple(Order.State), actor)


def cancel_orders(orders: Iterable[Order], actor: Actor) -> list[Order]:
    return _set_status(orders, Order.Status.CANCELLED, (*_UNFINISHED, Order.State.ON_HOLD), actor)


def close_orders(orders: Iterable[Order], actor: Actor) -> list[Order]:
    """Marks orders as done with what has been made so far."""
    return _set_status(orders, Order.Status.CLOSED, (*_UNFINISHED, Order.State.ON_HOLD), actor)


def _set_status(
    orders: Iterable[Order], status: str, states: Sequence[str], actor: Actor
) -> list[Order]:
    with editing(actor, TRIGGER) as edit:
        able = Order.objects.in_state(*states).exclude(status=status)
        ids = set(able.values_list("pk", flat=True))
        chosen = [order for order in orders if order.pk in ids]
        for order in chosen:
            order.status = status
        return edit.save_many(chosen)
