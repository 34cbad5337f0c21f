"""Questions with their answers. The database, not the broker, knows which are still open."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from scheduling.plans.view import PlanView


class QuestionState(models.TextChoices):
    QUEUED = "queued", _("Queued")
    RUNNING = "running", _("Being answered")
    ANSWERED = "answered", _("Answered")
    REFUSED = "refused", _("Not possible")
    FAILED = "failed", _("Failed")
    APPLIED = "applied", _("Applied")


class Question(models.Model):
    State = QuestionState

    kind = models.CharField(max_length=20)
    asked = models.JSONField()
    """What was asked, as the API takes it."""
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, "+", null=True)
    language = models.CharField(max_length=10)
    """The language of the person who asked. `message` is written in it."""
    state = models.CharField(
        max_length=10, choices=QuestionState, default=QuestionState.QUEUED, db_index=True
    )
    asked_at = models.DateTimeField()
    beat_at = models.DateTimeField()
    """When its message was last sent, or its worker was last heard from."""
    tries = models.PositiveSmallIntegerField(default=0)
    """How many workers have taken it. Only the last may write its answer."""
    progress = models.FloatField(default=0)
    answered_at = models.DateTimeField(null=True)
    answer = models.JSONField(null=True)
    """As the API gives it, but with moments as seconds since the epoch. Like `asked`, it may gain
    keys in later versions, which must then read rows that lack them."""
    provisional = models.JSONField(null=True)
    """The first figures, while it is being answered. They are stored like `answer`."""
    options = models.JSONField(default=list)
    """The names of its plans that can be applied."""
    refusal = models.CharField(max_length=20, blank=True)
    """The code of the reason for which it was refused."""
    message = models.TextField(blank=True)
    """Why it was refused, or failed."""
    revision = models.PositiveBigIntegerField(null=True)
    """The revision of the data that it was answered on or, once applied, that applying it made."""
    plan_key = models.UUIDField(null=True)
    """The key of the plan that it was answered on."""
    good_until = models.DateTimeField(null=True)
    """After this time the floor has changed too much for the answer to be applied."""
    applied = models.CharField(max_length=20, blank=True)
    """Which of the answer's options was applied."""

    class Meta:
        ordering = ("-id",)
        constraints = (
            models.CheckConstraint(
                name="question_state_known", condition=Q(state__in=QuestionState.values)
            ),
        )

    def __str__(self) -> str:
        return f"Question {self.pk} ({self.kind})"

    def get_absolute_url(self) -> str:
        return reverse("question", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.state in (QuestionState.QUEUED, QuestionState.RUNNING)

    def view(self, name: str) -> PlanView:
        return PlanView.from_bytes(self.plans.get(name=name).packed)


class AnswerPlan(models.Model):
    """A plan that an answer shows or offers. It is never the live one."""

    question = models.ForeignKey(Question, models.CASCADE, "plans")
    name = models.CharField(max_length=20)
    packed = models.BinaryField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("question", "name"), name="one_plan_a_name"),
        )

    def __str__(self) -> str:
        return f"{self.question}: {self.name}"
