"""The events that machines have sent."""

from django.db.models import Q, QuerySet
from django.utils.translation import pgettext_lazy

from plant.models import Machine
from scheduling.models import Order
from scheduling.models.events import WITHDRAWN, Event

STATES = {
    "unsettled": pgettext_lazy("events", "To settle"),
    "counted": pgettext_lazy("events", "Counted"),
    "withdrawn": pgettext_lazy("events", "Withdrawn"),
}


def last_serial() -> int:
    """A number that rises whenever an event is stored, withdrawn or accepted."""
    return Event.objects.order_by("-serial").values_list("serial", flat=True).first() or 0


def in_state(state: str) -> QuerySet[Event]:
    """The events whose `state` is this one."""
    if state == "withdrawn":
        return Event.objects.filter(WITHDRAWN)
    return Event.objects.unsettled() if state == "unsettled" else Event.objects.counted()


def naming(field: str, code: str) -> Q:
    """Chooses the events whose `machine` or `order` has this code, in any case.

    The code's spelling is looked up first, because no index serves a search that ignores case.
    One that the plant does not have is found as it is given, and in upper and lower case.
    """
    machines = Machine.objects.filter(code__iexact=code).values_list("code", flat=True)
    orders = Order.objects.filter(number__iexact=code).values_list("number", flat=True)
    known = machines if field == "machine" else orders
    return Q((f"{field}__in", {*known} or {code, code.upper(), code.lower()}))
