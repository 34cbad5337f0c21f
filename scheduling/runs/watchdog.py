"""Recovers replans after a dead worker or a lost message, and watches for drift.

Call it every few seconds.
"""

import logging
from datetime import timedelta

from django.utils import timezone

from scheduling.models import Order, Plan, Run
from scheduling.models.runs import ACTIVE
from scheduling.runs.keeping_up import keep_up
from scheduling.runs.queue import locked, request_replan, send_after_commit
from tablero.heartbeat.models import HEARTBEAT_INTERVAL, served_since

log = logging.getLogger(__name__)
SILENT_WORKER = timedelta(seconds=25)
UNTAKEN_MESSAGE = timedelta(seconds=10)
MAX_RETRY_DELAY = timedelta(seconds=30)
"""The longest pause before a replan that failed with an error is tried again."""
SEARCH_TRIES = 3
"""How often a failed search is tried. If the plan is out of date, tries never stop."""


def recover_replans() -> None:
    with locked() as revision:
        active = {replan.state: replan for replan in Run.objects.filter(state__in=ACTIVE)}
        if running := active.get(Run.State.RUNNING):
            _check_worker(running, queued=Run.State.QUEUED in active)
        elif queued := active.get(Run.State.QUEUED):
            _check_message(queued)
        else:
            _check_plan(revision)
    keep_up()


def _check_worker(replan: Run, queued: bool) -> None:
    silence = timezone.now() - replan.beat_at
    gone = silence > HEARTBEAT_INTERVAL and not served_since(
        "live", replan.started_at or replan.queued_at
    )
    if gone or silence > SILENT_WORKER:
        _fail_and_retry(replan, Run.Cause.WORKER_LOST)
        if queued:
            # Its message may have gone to a worker that could not start it while this one ran.
            Run.objects.filter(state=Run.State.QUEUED).update(beat_at=timezone.now())
            send_after_commit()


def _check_message(replan: Run) -> None:
    overdue = timezone.now() - UNTAKEN_MESSAGE
    # With no worker, or one that is only starting, the message is waiting and not lost.
    if replan.beat_at >= overdue or not served_since("live", overdue):
        return
    before = Run.objects.filter(pk__lt=replan.pk).values_list("cause", flat=True).first()
    if before != Run.Cause.MESSAGE_LOST:
        _fail_and_retry(replan, Run.Cause.MESSAGE_LOST)
    else:
        # One failed replan is enough to record an outage, however long it lasts.
        Run.objects.filter(pk=replan.pk).update(beat_at=timezone.now())
        send_after_commit()


def _check_plan(revision: int) -> None:
    last, planned = Run.objects.first(), Plan.objects.values_list("revision", flat=True).first()
    behind = Order.objects.exists() if planned is None else planned < revision
    if last and last.state == Run.State.FAILED and last.ended_at:
        pause = min(timedelta(seconds=2 ** min(last.errors, 10)), MAX_RETRY_DELAY)
        if (behind or last.errors + 1 < SEARCH_TRIES) and timezone.now() >= last.ended_at + pause:
            _retry(last, last.errors + 1)
    elif behind and not (last and last.state == Run.State.CANCELLED and last.revision >= revision):
        request_replan("catch-up")


def _fail_and_retry(replan: Run, cause: str) -> None:
    log.warning("Run %s failed (%s) and is tried again", replan.pk, cause)
    replan.state, replan.cause, replan.ended_at = Run.State.FAILED, cause, timezone.now()
    replan.save()
    _retry(replan, replan.errors)


def _retry(replan: Run, errors: int) -> None:
    for trigger in (*replan.triggers, "retry"):
        request_replan(trigger, errors=errors)
