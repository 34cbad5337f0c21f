"""Receivers of the plant app's signals. They apply the rules that depend on orders and plans."""

from typing import Any

import numpy as np
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.dispatch import receiver
from django.utils import timezone
from django.utils.translation import gettext as _

from plant import limits
from plant.models import Board, Machine, TvModel
from plant.services.deleting import Use, collect_uses
from plant.services.editing import Actor, committed
from plant.services.products import saving_item
from scheduling.floor.calendar import epoch
from scheduling.models import Order
from scheduling.models.orders import racks_of
from scheduling.plans.record import floor_record
from scheduling.plans.routings import stored_routings
from scheduling.runs.keeping_up import settle_orders
from scheduling.runs.queue import request_replan


@receiver(committed)
def replan_after_edit(trigger: str, actor: Actor, **kwargs: Any) -> None:
    request_replan(trigger, actor, edits=1)
    settle_orders(floor_record())


@receiver(collect_uses, sender=Machine)
def orders_on_machine(row: Machine, **kwargs: Any) -> list[Use]:
    """Plans refer to a machine by its code, so no foreign key protects one that has work."""
    work = floor_record().operations.on_machine(row.code)
    lots = np.unique(work.lot[work.taken > epoch(timezone.now())]).tolist()
    orders = tuple(sorted({work.lots[lot].order for lot in lots}))
    what = _("Orders with work on it (mark it down until further notice, and their work moves)")
    return [Use(what, orders)] if orders else []


@receiver(collect_uses, sender=Board)
def orders_that_keep_board(row: Board, **kwargs: Any) -> list[Use]:
    """A started order keeps a board that its model has lost."""
    unfinished = Order.objects.in_state(Order.State.IN_PROGRESS, Order.State.ON_HOLD)
    routings = stored_routings(unfinished.filter(forecast__start__isnull=False, board=None))
    orders = tuple(sorted(number for number, each in routings.items() if row.code in each.lots))
    return [Use(_("Started orders that have a lot of it"), orders)] if orders else []


@receiver(saving_item)
def check_order_sizes(item: Board | TvModel, **kwargs: Any) -> None:
    """Smaller racks, or more boards per set, must not give a stored order too many racks."""
    if isinstance(item, Board):
        needing = Q(board=item) | Q(tv_model__in=item.used_in.values("tv_model"))
    else:
        needing = Q(tv_model=item)
    orders = Order.objects.filter(needing).exclude(forecast__settled=True)
    orders = orders.filter(status__in=(Order.Status.OPEN, Order.Status.ON_HOLD))
    tv_models = TvModel.audited().filter(pk__in=orders.values("tv_model")).in_bulk()
    for number, tv_model, quantity in orders.values_list("number", "tv_model", "quantity"):
        racks = racks_of(tv_models[tv_model] if tv_model else item, quantity)
        if racks > limits.MAX_RACKS_PER_ORDER:
            message = _("Order %(order)s would have %(racks)s racks; an order may have %(most)s.")
            counts = {"racks": f"{racks:,}", "most": f"{limits.MAX_RACKS_PER_ORDER:,}"}
            raise ValidationError(message % {"order": number, **counts})
