"""Asking a question and acting on its answer. Pages and the API both go through these."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from plant.services.editing import Actor, current_revision, editing
from scheduling.plans.reading import current_key
from scheduling.questions.kinds import KINDS
from scheduling.questions.kinds.base import validated
from scheduling.questions.models import Question
from scheduling.runs.queue import send_after_commit
from scheduling.services.pins import propose

TASK = "scheduling.questions.tasks.answer_question"
VALID_FOR = timedelta(minutes=30)
"""The longest time for which an answer can be applied."""
QUESTIONS_KEPT = 100
"""How many of each kind are kept. Older ones are deleted, unless they were answered recently."""


class CannotApplyError(Exception):
    """The answer cannot be applied in the question's state. `code` is the API's error code."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class OutdatedAnswerError(CannotApplyError):
    """Nothing was applied. The question has been asked again, on the data as it is now."""

    def __init__(self, again: Question) -> None:
        message = _("The data or the plan has changed since that answer, so it is checked again.")
        super().__init__("outdated", message)
        self.again = again


def ask(kind: str, data: object, actor: Actor) -> Question:
    """Queues a question. `data` is what the API takes; invalid data raises `ValidationError`."""
    asked, now = validated(KINDS[kind].asked, data).data, timezone.now()
    with transaction.atomic():
        question = Question.objects.create(
            kind=kind,
            asked=asked,
            actor_id=actor.pk if actor else None,
            language=translation.get_language() or "",
            asked_at=now,
            beat_at=now,
        )
        old = Question.objects.filter(kind=kind).values_list("pk", flat=True)[QUESTIONS_KEPT:]
        expired = Question.objects.filter(pk__in=list(old), answered_at__lt=now - VALID_FOR)
        expired.only("pk").delete()
        send(question.pk)
    return question


def send(pk: int) -> None:
    send_after_commit(TASK, [pk])


def is_outdated(question: Question) -> bool:
    """Whether the data or the floor has changed. For a kind with no search, the plan counts too."""
    if question.revision != current_revision():
        return True
    if question.good_until and timezone.now().replace(microsecond=0) > question.good_until:
        return True
    return not KINDS[question.kind].searches and question.plan_key != current_key()


def apply(question: Question, option: str | None, actor: Actor) -> None:
    """Applies an option (or the first) as one edit. The next replan starts from its plan."""
    kind = KINDS[question.kind]
    with editing(actor, kind.trigger) as edit:
        question.refresh_from_db()
        option = _chosen_option(question, option)
        if not is_outdated(question) and kind.apply:
            kind.apply(question, option, actor)
            propose(question.view(option).operations, actor)
            question.state, question.applied = Question.State.APPLIED, option
            question.revision = edit.revision
            question.save(update_fields=["state", "applied", "revision"])
            return
    raise OutdatedAnswerError(ask(question.kind, question.asked, actor))


def _chosen_option(question: Question, option: str | None) -> str:
    if question.state == Question.State.APPLIED:
        raise CannotApplyError("already_applied", _("This answer has been applied already."))
    if not question.options:
        message = _("This question has no answer that can be applied.")
        raise CannotApplyError("nothing_to_apply", message)
    if option and option not in question.options:
        choices = {"choices": ", ".join(question.options)}
        raise ValidationError({"option": _("Choose one of %(choices)s.") % choices})
    return option or question.options[0]
