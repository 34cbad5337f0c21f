"""A row for each worker, which it touches every few seconds, even while it solves."""

from datetime import datetime, timedelta

from django.db import models
from django.utils import timezone

BEAT = timedelta(seconds=3)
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
    """Whether its tasks wait for the solver to be compiled, as they do after an installation."""
    return alive().filter(queue=queue, compiling=True).exists()


def served_since(queue: str, moment: datetime) -> bool:
    """If not, whichever worker took a task at that moment is gone."""
    return alive().filter(queue=queue, started_at__lte=moment).exists()
