"""Who is told about what, the events and their deliveries, and the watched folder's log."""

import base64
import secrets
import uuid

from django.conf import settings
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

SECRET_PREFIX = "whsec_"


class EventKind(models.TextChoices):
    PLAN_PUBLISHED = "plan.published", _("A plan is published")
    ORDER_LATE = "order.late", _("An order will be late")
    ORDER_AT_RISK = "order.at_risk", _("An order is at risk")
    ORDER_UNSCHEDULABLE = "order.unschedulable", _("An order cannot be planned")
    ORDER_DONE = "order.done", _("An order is done")
    MACHINE_DOWN = "machine.down", _("A machine goes down")
    SHORTAGE = "stock.shortage", _("A component will run out")
    IMPORT_REFUSED = "import.refused", _("The watched folder refuses a file")


class Announcement(models.Model):
    """An event that Tablero tells others about. The events that machines send are another thing."""

    key = models.UUIDField(default=uuid.uuid4, unique=True)
    """The id that receivers see. Unlike a row's id, it is never reused after a restore."""
    kind = models.CharField(max_length=30)
    subject = models.CharField(max_length=255)
    """What the event is about, such as an order's number."""
    at = models.DateTimeField(db_index=True)
    data = models.JSONField()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"{self.kind} {self.subject}"


class Watermark(models.Model):
    """The single row that says what has been announced, so that only changes become events."""

    last_plan = models.PositiveBigIntegerField(default=0)
    subjects = models.JSONField(default=dict)
    """For each kind of event, the subjects for which it still holds."""
    plan_judged_at = models.DateTimeField()
    """When the orders and the stock were last compared with the plan."""

    class Meta:
        constraints = (models.CheckConstraint(name="one_watermark", condition=models.Q(id=1)),)

    def __str__(self) -> str:
        return f"Announced up to plan {self.last_plan}"


def new_secret() -> str:
    return SECRET_PREFIX + base64.b64encode(secrets.token_bytes(24)).decode()


class Webhook(models.Model):
    url = models.CharField(_("address"), max_length=500)
    kinds = models.JSONField(default=list)
    secret = models.CharField(max_length=80, default=new_secret, editable=False)
    active = models.BooleanField(_("send events"), default=True)

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.url


class Subscription(models.Model):
    """The events that a person gets by e-mail."""

    class Frequency(models.TextChoices):
        AT_ONCE = "at-once", _("At once")
        DAILY = "daily", _("Once a day")

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    address = models.EmailField(_("e-mail address"))
    kinds = models.JSONField(default=list)
    frequency = models.CharField(
        _("how often"), max_length=10, choices=Frequency, default=Frequency.AT_ONCE
    )
    hour = models.PositiveSmallIntegerField(default=7, validators=[MaxValueValidator(23)])
    """When the daily message is sent, in the plant's time."""
    language = models.CharField(max_length=10, default="en")
    last_event = models.PositiveBigIntegerField(default=0)
    """The id of the newest event that has been considered for a message."""
    written_at = models.DateTimeField()
    """When the last message was due."""
    told = models.JSONField(default=dict)
    """When each recent warning was last sent, in seconds since the epoch."""

    def __str__(self) -> str:
        return self.address


class Delivery(models.Model):
    """One request to a webhook, or one e-mail, with the result of its last attempt."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        DELIVERED = "delivered", _("Delivered")
        FAILED = "failed", _("Failed")

    webhook = models.ForeignKey(Webhook, models.CASCADE, "deliveries", null=True)
    subscription = models.ForeignKey(Subscription, models.CASCADE, "deliveries", null=True)
    key = models.UUIDField(default=uuid.uuid4)
    """The same in every attempt, so that the receiver can ignore a repetition."""
    title = models.CharField(max_length=300)
    body = models.TextField()
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    queued_at = models.DateTimeField(db_index=True)
    due_at = models.DateTimeField()
    """When the next attempt is due."""
    claimed_until = models.DateTimeField(null=True)
    """Set while a task has the delivery. After this time, the task is taken as lost."""
    attempts = models.PositiveIntegerField(default=0)
    tried_at = models.DateTimeField(null=True)
    result = models.CharField(max_length=300, blank=True)

    class Meta:
        ordering = ("id",)
        indexes = (models.Index(fields=("state", "webhook", "due_at"), name="deliveries_due"),)
        constraints = (
            models.CheckConstraint(
                name="delivery_has_one_receiver",
                condition=models.Q(webhook=None, subscription__isnull=False)
                | models.Q(subscription=None, webhook__isnull=False),
            ),
        )

    def __str__(self) -> str:
        return self.title


class DroppedFile(models.Model):
    """A file that was found in the watched folder, and what became of it."""

    name = models.CharField(max_length=255)
    filed_as = models.CharField(max_length=255, blank=True)
    """Its path inside the watched folder. It is empty if the folder itself could not be used."""
    at = models.DateTimeField(db_index=True)
    refused = models.BooleanField()
    dismissed = models.BooleanField(default=False)
    """Whether a refusal no longer shows on the overview."""
    report = models.JSONField()
    """For each language, the reasons for the refusal, or the changes and the warnings."""

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.name

    @property
    def lines(self) -> list[str]:
        return list(self.report.get(get_language() or "") or self.report[settings.LANGUAGE_CODE])
