"""The stored plans and the past, as pages, the API and exports read them."""

from datetime import datetime
from functools import lru_cache
from uuid import UUID

from django.db.models import Sum

from scheduling.floor.calendar import DAY, epoch
from scheduling.floor.operations import Operations, joined
from scheduling.models import Plan, PlanContent, Report
from scheduling.plans.history import recorded
from scheduling.plans.view import PlanView


def current_plan() -> Plan | None:
    return Plan.objects.first()


def view_of(plan: Plan) -> PlanView:
    """Raises `PlanContent.DoesNotExist` for a plan that has been pruned."""
    return _unpacked(plan.key)


def current_view() -> PlanView | None:
    key = current_key()
    return None if key is None else _unpacked(key)


def timeline(start: datetime, end: datetime) -> Operations:
    """What was done and what is planned, each operation once.

    It has at least every operation that is on a machine or in a buffer in the window, and the
    whole current plan: cut it with `within`, after `runs` if runs are to be whole.
    """
    while key := current_key():
        past = recorded(epoch(start), epoch(end))
        # If a plan was published in between, part of this plan is in the past too. Read again.
        if key == current_key():
            return joined(_unpacked(key).with_waiting, *past)
    return Operations()


def boards_made(start: datetime, end: datetime) -> int:
    """Boards that left their last process in the window, with people's corrections."""
    reports = Report.objects.filter(at__gte=start, at__lte=end)
    corrected: int = reports.aggregate(boards=Sum("gained", default=0))["boards"]
    return max(timeline(start, end).finished(epoch(start), epoch(end)) + corrected, 0)


def plan_at_day_start(day_start: datetime) -> PlanView | None:
    """The plan under which a production day began or, if that had no work, the day's first."""
    plans = Plan.objects.filter(content__isnull=False)
    plan = plans.filter(at__lte=day_start).first()
    if plan is None or not plan.operations:
        plan = plans.filter(at__gt=day_start, at__lt=day_start + DAY, operations__gt=0).last()
    return view_of(plan) if plan else None


def current_key() -> UUID | None:
    return Plan.objects.values_list("key", flat=True).first()


@lru_cache(maxsize=4)
def _unpacked(key: UUID) -> PlanView:
    packed = PlanContent.objects.values_list("packed", flat=True).get(plan__key=key)
    return PlanView.from_bytes(packed)
