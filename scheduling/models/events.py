"""What the machines say that they have done."""

from typing import Self

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from scheduling.floor.operations import LotKey

KEY_LENGTH = 255
CODE_LENGTH = 255
"""Longer than any code, so that an event with a wrong code can still be kept."""
UNSETTLED = ~Q(cause="") & Q(withdrawn_at=None)
WITHDRAWN = Q(withdrawn_at__isnull=False)


class EventKind(models.TextChoices):
    SETUP_START = "setup-start", _("Setup started")
    SETUP_END = "setup-end", _("Setup done")
    START = "start", _("Rack started")
    END = "end", _("Rack done")


class EventSource(models.TextChoices):
    API = "api", _("API")
    STATION = "station", _("Station")
    SIMULATED = "simulated", _("Simulated")


class EventCause(models.TextChoices):
    """Why an event cannot be true."""

    NO_MACHINE = "unknown-machine", _("There is no such machine.")
    NO_ORDER = "unknown-order", _("There is no such order.")
    NO_BOARD = "unknown-board", _("The order does not have this board.")
    OFF_ROUTE = "off-route", _("The board does not go through this machine's process.")
    NOT_REPORTING = "not-reporting", _("The machine was set to follow the plan, not to report.")
    FUTURE = "future", _("Its time was in the future. Check the sender's clock.")
    STOPPED = "machine-stopped", _("The machine was marked down at that time.")
    OVERSIZE = "more-than-a-rack", _("It has more boards than a rack holds.")
    TOO_MANY = "too-many-boards", _("The lot has fewer boards left to make at this process.")


class EventQuerySet(models.QuerySet["Event"]):
    def counted(self) -> Self:
        """The events that the record of the floor is made from."""
        return self.filter(cause="", withdrawn_at=None)

    def unsettled(self) -> Self:
        """The events that cannot be true, and that no planner has accepted or withdrawn yet."""
        return self.filter(UNSETTLED)


class Event(models.Model):
    """One event. It names things by their codes, so that it outlives them, as past work does."""

    Kind = EventKind
    Source = EventSource
    Cause = EventCause

    key = models.CharField(max_length=KEY_LENGTH, unique=True)
    """The id that the sender gave it."""
    at = models.DateTimeField(db_index=True)
    kind = models.CharField(max_length=12, choices=EventKind)
    machine = models.CharField(max_length=CODE_LENGTH)
    order = models.CharField(max_length=CODE_LENGTH)
    board = models.CharField(max_length=CODE_LENGTH)
    boards = models.PositiveIntegerField(null=True)
    """The good boards of an `end`. None means all that the rack held, less the scrap."""
    scrap = models.PositiveIntegerField(default=0)
    source = models.CharField(max_length=10, choices=EventSource, default=EventSource.API)
    sender = models.CharField(max_length=150, blank=True)
    received_at = models.DateTimeField()

    serial = models.PositiveBigIntegerField(db_index=True)
    """Rises whenever an event is stored or changed. A plan notes the highest that it includes."""
    process = models.CharField(max_length=CODE_LENGTH, blank=True)
    setup_start = models.DateTimeField(null=True)
    start = models.DateTimeField(null=True)
    """When the setup and the rack of an `end` began, from earlier events or else inferred."""
    cause = models.CharField(max_length=20, choices=EventCause, blank=True)
    accepted = models.BooleanField(default=False)
    """A planner has said that it is true, although it seemed not to be."""
    withdrawn_at = models.DateTimeField(null=True)
    settled_by = models.CharField(max_length=150, blank=True)
    """Who accepted or withdrew it."""

    objects = EventQuerySet.as_manager()

    class Meta:
        ordering = ("-at", "-id")
        indexes = (
            models.Index(fields=("machine", "at"), name="event_by_machine"),
            models.Index(fields=("order", "board"), name="event_by_lot"),
            models.Index(fields=("at",), condition=UNSETTLED, name="event_to_settle"),
            models.Index(fields=("at",), condition=WITHDRAWN, name="event_withdrawn"),
            # It has every column that charts read, so that they need not visit the rows.
            models.Index(
                fields=("at", "machine", "board", "kind", "cause", "withdrawn_at"),
                condition=Q(kind="setup-end"),
                name="event_setup_end",
            ),
        )

    def __str__(self) -> str:
        return f"{self.machine}: {self.get_kind_display()}"

    @property
    def lot(self) -> LotKey:
        return LotKey(self.order, self.board)

    @property
    def state(self) -> str:
        """One of counted, unsettled and withdrawn."""
        return "withdrawn" if self.withdrawn_at else "unsettled" if self.cause else "counted"
