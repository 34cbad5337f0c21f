"""Changes that people make to webhooks, subscriptions and the watched folder."""

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from scheduling.integrations.events import delivery_of, start_announcing
from scheduling.integrations.mail import LEAST_GAP, message_to
from scheduling.integrations.models import Announcement, Delivery, Subscription, Webhook
from scheduling.integrations.selectors import has_receivers

TEST_EVENT = "test"


@transaction.atomic
def save_webhook(webhook: Webhook) -> None:
    if not has_receivers():
        start_announcing()
    webhook.save()


@transaction.atomic
def save_subscription(subscription: Subscription) -> None:
    """Messages are written in the active language."""
    if not has_receivers():
        start_announcing()
    if subscription.pk is None:
        subscription.last_event = Announcement.objects.values_list("pk", flat=True).last() or 0
        subscription.written_at = timezone.now() - LEAST_GAP
    subscription.language = get_language() or settings.LANGUAGE_CODE
    subscription.save()


def send_test_event(webhook: Webhook) -> None:
    delivery_of(Announcement(kind=TEST_EVENT, at=timezone.now(), data={}), webhook).save()


def send_test_message(subscription: Subscription) -> None:
    if not subscription.deliveries.filter(state=Delivery.State.WAITING, attempts=0).exists():
        message_to(subscription, _("Test message"), [_("Tablero can send you e-mail.")]).save()


def send_again(delivery: Delivery) -> None:
    now = timezone.now()
    Delivery.objects.filter(pk=delivery.pk).update(
        state=Delivery.State.WAITING, queued_at=now, due_at=now
    )
