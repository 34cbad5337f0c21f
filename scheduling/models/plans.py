"""Published plans. The newest is the current one."""

import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from scheduling.models.runs import Run


class Plan(models.Model):
    """What is said about a plan. It outlives its operations, which are in `PlanContent`."""

    class Kind(models.TextChoices):
        REPAIR = "repair", _("Quick repair")
        IMPROVED = "improved", _("Improved plan")

    key = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    """Unlike an id it never comes back after a restore, so caches can rely on it."""
    run = models.ForeignKey(Run, models.SET_NULL, "plans", null=True)
    kind = models.CharField(max_length=10, choices=Kind)
    triggers = models.JSONField(default=list)
    revision = models.PositiveBigIntegerField()
    """The newest revision of the data for which it holds."""
    fingerprint = models.CharField(max_length=64)
    """Of all that it was planned from, but for the time."""
    last_report = models.PositiveBigIntegerField(default=0)
    """The id of the newest report that its floor includes."""
    searched = models.BooleanField(default=False)
    """A whole search has run on its data."""
    at = models.DateTimeField(db_index=True)
    """The planning time, from which it is taken to be followed."""
    published_at = models.DateTimeField()
    ends = models.DateTimeField()
    operations = models.PositiveIntegerField()
    figures = models.JSONField()
    """The fields of `solver.Figures`, like `dispatch`."""
    dispatch = models.JSONField()
    before = models.JSONField(null=True)
    """The same for what the last plan had left to do at `at`, with its `ends` added."""
    bound = models.BigIntegerField()
    optimal = models.BooleanField()
    impossible = models.JSONField(default=list)
    """Numbers of the orders that no plan has on time."""
    changes = models.JSONField()
    """The fields of `scheduling.plans.diff.Changes`."""
    opened_day = models.DateTimeField(null=True)
    """The start of the last production day that began under this plan."""

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Plan {self.pk}"


class PlanContent(models.Model):
    plan = models.OneToOneField(Plan, models.CASCADE, primary_key=True, related_name="content")
    packed = models.BinaryField()

    def __str__(self) -> str:
        return str(self.plan)


class Proposal(models.Model):
    """A plan that a person has accepted. The next run starts from it, not from the current plan."""

    packed = models.BinaryField()

    def __str__(self) -> str:
        return f"Proposal {self.pk}"
