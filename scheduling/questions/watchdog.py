"""Recovers questions after a dead worker or a lost message. Call it every few seconds."""

from datetime import timedelta

from django.utils import timezone, translation
from django.utils.translation import gettext as _

from scheduling.questions.models import Question
from scheduling.questions.services import send
from tablero.heartbeat.models import is_served, served_since

MISSED_HEARTBEATS = timedelta(seconds=5)
"""After this silence a worker is lost, if every live worker started after its last heartbeat."""
SILENT_WORKER = timedelta(seconds=30)
UNTAKEN_MESSAGE = timedelta(seconds=10)
MAX_TRIES = 2
"""A question fails after this many workers died on it, since it may be what kills them."""


def recover_questions() -> None:
    now, states = timezone.now(), Question.State
    lost = Question.objects.filter(state=states.RUNNING, beat_at__lt=now - MISSED_HEARTBEATS)
    for pk, tries, language, beat_at in lost.values_list("pk", "tries", "language", "beat_at"):
        if now - beat_at <= SILENT_WORKER and served_since("questions", beat_at):
            continue
        if tries < MAX_TRIES:
            lost.filter(pk=pk).update(state=states.QUEUED, progress=0, provisional=None)
            continue
        with translation.override(language or None):
            message = _("The worker stopped answering.")
        lost.filter(pk=pk).update(
            state=states.FAILED, answered_at=now, message=message, provisional=None
        )
    untaken = Question.objects.filter(state=states.QUEUED, beat_at__lt=now - UNTAKEN_MESSAGE)
    # With no worker, messages would only pile up in the broker.
    if (waiting := list(untaken.values_list("pk", flat=True))) and is_served("questions"):
        untaken.update(beat_at=now)
        for pk in reversed(waiting):
            send(pk)
