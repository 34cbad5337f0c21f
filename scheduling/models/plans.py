"""Published plans. The newest is the current one."""

import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from scheduling.models.runs import Run


class Plan(models.Model):
    """The summary of a plan. It is kept longer than its operations, which are in `PlanContent`."""

    class Kind(models.TextChoices):
        REPAIR = "repair", _("Quick repair")
        IMPROVED = "improved", _("Improved plan")

    key = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    """A key for caches. Unlike an id, it is never reused after a backup is restored."""
    run = models.ForeignKey(Run, models.SET_NULL, "plans", null=True)
    kind = models.CharField(max_length=10, choices=Kind)
    triggers = models.JSONField(default=list)
    revision = models.PositiveBigIntegerField()
    """The newest revision of the data for which the plan is valid."""
    fingerprint = models.CharField(max_length=64)
    """A hash of all the data that it was planned from, except the time."""
    last_report = models.PositiveBigIntegerField(default=0)
    """The id of the newest report that its floor includes."""
    last_event = models.PositiveBigIntegerField(default=0)
    """The highest serial of the events that its floor includes."""
    searched = models.BooleanField(default=False)
    """True once a complete search has been done on its data."""
    at = models.DateTimeField(db_index=True)
    """The planning time. The floor is assumed to follow the plan from then on."""
    published_at = models.DateTimeField()
    ends = models.DateTimeField()
    operations = models.PositiveIntegerField()
    figures = models.JSONField()
    """The fields of `solver.Figures`. `dispatch` has the same for earliest-due-date dispatch."""
    dispatch = models.JSONField()
    before = models.JSONField(null=True)
    """The figures of the work that the previous plan had left at `at`, with its `ends` added."""
    bound = models.BigIntegerField()
    optimal = models.BooleanField()
    impossible = models.JSONField(default=list)
    """The numbers of the orders that are late under every plan."""
    changes = models.JSONField()
    """The fields of `scheduling.plans.diff.Changes`."""
    opened_day = models.DateTimeField(null=True)
    """Set only by release 0.1.0, which stored no day targets: the last day that began under it."""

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
    """A plan that a person has accepted. The next replan starts from it, not the current plan."""

    packed = models.BinaryField()

    def __str__(self) -> str:
        return f"Proposal {self.pk}"
