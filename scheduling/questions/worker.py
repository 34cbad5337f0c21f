"""The worker's side: claims a question, answers it on one snapshot, and stores the answer."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db import DatabaseError, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone, translation

from scheduling.floor.calendar import instant
from scheduling.questions.context import Answer, Context, Refusal, RefusedError, Values
from scheduling.questions.kinds import KINDS
from scheduling.questions.kinds.base import validated
from scheduling.questions.models import AnswerPlan, Question
from scheduling.questions.services import VALID_FOR, send
from scheduling.selectors.live import read_live
from tablero.heartbeat.models import alive

log = logging.getLogger(__name__)
HEARTBEAT_SECONDS = 1.0
SEARCHES_PER_WORKER = 2
"""A worker's other threads stay free, so that a quick question never waits behind searches."""
SEARCH_KINDS = [name for name, kind in KINDS.items() if kind.searches]


def answer(pk: int, iterations: int | None = None) -> None:
    """Does nothing unless the question is queued. `iterations` replaces the time of searches."""
    if (question := _claim(pk)) is None:
        return
    try:
        with translation.override(question.language or None):
            _answer_and_store(question, iterations)
    except Exception as error:
        log.exception("Question %s failed", pk)
        _finish(question, Question.State.FAILED, message=f"{type(error).__name__}: {error}"[:1000])
    if question.kind in SEARCH_KINDS:
        waiting = Question.objects.filter(state=Question.State.QUEUED, kind__in=SEARCH_KINDS)
        if following := waiting.last():
            send(following.pk)


def _claim(pk: int) -> Question | None:
    queued = Question.objects.filter(pk=pk, state=Question.State.QUEUED)
    with transaction.atomic():
        question = queued.select_for_update().first()
        if question is None or (question.kind in SEARCH_KINDS and _searches_are_full()):
            return None
        question.state, question.beat_at = Question.State.RUNNING, timezone.now()
        question.tries += 1
        question.save()
    return question


def _searches_are_full() -> bool:
    running = Question.objects.filter(state=Question.State.RUNNING, kind__in=SEARCH_KINDS).count()
    return running >= SEARCHES_PER_WORKER * max(alive().filter(queue="questions").count(), 1)


def _answer_and_store(question: Question, iterations: int | None) -> None:
    kind, context = KINDS[question.kind], Context(read_live(), iterations)
    context.tell = partial(_store_provisional, question)
    try:
        with _heartbeat(question, context), timezone.override(context.snapshot.plant.zone):
            found = kind.answer(context, validated(kind.asked, question.asked).validated_data)
    except RefusedError as error:
        _finish(question, Question.State.REFUSED, refusal=error.code, message=str(error))
    except ValidationError as error:
        message = " ".join(error.messages)
        _finish(question, Question.State.REFUSED, refusal=Refusal.INVALID, message=message)
    else:
        _store(question, context, found)


def _store_provisional(question: Question, values: Values) -> None:
    with suppress(DatabaseError):
        _still_claimed(question).update(provisional=values)


def _store(question: Question, context: Context, found: Answer) -> None:
    live, usual = context.live, timezone.now() + VALID_FOR
    plans = [
        AnswerPlan(question=question, name=name, packed=view.to_bytes())
        for name, view in found.plans.items()
    ]
    with transaction.atomic():
        if _finish(
            question,
            Question.State.ANSWERED,
            answer=found.values,
            options=found.options,
            revision=live.revision,
            plan_key=live.plan and live.plan.key,
            good_until=min(usual, instant(found.good_until)) if found.good_until else usual,
        ):
            AnswerPlan.objects.bulk_create(plans)


def _finish(question: Question, state: str, **fields: Any) -> int:
    return _still_claimed(question).update(
        state=state, answered_at=timezone.now(), progress=1, provisional=None, **fields
    )


def _still_claimed(question: Question) -> QuerySet[Question]:
    """The question's row, or no row once it is discarded or given to another worker."""
    running = Question.objects.filter(state=Question.State.RUNNING)
    return running.filter(pk=question.pk, tries=question.tries)


@contextmanager
def _heartbeat(question: Question, context: Context) -> Iterator[None]:
    """A thread stores progress, even while kernels compile, and stops an unwanted search."""
    over = threading.Event()
    context.cancelled = over.is_set

    def beat() -> None:
        while not over.wait(HEARTBEAT_SECONDS):
            with suppress(DatabaseError):
                news = {"beat_at": timezone.now(), "progress": context.progress}
                if not _still_claimed(question).update(**news):
                    over.set()
        connection.close()

    thread = threading.Thread(target=beat, name="question-beat", daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
