"""How sure each order's dates are."""

from django.db import models

from scheduling.models.orders import Forecast

SAFE = 0.9
"""An order meets its safe end with this probability, and is at risk if its chance is lower."""


class Chance(models.Model):
    """What simulations of the plan give for an order. There are none without variability."""

    forecast = models.OneToOneField(
        Forecast, models.CASCADE, primary_key=True, related_name="chance"
    )
    on_time = models.FloatField(null=True)
    """The chance of meeting its due date; null if it has none."""
    safe_end = models.DateTimeField(null=True)
    """Null if the order may never end, because a machine stops until further notice."""

    def __str__(self) -> str:
        return f"{self.forecast_id}: {self.on_time}"
