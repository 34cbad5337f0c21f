"""The events that machines have sent."""

from scheduling.models.events import Event


def last_serial() -> int:
    """A number that rises whenever an event is stored, withdrawn or accepted."""
    return Event.objects.order_by("-serial").values_list("serial", flat=True).first() or 0
