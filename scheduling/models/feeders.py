"""People's corrections to what is in a feeder's slots."""

from django.db import models

from scheduling.models.floor import Report


class SlotReport(models.Model):
    """The slots that a feeder report lists. A report without them only names a board."""

    report = models.OneToOneField(Report, models.CASCADE, primary_key=True, related_name="+")
    slots = models.JSONField()
    """The component in each slot, or an empty string, up to the last slot in use."""

    def __str__(self) -> str:
        return str(self.report)
