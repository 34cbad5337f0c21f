"""Reports from the floor, pins, and the record of past work."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from plant import limits
from plant.models import Board, Machine, Process
from scheduling.models.orders import Forecast, Order


class ReportKind(models.TextChoices):
    PROGRESS = "progress", _("Count")
    SCRAP = "scrap", _("Scrap")
    FEEDER = "feeder", _("Feeder")
    DELAY = "delay", _("Delay")


class Report(models.Model):
    """A correction to what the plan assumes. It is never changed: a later one corrects it."""

    Kind = ReportKind

    kind = models.CharField(max_length=10, choices=ReportKind)
    at = models.DateTimeField(db_index=True)
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, "+", null=True)
    order = models.ForeignKey(Order, models.CASCADE, "reports", null=True)
    board = models.ForeignKey(Board, models.CASCADE, "+", null=True)
    """In a feeder report, None means that the feeder is empty."""
    process = models.ForeignKey(Process, models.CASCADE, "+", null=True)
    machine = models.ForeignKey(Machine, models.CASCADE, "+", null=True)
    boards = models.PositiveBigIntegerField(null=True)
    """In a count, the total done at the process so far. In a scrap report, the boards lost."""
    assumed = models.PositiveBigIntegerField(null=True)
    """How many boards were assumed to be done at the process before this report."""
    minutes = models.PositiveIntegerField(null=True)
    """In a delay report, the whole delay. Counts in the same edit take back its whole racks."""
    seconds = models.IntegerField(null=True)
    """In a delay report, the working time that is added to the machine's current rack or setup."""
    gained = models.BigIntegerField(default=0)
    """What the report adds to the finished boards that the operations show."""

    class Meta:
        ordering = ("-id",)
        constraints = (
            models.CheckConstraint(
                name="report_is_whole",
                condition=Q(kind=ReportKind.FEEDER, machine__isnull=False)
                | Q(kind=ReportKind.DELAY, machine__isnull=False, seconds__isnull=False)
                | Q(
                    kind__in=[ReportKind.PROGRESS, ReportKind.SCRAP],
                    order__isnull=False,
                    board__isnull=False,
                    process__isnull=False,
                    boards__isnull=False,
                ),
            ),
        )

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.order or self.machine}"


class Pin(models.Model):
    """Racks of a lot that a person has put on a machine, between two other lots."""

    class Reason(models.TextChoices):
        LIFTED = "lifted", _("Lifted by a planner")
        DONE = "done", _("Its work is over")
        DEFEATED = "defeated", _("It could no longer be kept")

    order = models.ForeignKey(Order, models.CASCADE, "pins")
    board = models.ForeignKey(Board, models.CASCADE, "+")
    machine = models.ForeignKey(Machine, models.CASCADE, "+")
    racks = models.JSONField()
    """The numbers of the pinned racks."""
    behind_order = models.ForeignKey(Order, models.SET_NULL, "+", null=True)
    behind_board = models.ForeignKey(Board, models.SET_NULL, "+", null=True)
    ahead_of_order = models.ForeignKey(Order, models.SET_NULL, "+", null=True)
    ahead_of_board = models.ForeignKey(Board, models.SET_NULL, "+", null=True)
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, "+", null=True)
    pinned_at = models.DateTimeField()
    lifted_at = models.DateTimeField(null=True, db_index=True)
    lifted_because = models.CharField(max_length=10, choices=Reason, blank=True)

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"{self.order} {self.board}: {self.machine}"


class Shelf(models.Model):
    """The racks of an order that is out of the plan, until it is resumed, raised or corrected."""

    order = models.OneToOneField(Order, models.CASCADE, primary_key=True, related_name="shelf")
    racks = models.JSONField()
    """The list of racks for each board code."""

    def __str__(self) -> str:
        return str(self.order)


class Routing(models.Model):
    """An order's lots as they were last planned. Once they start, they keep these terms."""

    order = models.OneToOneField(Order, models.CASCADE, primary_key=True, related_name="routing")
    item = models.CharField(max_length=limits.CODE_LENGTH, default="")
    lots = models.JSONField()
    """For each lot: its board's code, its boards for each unit ordered, and its route."""

    def __str__(self) -> str:
        return str(self.order)


class Unfinished(models.Model):
    """An order whose state the clock must not change, because the floor may not follow the plan."""

    forecast = models.OneToOneField(
        Forecast, models.CASCADE, primary_key=True, related_name="unfinished"
    )
    started = models.BooleanField()

    def __str__(self) -> str:
        return str(self.forecast.order)


class History(models.Model):
    """The operations that ended on one day, in UTC. They are never pruned."""

    day = models.DateField(primary_key=True)
    start = models.DateTimeField()
    end = models.DateTimeField(db_index=True)
    """`start` and `end` enclose all its operations, with their setups and their waits."""
    operations = models.BinaryField()

    def __str__(self) -> str:
        return str(self.day)
