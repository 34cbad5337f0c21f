"""Celery tasks. The work itself is done in `scheduling.integrations.deliveries`."""

from celery import shared_task

from scheduling.integrations import deliveries


@shared_task
def deliver(pk: int, claimed_until: str) -> None:
    deliveries.deliver(pk, claimed_until)
