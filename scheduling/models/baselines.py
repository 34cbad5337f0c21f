"""What was planned, kept for good so that what happened can be compared with it."""

from django.db import models


class ShiftBaseline(models.Model):
    """The operations that were planned for a shift when it began."""

    start = models.DateTimeField(primary_key=True)
    end = models.DateTimeField(db_index=True)
    """The start of the next shift."""
    operations = models.BinaryField()

    def __str__(self) -> str:
        return f"Baseline from {self.start}"


class DayTarget(models.Model):
    """The boards that a production day should finish."""

    day = models.DateField(primary_key=True)
    """The local date on which the production day starts."""
    steps = models.JSONField()
    """Pairs of a time, in seconds since the epoch, and the boards that it adds to the target."""

    def __str__(self) -> str:
        return f"Target for {self.day}"
