"""Celery tasks. The work itself is done in `scheduling.questions.worker`."""

from celery import shared_task

from scheduling.questions.worker import answer


@shared_task
def answer_question(pk: int) -> None:
    answer(pk)
