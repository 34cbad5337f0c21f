"""Whether the plan is up to date, cheaply enough for every page to poll."""

from dataclasses import dataclass
from datetime import datetime

from plant.services.editing import current_revision
from scheduling.models import Plan, Run
from tablero.heartbeat.models import is_served


@dataclass(frozen=True)
class PlanStatus:
    plan_id: int | None
    published_at: datetime | None
    revision: int
    """The current revision of the data."""
    behind: bool
    """The data has changed since the plan, or there is data and no plan."""
    active: Run | None
    """The running replan, or else the queued one."""
    failed: Run | None
    """The last replan to end, if it failed."""
    worker_alive: bool


def plan_status() -> PlanStatus:
    plan = Plan.objects.values_list("pk", "published_at", "revision").first()
    plan_id, published_at, planned = plan or (None, None, 0)
    latest = list(Run.objects.defer("trace")[:3])
    ended = next((replan for replan in latest if not replan.is_active), None)
    revision = current_revision()
    return PlanStatus(
        plan_id=plan_id,
        published_at=published_at,
        revision=revision,
        behind=planned < revision,
        active=next((replan for replan in reversed(latest) if replan.is_active), None),
        failed=ended if ended and ended.state == Run.State.FAILED else None,
        worker_alive=is_served("live"),
    )
