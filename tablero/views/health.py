"""The health check for monitoring tools, and the status page for people."""

from importlib import metadata

from django.conf import settings
from django.db import connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from scheduling.runs.status import PlanStatus
from tablero.accounts.roles import VIEW, public, requires
from tablero.health import JOBS, check_health


@public
@require_safe
@never_cache
def healthz(request: HttpRequest) -> HttpResponse:
    health = check_health()
    report = {
        "ok": health.ok,
        "database": health.database,
        "broker": health.broker,
        "disk": health.disk,
        "workers": health.counts,
        "compiling": any(worker.compiling for worker in health.workers),
        "plan": health.plan and _plan_report(health.plan, health.planning_fails),
    }
    return JsonResponse(report, status=200 if health.ok else 503)


def _plan_report(plan: PlanStatus, planning_fails: bool) -> dict[str, object]:
    age = plan.published_at and round((timezone.now() - plan.published_at).total_seconds())
    return {"age_seconds": age, "current": not plan.behind, "failing": planning_fails}


@requires(VIEW)
@require_safe
def status(request: HttpRequest) -> HttpResponse:
    health = check_health()
    context = {
        "health": health,
        "jobs": [
            (job, [worker for worker in health.workers if worker.queue == queue])
            for queue, job in JOBS.items()
        ],
        "database": connection.display_name,
        "redis": bool(settings.REDIS_URL),
        "version": metadata.version("tablero"),
    }
    return render(request, "health/status.html", context)
