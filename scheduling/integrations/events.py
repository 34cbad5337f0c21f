"""Turns changes into events, by comparing what holds now with what was last announced.

Nothing here runs inside an edit or a replan, so they never wait for it, and no change is missed
because a process died.
"""

import json
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from scheduling.integrations.conditions import (
    Conditions,
    local_time,
    machine_conditions,
    plan_conditions,
    plan_data,
)
from scheduling.integrations.models import Announcement, Delivery, EventKind, Watermark, Webhook
from scheduling.models import Plan
from scheduling.runs.status import plan_status

LONGEST_WAIT_FOR_SEARCH = timedelta(minutes=2)
UNCHANGED_PLAN_PAUSE = timedelta(seconds=15)
"""Without a new plan, orders only become done. They are read this often."""


def start_announcing() -> None:
    """Begin at the present: earlier plans and orders that are done already are no news."""
    now = timezone.now()
    done = plan_conditions(now)[EventKind.ORDER_DONE]
    last_plan = Plan.objects.values_list("pk", flat=True).first() or 0
    Watermark(1, last_plan, {EventKind.ORDER_DONE: list(done)}, now).save()


def announce_changes() -> None:
    if (seen := Watermark.objects.first()) is None:
        return
    now = timezone.now()
    plans = list(Plan.objects.filter(pk__gt=seen.last_plan).order_by("pk"))
    events = [
        Announcement(
            kind=EventKind.PLAN_PUBLISHED, subject=str(plan.pk), at=now, data=plan_data(plan)
        )
        for plan in plans
    ]
    holding, judged = _conditions(seen, now)
    for kind, subjects in holding.items():
        known = set(seen.subjects.get(kind, ()))
        new = (subject for subject in subjects if subject not in known)
        events += (
            Announcement(kind=kind, subject=each, at=now, data=subjects[each]) for each in new
        )
    subjects = seen.subjects | {kind: sorted(each) for kind, each in holding.items()}
    if not (events or judged or subjects != seen.subjects):
        return
    with transaction.atomic():
        stored = Watermark.objects.select_for_update().first()
        if stored and (stored.last_plan, stored.subjects) == (seen.last_plan, seen.subjects):
            last_plan = plans[-1].pk if plans else seen.last_plan
            Watermark(1, last_plan, subjects, now if judged else seen.plan_judged_at).save()
            record(events)


def record(events: Sequence[Announcement]) -> None:
    """Store the events, and queue them for the webhooks that ask for them."""
    Announcement.objects.bulk_create(events)
    Delivery.objects.bulk_create(
        delivery_of(event, webhook)
        for webhook in Webhook.objects.filter(active=True)
        for event in events
        if event.kind in webhook.kinds
    )


def delivery_of(event: Announcement, webhook: Webhook) -> Delivery:
    body = {"id": str(event.key), "type": event.kind, "timestamp": local_time(event.at)}
    return Delivery(
        webhook=webhook,
        key=event.key,
        title=str(event).strip(),
        body=json.dumps(body | {"data": event.data}),
        queued_at=event.at,
        due_at=event.at,
    )


def _conditions(seen: Watermark, now: datetime) -> tuple[Conditions, bool]:
    """Return what holds now, and whether that includes the conditions that depend on the plan.

    Those wait for the replan to end, because its search often saves an order that its quick repair
    made late.
    """
    holding = machine_conditions(now)
    overdue = now - seen.plan_judged_at > LONGEST_WAIT_FOR_SEARCH
    before = plan_status()
    if not overdue and (before.active or before.behind):
        return holding, False
    is_new = before.published_at and before.published_at >= seen.plan_judged_at
    if not is_new and now - seen.plan_judged_at < UNCHANGED_PLAN_PAUSE:
        return holding, False
    judged = plan_conditions(now)
    if not overdue and plan_status().plan_id != before.plan_id:
        return holding, False
    return holding | judged, True
