"""Checks the state of the database, the broker, the disk, the workers and the plan."""

import shutil
import tempfile
from dataclasses import dataclass, field
from typing import Any

import redis
from django.conf import settings
from django.core.cache import cache
from django.db import Error
from django.utils.translation import gettext_lazy as _

from scheduling.models import Run
from scheduling.runs.status import PlanStatus, plan_status
from tablero.heartbeat.models import Worker, alive

# With less free space, a month's plan could not be published safely.
MIN_FREE_BYTES = 10 * 2**20
# PostgreSQL's disk cannot be measured from here. It counts as full this long after a failed write.
DISK_FULL_SECONDS = 30
JOBS = {
    "live": _("Replanning"),
    "questions": _("Answering questions"),
    "sweep": _("Recovering lost work"),
}


@dataclass
class Health:
    broker: bool
    free_bytes: int
    refuses_writes: bool
    database: bool = False
    workers: list[Worker] = field(default_factory=list)
    plan: PlanStatus | None = None

    @property
    def disk(self) -> bool:
        return self.free_bytes >= MIN_FREE_BYTES and not self.refuses_writes

    @property
    def counts(self) -> dict[str, int]:
        queues = [worker.queue for worker in self.workers]
        return {queue: queues.count(queue) for queue in JOBS}

    @property
    def planning_fails(self) -> bool:
        """Whether the plan is out of date because the last replan ended with an error."""
        plan = self.plan
        return bool(plan and plan.behind and plan.failed and plan.failed.cause == Run.Cause.ERROR)

    @property
    def ok(self) -> bool:
        return all(
            [self.database, self.broker, self.disk, *self.counts.values(), not self.planning_fails]
        )


def note_full_disk() -> None:
    cache.set("disk-full", True, DISK_FULL_SECONDS)


def check_health() -> Health:
    health = Health(_broker_is_reachable(), _free_bytes(), "disk-full" in cache)
    try:
        health.workers, health.plan = list(alive()), plan_status()
    except Error:
        return health
    health.database = True
    return health


def _free_bytes() -> int:
    try:
        return shutil.disk_usage(settings.DATA_DIR).free
    except OSError:
        return 0


def _broker_is_reachable() -> bool:
    try:
        if settings.REDIS_URL:
            timeouts: dict[str, Any] = {"socket_timeout": 1, "socket_connect_timeout": 1}
            with redis.Redis.from_url(settings.REDIS_URL, **timeouts) as client:
                return bool(client.ping())
        with tempfile.TemporaryFile(dir=settings.DATA_DIR, buffering=0) as probe:
            return probe.write(b"probe") > 0
    except (redis.RedisError, OSError):
        return False
