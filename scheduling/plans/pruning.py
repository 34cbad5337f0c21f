"""Keeps the database from growing with the number of replans."""

from datetime import timedelta

from django.db.models import Model, QuerySet
from django.utils import timezone

from scheduling.models import (
    DaySummary,
    DayTarget,
    Forecast,
    History,
    Pin,
    Plan,
    PlanContent,
    Proposal,
    Report,
    Run,
    Shelf,
    ShiftBaseline,
)
from scheduling.models.events import Event
from scheduling.models.floor import Routing

FULL_PLANS_KEPT = 10
"""The newest plans keep their operations. So does one with a recent `opened_day`."""
RECENT_DAYS = timedelta(days=62)
RECORDS_KEPT = 1000
"""How many replans, and how many summaries of plans, are kept."""


def prune() -> None:
    recent = timezone.now() - RECENT_DAYS
    old = _newest_expired(Plan.objects.all(), FULL_PLANS_KEPT)
    PlanContent.objects.filter(plan__lte=old).exclude(plan__opened_day__gte=recent).delete()
    older = _newest_expired(Plan.objects.all(), RECORDS_KEPT)
    Plan.objects.filter(pk__lte=older, content=None).delete()
    Run.objects.filter(pk__lte=_newest_expired(Run.objects.all(), RECORDS_KEPT)).delete()
    Pin.objects.filter(lifted_at__lt=recent).delete()


def forget_plans() -> None:
    """Empties the floor and drops every plan, replan and past operation. Call it in an edit."""
    for model in (Plan, Run, Proposal, History, Report, Pin, Shelf, Routing, Forecast, Event):
        model.objects.all().delete()
    ShiftBaseline.objects.all().delete()
    DayTarget.objects.all().delete()
    DaySummary.objects.all().delete()


def _newest_expired(rows: QuerySet[Model], kept: int) -> int:
    """The id of the newest row that is not among the newest `kept`, or 0."""
    ids = rows.order_by("-pk").values_list("pk", flat=True)
    return next(iter(ids[kept : kept + 1]), 0)
