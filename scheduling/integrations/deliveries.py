"""Sends what is due, and tries again later what fails.

The database, not the broker, knows what is still to be sent. Each webhook, and the mail server, is
served by one task at a time, so a dead receiver occupies one thread and delays no other.
"""

from datetime import datetime, timedelta

from django.db.models import F, Q, QuerySet
from django.utils import timezone

from scheduling.integrations.models import Delivery
from scheduling.integrations.sending import send
from scheduling.runs.queue import send_after_commit

TASK = "scheduling.integrations.tasks.deliver"
CLAIM = timedelta(seconds=60)
RETRY_DELAYS = tuple(timedelta(seconds=each) for each in (5, 30, 120, 600, 1800, 3600))
"""The waits after the first failures. The last one repeats until the delivery is given up."""
GIVE_UP_AFTER = timedelta(days=3)


def queue_due_deliveries() -> None:
    now = timezone.now()
    busy = set(_waiting().filter(claimed_until__gt=now).values_list("webhook", flat=True))
    due = set(_due(now).values_list("webhook", flat=True).order_by().distinct())
    for webhook in due - busy:
        if claimed := _claim_next(webhook):
            send_after_commit(TASK, [claimed.pk, str(claimed.claimed_until)])


def deliver(pk: int, claimed_until: str) -> None:
    """Send this delivery, and then the others for its receiver until one fails."""
    claim = Delivery.objects.filter(pk=pk, claimed_until=datetime.fromisoformat(claimed_until))
    if not claim.update(claimed_until=timezone.now() + CLAIM):
        return  # The message came twice, or so late that another task has the delivery.
    delivery = Delivery.objects.filter(pk=pk).first()
    while delivery:
        delivered, result = send(delivery)
        following = _claim_next(delivery.webhook_id) if delivered else None
        _record_attempt(delivery, delivered, result)
        delivery = following


def _waiting() -> QuerySet[Delivery]:
    return Delivery.objects.filter(state=Delivery.State.WAITING)


def _due(now: datetime) -> QuerySet[Delivery]:
    unclaimed = Q(claimed_until=None) | Q(claimed_until__lte=now)
    wanted = Q(webhook__active=True) | Q(subscription__user__is_active=True)
    return _waiting().filter(unclaimed, wanted, due_at__lte=now)


def _claim_next(webhook: int | None) -> Delivery | None:
    """Claim the oldest due delivery of a webhook or, for None, the oldest due e-mail."""
    now = timezone.now()
    if (delivery := _due(now).filter(webhook=webhook).first()) is None:
        return None
    unchanged = _waiting().filter(pk=delivery.pk, claimed_until=delivery.claimed_until)
    delivery.claimed_until = now + CLAIM
    return delivery if unchanged.update(claimed_until=delivery.claimed_until) else None


def _record_attempt(delivery: Delivery, delivered: bool, result: str) -> None:
    now, states = timezone.now(), Delivery.State
    Delivery.objects.filter(pk=delivery.pk).update(
        state=states.DELIVERED if delivered else states.WAITING,
        attempts=F("attempts") + 1,
        tried_at=now,
        due_at=now + RETRY_DELAYS[min(delivery.attempts, len(RETRY_DELAYS) - 1)],
        claimed_until=None,
        result=result.replace("\0", "")[:300],
    )
    if not delivered:
        old = _waiting().filter(webhook=delivery.webhook_id, queued_at__lt=now - GIVE_UP_AFTER)
        old.update(state=states.FAILED)
