"""Each worker has a row, and updates it every few seconds, even while it is solving."""

from datetime import datetime, timedelta

from django.db import models
from django.utils import timezone

HEARTBEAT_INTERVAL = timedelta(seconds=3)
SILENCE_LIMIT = timedelta(seconds=20)


class Worker(models.Model):
    name = models.CharField(max_length=200)
    queue = models.CharField(max_length=20)
    started_at = models.DateTimeField()
    seen_at = models.DateTimeField()
    compiling = models.BooleanField(default=False)

    class Meta:
        ordering = ["queue", "name"]
        constraints = [models.UniqueConstraint(fields=["name"], name="worker_name_unique")]

    def __str__(self) -> str:
        return self.name


def alive() -> models.QuerySet[Worker]:
    return Worker.objects.filter(seen_at__gt=timezone.now() - SILENCE_LIMIT)


def is_served(queue: str) -> bool:
    """Whether some worker takes the tasks of `live` or `questions`."""
    return alive().filter(queue=queue).exists()


def is_compiling(queue: str) -> bool:
    """Whether the queue's worker is compiling the solver, as it does after an installation."""
    return alive().filter(queue=queue, compiling=True).exists()


def served_since(queue: str, moment: datetime) -> bool:
    """Whether a live worker had started by then. If not, any task taken then is lost."""
    return alive().filter(queue=queue, started_at__lte=moment).exists()
