"""Requests for replans, and each change of a replan's state.

At most one replan is queued and one is running. Every change of state holds the revision's lock,
so edits, publications, cancellations and the watchdog all happen in one order.
"""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.utils import timezone
from kombu.exceptions import OperationalError

from plant.services.editing import Actor, lock_revision
from scheduling.models import Run
from scheduling.models.runs import ACTIVE
from tablero.celery import app

log = logging.getLogger(__name__)
TASK = "scheduling.tasks.replan"


class ReplanStoppedError(Exception):
    """The replan was cancelled or declared lost, so its worker must stop working on it."""


@contextmanager
def locked() -> Iterator[int]:
    """A transaction that holds the lock on the revision, and yields its number."""
    with transaction.atomic():
        yield lock_revision()


def request_replan(trigger: str, actor: Actor = None, edits: int = 0, errors: int = 0) -> Run:
    """Queues a replan, or joins the one that is already queued."""
    with locked():
        now, replan = timezone.now(), queued_replan()
        if replan is None:
            replan = Run(queued_at=now, unsearched_since=now, beat_at=now, errors=errors)
            send_after_commit()
        replan.changed_at = now
        _add_changes(replan, [trigger], [actor.get_username()] if actor else [], edits)
        replan.save()
    return replan


def queued_replan() -> Run | None:
    return Run.objects.filter(state=Run.State.QUEUED).first()


def send_after_commit(task: str = TASK, *args: Any) -> None:
    """Sends a task to the broker. `args` follow the task's name in Celery's `send_task`."""

    def send() -> None:
        try:
            app.send_task(task, *args)
        except (OperationalError, OSError) as error:
            log.warning("The broker is away, so the watchdog will send %s: %s", task, error)

    transaction.on_commit(send)


def cancel_replan(replan: Run, actor: Actor) -> bool:
    """Stops a replan, unless it is over. The plan stays as it is until the next change."""
    with locked() as revision:
        cancelled = Run.objects.filter(pk=replan.pk, state__in=ACTIVE).update(
            state=Run.State.CANCELLED,
            ended_at=timezone.now(),
            revision=revision,
            cancelled_by=actor.get_username() if actor else "",
        )
    replan.refresh_from_db()
    return bool(cancelled)


def claim() -> Run | None:
    """Starts the queued replan, unless one is running. That one's worker then takes it next."""
    with locked():
        replan = queued_replan()
        if replan is None or Run.objects.filter(state=Run.State.RUNNING).exists():
            return None
        replan.state = Run.State.RUNNING
        replan.started_at = replan.beat_at = timezone.now()
        replan.save()
    return replan


def heartbeat(replan: Run, **fields: Any) -> None:
    """Tells the watchdog that the replan's worker is alive, and stores these fields."""
    fields["beat_at"] = timezone.now()
    if not Run.objects.filter(pk=replan.pk, state=Run.State.RUNNING).update(**fields):
        raise ReplanStoppedError
    for name, value in fields.items():
        setattr(replan, name, value)


def absorb_queued(replan: Run) -> None:
    """Makes the running replan take over the changes of the queued one."""
    with locked():
        if queued := queued_replan():
            _add_changes(replan, queued.triggers, queued.actors, queued.edits)
            kept = {name: getattr(replan, name) for name in ("triggers", "actors", "edits")}
            heartbeat(replan, changed_at=queued.changed_at, **kept)
            queued.delete()


def finish(replan: Run, state: str, **fields: Any) -> None:
    with locked():
        heartbeat(replan, state=state, ended_at=timezone.now(), **fields)
        if state == Run.State.SUPERSEDED:
            Run.objects.filter(state=Run.State.QUEUED).update(
                unsearched_since=replan.unsearched_since
            )
    log.info("Run %s is %s after %.1f s", replan.pk, state, replan.seconds)


def _add_changes(replan: Run, triggers: Iterable[str], actors: Iterable[str], edits: int) -> None:
    replan.triggers = list(dict.fromkeys([*replan.triggers, *triggers]))
    replan.actors = list(dict.fromkeys(filter(None, [*replan.actors, *actors])))
    replan.edits += edits
