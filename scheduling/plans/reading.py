"""The stored plans and the past, as pages, the API and exports read them."""

from datetime import datetime
from functools import lru_cache

from scheduling.floor.calendar import DAY, epoch
from scheduling.floor.operations import Operations, joined
from scheduling.models import Plan, Report
from scheduling.plans.history import recorded, without
from scheduling.plans.record import FloorRecord, floor_record, stored_view
from scheduling.plans.record import current_key as current_key
from scheduling.plans.setups import with_reported_setups
from scheduling.plans.view import PlanView


def current_plan() -> Plan | None:
    return Plan.objects.first()


def view_of(plan: Plan) -> PlanView:
    """Raises `PlanContent.DoesNotExist` for a plan that has been pruned."""
    return stored_view(plan.key)


def current_view() -> PlanView | None:
    key = current_key()
    return None if key is None else stored_view(key)


def timeline(start: datetime, end: datetime) -> Operations:
    """What was done and what is planned, each operation once.

    It has at least every operation that is on a machine or in a buffer in the window, and the
    whole current plan: cut it with `within`, after `runs` if runs are to be whole. Callers share
    its columns, and must not change them.
    """
    return _timeline(start, end)[0]


def boards_made(start: datetime, end: datetime) -> int:
    """Boards that left their last process in the window, with people's corrections."""
    work, record = _timeline(start, end)
    reports = Report.objects.filter(at__gte=start, at__lte=end).values_list("pk", "gained")
    gains = record.replayed.gains if record.replayed else {}
    corrected = sum(gains.get(pk, gained) for pk, gained in reports)
    return max(work.finished(epoch(start), epoch(end)) + corrected, 0)


def _timeline(start: datetime, end: datetime) -> tuple[Operations, FloorRecord]:
    while True:
        record = floor_record()
        days = recorded(epoch(start), epoch(end))
        # If a plan was published in between, part of this plan is in the past too. Read again.
        if record.version.plan == current_key():
            return _joined(record, *days), record


@lru_cache(maxsize=3)
def _joined(record: FloorRecord, *days: Operations) -> Operations:
    """Cached, because the parts of a page ask for windows that lie in the same days."""
    past = (without(day, record.revised) for day in days)
    work = with_reported_setups(joined(record.operations, *past))
    for name in work.COLUMNS:
        getattr(work, name).flags.writeable = False
    return work


def plan_at_day_start(day_start: datetime) -> PlanView | None:
    """The plan under which a production day began or, if that had no work, the day's first."""
    plans = Plan.objects.filter(content__isnull=False)
    plan = plans.filter(at__lte=day_start).first()
    if plan is None or not plan.operations:
        plan = plans.filter(at__gt=day_start, at__lt=day_start + DAY, operations__gt=0).last()
    return view_of(plan) if plan else None
