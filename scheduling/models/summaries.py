"""The figures of past days, kept so that a report on a year need not read a year of work."""

from django.db import models


class DaySummary(models.Model):
    """One production day. It is derived data, and is made again when its sources change."""

    day = models.DateField(primary_key=True)
    """The local date on which the production day starts."""
    stamp = models.CharField(max_length=64)
    """A hash of the recorded work, the downtime and the counts that it was made from."""
    last_event = models.PositiveBigIntegerField()
    """The highest serial of the events that it includes."""
    totals = models.JSONField()
    """The plant's figures, the machines' codes, and their downtime by reason."""
    machines = models.BinaryField()
    """A row of little-endian 64-bit integers for each machine."""

    def __str__(self) -> str:
        return str(self.day)
