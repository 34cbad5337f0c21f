"""Replans. The database, not the broker, knows which one is due."""

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class RunState(models.TextChoices):
    QUEUED = "queued", _("Queued")
    RUNNING = "running", _("Running")
    DONE = "done", _("Done")
    SUPERSEDED = "superseded", _("Superseded")
    CANCELLED = "cancelled", _("Cancelled")
    FAILED = "failed", _("Failed")


ACTIVE = (RunState.QUEUED, RunState.RUNNING)


class Run(models.Model):
    """A replan: a quick repair and then a search, for one change or for a burst of them."""

    State = RunState

    class Cause(models.TextChoices):
        WORKER_LOST = "worker-lost", _("The worker stopped answering.")
        MESSAGE_LOST = "message-lost", _("No worker took the run.")
        ERROR = "error", _("The run met an error.")

    class Outcome(models.TextChoices):
        IMPROVED = "improved", _("The search improved the plan.")
        BY_METHOD = "by-method", _("The chosen method made the plan.")
        NO_GAIN = "no-gain", _("The search found no gain worth moving work for.")
        NOTHING_TO_MOVE = "nothing-to-move", _("There was no work that a search could move.")
        MOVE_KEPT = "move-kept", _("The plan stays as the planner confirmed it.")
        UNCHANGED = "unchanged", _("Nothing that affects planning had changed.")

    state = models.CharField(max_length=10, choices=RunState, default=RunState.QUEUED)
    triggers = models.JSONField(default=list)
    """Codes of the kinds of change, like "order"."""
    actors = models.JSONField(default=list)
    """Names of the people who made the changes."""
    edits = models.PositiveIntegerField(default=0)
    revision = models.PositiveBigIntegerField(default=0)
    """The newest revision that it has planned or, if it was cancelled, was to plan."""
    errors = models.PositiveIntegerField(default=0)
    """How many replans before it failed with an error, with no edit since."""
    queued_at = models.DateTimeField()
    changed_at = models.DateTimeField()
    """The time of its newest change."""
    unsearched_since = models.DateTimeField()
    """The time of the oldest change that no complete search has followed."""
    beat_at = models.DateTimeField()
    """When its message was last sent, or its worker was last heard from."""
    started_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)
    algorithm = models.CharField(max_length=20, blank=True)
    """The algorithm that searched. It is empty until the search starts."""
    objective = models.CharField(max_length=20, blank=True)
    """What the search minimised."""
    instead_of = models.CharField(max_length=20, blank=True)
    """The plant's chosen algorithm, if it could not be used."""
    progress = models.FloatField(default=0)
    trace = models.JSONField(default=list)
    """The best figures so far, each with the `seconds` into the search."""
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True)
    cause = models.CharField(max_length=20, choices=Cause, blank=True)
    detail = models.TextField(blank=True)
    """The text of the exception."""
    cancelled_by = models.CharField(max_length=150, blank=True)

    class Meta:
        ordering = ("-id",)
        constraints = (
            models.UniqueConstraint(
                name="one_queued_and_one_running", fields=("state",), condition=Q(state__in=ACTIVE)
            ),
            models.CheckConstraint(name="run_state_known", condition=Q(state__in=RunState.values)),
        )

    def __str__(self) -> str:
        return f"Run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def is_active(self) -> bool:
        return self.state in ACTIVE

    @property
    def seconds(self) -> float | None:
        if self.started_at is None:
            return None
        return ((self.ended_at or timezone.now()) - self.started_at).total_seconds()
