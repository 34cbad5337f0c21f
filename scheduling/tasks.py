"""Celery tasks. The work itself is done in `scheduling.runs` and `scheduling.studies`."""

from typing import Any

from celery import shared_task

from scheduling.runs.worker import work
from scheduling.studies import workers


@shared_task
def replan() -> None:
    """Does whichever replan is queued, so a repeated or late message does no harm."""
    work()


@shared_task(name=workers.TASK)
def run_study_trial(study: str, fields: dict[str, Any]) -> None:
    workers.run_sent_trial(study, fields)
