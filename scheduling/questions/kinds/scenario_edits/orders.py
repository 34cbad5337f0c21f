"""Changes to orders."""

from dataclasses import replace
from typing import ClassVar

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from plant import limits
from plant.api.fields import Code, Deadline, Moment
from plant.formatting import number as in_digits
from plant.services.editing import Edit
from scheduling.models import Order
from scheduling.questions.context import Values, with_plant
from scheduling.questions.kinds.base import (
    NewOrder,
    order_row,
    order_spec,
    stored_deadline,
    stored_moment,
)
from scheduling.questions.kinds.scenario_edits.base import ScenarioChange
from scheduling.services import orders
from scheduling.snapshot.snapshot import Snapshot


class RushOrderChange(ScenarioChange, NewOrder):
    name, title = "rush-order", _("A rush order")
    due = Deadline(label=_("Due"))

    def vary(self, snapshot: Snapshot) -> Snapshot:
        return with_plant(
            snapshot, orders=(*snapshot.plant.orders, order_spec(self.validated_data))
        )

    def store(self, edit: Edit) -> None:
        orders.save_order(order_row(self.validated_data), edit.actor)

    @staticmethod
    def describe(stored: Values) -> str:
        worded = {"quantity": in_digits(stored["quantity"]), "due": stored_deadline(stored["due"])}
        message = gettext("Rush order %(number)s: %(quantity)s × %(item)s, due %(due)s")
        return message % (stored | worded)


class _OrderChange(ScenarioChange):
    """Sets one field of an order."""

    field: ClassVar[str]
    order = Code(queryset=Order.objects.to_plan(), key="number", label=_("Order"))

    def vary(self, snapshot: Snapshot) -> Snapshot:
        number, new = self.data["order"], {self.field: self.validated_data[self.field]}
        specs = (replace(o, **new) if o.number == number else o for o in snapshot.plant.orders)
        return with_plant(snapshot, orders=tuple(specs))

    def store(self, edit: Edit) -> None:
        order = Order.objects.get(pk=self.validated_data["order"].pk)
        setattr(order, self.field, self.validated_data[self.field])
        orders.save_order(order, edit.actor)


class DueDateChange(_OrderChange):
    name, title, field = "due-date", _("An order due sooner"), "due"
    due = Deadline(label=_("Due"))

    @staticmethod
    def describe(stored: Values) -> str:
        worded = {"order": stored["order"], "due": stored_deadline(stored["due"])}
        return gettext("%(order)s is due %(due)s") % worded


class ReleaseChange(_OrderChange):
    name, title, field = "release", _("An order released sooner"), "release"
    release = Moment(label=_("Release"), help_text=_("Empty is now."), allow_null=True)

    @staticmethod
    def describe(stored: Values) -> str:
        if stored["release"] is None:
            return gettext("%(order)s is released at once") % stored
        worded = {"order": stored["order"], "release": stored_moment(stored["release"])}
        return gettext("%(order)s is released on %(release)s") % worded


class PriorityChange(_OrderChange):
    name, title, field = "priority", _("Another priority"), "priority"
    priority = serializers.IntegerField(
        label=_("Priority"), min_value=1, max_value=limits.MAX_PRIORITY
    )

    @staticmethod
    def describe(stored: Values) -> str:
        return gettext("%(order)s has priority %(priority)s") % stored
