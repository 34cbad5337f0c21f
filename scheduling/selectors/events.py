"""The events that machines have sent."""

from django.db.models import QuerySet
from django.utils.translation import pgettext_lazy

from scheduling.models.events import Event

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
        return Event.objects.filter(withdrawn_at__isnull=False)
    return Event.objects.unsettled() if state == "unsettled" else Event.objects.counted()
