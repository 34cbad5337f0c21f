"""Writes the e-mails that people have asked for. `deliveries` sends them."""

from collections.abc import Container
from datetime import datetime, time, timedelta

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from scheduling.integrations.models import (
    Announcement,
    Delivery,
    EventKind,
    Subscription,
    Watermark,
)
from scheduling.integrations.wording import page_of, sentence

LEAST_GAP = timedelta(minutes=5)
"""What happens this soon after a message is gathered into the next one."""
NO_REPEAT = timedelta(days=1)
"""An order that goes from late to on time and back is mentioned only once in this time."""
PASSING = (
    *(EventKind.ORDER_LATE, EventKind.ORDER_AT_RISK),
    *(EventKind.ORDER_UNSCHEDULABLE, EventKind.SHORTAGE),
)
"""The kinds of event that are left out if they no longer hold when the message is written."""
MOST_LINES = 200


def write_due_messages() -> None:
    now = timezone.now()
    newest = Announcement.objects.values_list("pk", flat=True).last() or 0
    for subscription in Subscription.objects.filter(user__is_active=True):
        daily = subscription.frequency == Subscription.Frequency.DAILY
        if daily and subscription.written_at >= _last_strike(subscription.hour, now):
            continue
        if not daily and (
            subscription.last_event == newest or now - subscription.written_at < LEAST_GAP
        ):
            continue
        recent = (now - NO_REPEAT).timestamp()
        told = {} if daily else {each: at for each, at in subscription.told.items() if at > recent}
        news = _news(subscription, newest, daily, told)
        told |= {str(event): now.timestamp() for event in news if event.kind in PASSING}
        written_at = now if news or daily else subscription.written_at
        with transaction.atomic():
            unchanged = Subscription.objects.filter(
                pk=subscription.pk, written_at=subscription.written_at
            )
            if unchanged.update(last_event=newest, written_at=written_at, told=told) and news:
                _message(subscription, news, daily).save()


def message_to(subscription: Subscription, title: str, paragraphs: list[str]) -> Delivery:
    footer = _("To change or stop these messages, open “E-mail” in your Tablero account.")
    now = timezone.now()
    return Delivery(
        subscription=subscription,
        title=" ".join(f"Tablero: {title}".split())[:300],
        body="\n\n".join([*paragraphs, f"-- \n{footer}{_link(reverse('subscription'))}"]),
        queued_at=now,
        due_at=now,
    )


def _last_strike(hour: int, now: datetime) -> datetime:
    """Return when the plant's clocks last showed this hour."""
    local = timezone.localtime(now)
    return datetime.combine(local.date() - timedelta(local.hour < hour), time(hour), local.tzinfo)


def _news(
    subscription: Subscription, newest: int, daily: bool, told: Container[str]
) -> list[Announcement]:
    """Return the events to write about, the latest for each subject.

    A new plan is never a reason for a message at once: it is only added to other news.
    """
    wanted = Announcement.objects.filter(kind__in=subscription.kinds, pk__lte=newest)
    fresh = wanted.filter(pk__gt=subscription.last_event)
    latest = {(e.kind, e.subject): e for e in fresh.exclude(kind=EventKind.PLAN_PUBLISHED)}
    holding = Watermark.objects.values_list("subjects", flat=True).first() or {}
    still = {(kind, subject) for kind in PASSING for subject in holding.get(kind, ())}
    news = [
        event
        for topic, event in latest.items()
        if event.kind not in PASSING or (topic in still and str(event) not in told)
    ]
    news.sort(key=lambda event: EventKind.values.index(event.kind))
    plan = fresh.filter(kind=EventKind.PLAN_PUBLISHED).last()
    return [*news, plan] if plan and (news or daily) else news


def _message(subscription: Subscription, news: list[Announcement], daily: bool) -> Delivery:
    with translation.override(subscription.language):
        lines = [
            sentence(event.kind, event.data) + _link(page_of(event.kind, event.data))
            for event in news[:MOST_LINES]
        ]
        if (more := len(news) - MOST_LINES) > 0:
            lines.append(_("… and %(count)s more.") % {"count": more})
        title = sentence(news[0].kind, news[0].data)
        if daily:
            title = _("Daily summary")
        elif others := sum(event.kind != EventKind.PLAN_PUBLISHED for event in news) - 1:
            title += " " + ngettext("(and %d more event)", "(and %d more events)", others) % others
        return message_to(subscription, title, lines)


def _link(path: str) -> str:
    """Without TABLERO_URL, the server does not know the address at which people reach it."""
    return f"\n{settings.PUBLIC_URL}{path}" if settings.PUBLIC_URL else ""
