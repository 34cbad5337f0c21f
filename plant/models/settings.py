"""The plant's one row of settings."""

from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from plant import limits
from plant.models.checks import between, in_range
from plant.models.machines import Machine
from plant.models.tracking import Tracked
from plant.spec import time_zones

TIME_LIMITS = (0.1, 3600)
OTHER_ZONE = _(
    "In another time zone, stored due dates, releases and downtime will show other hours, while "
    "shifts keep theirs. If they were entered in the wrong zone, import them again afterwards."
)


def known_time_zone(name: str) -> None:
    if name not in time_zones():
        raise ValidationError(_("Give a time zone by its name, like America/Tijuana."))


class PlantSettings(Tracked):
    class Objective(models.TextChoices):
        TARDINESS = "tardiness", _("Least weighted tardiness")
        MAKESPAN = "makespan", _("Earliest end of all work")
        FLOW_TIME = "flow-time", _("Least mean flow time")
        MAX_TARDINESS = "max-tardiness", _("Least tardiness of the latest order")
        LATE_ORDERS = "late-orders", _("Fewest late orders")

    class Reels(models.TextChoices):
        KEEP = "keep", _("Keep reels on until their slots are needed")
        STRIP = "strip", _("Take off every reel that the next board lacks")

    time_zone = models.CharField(
        _("time zone"),
        max_length=64,
        default="UTC",
        validators=[known_time_zone],
        help_text=_("Every time is shown and typed in it."),
    )
    transfer_seconds = models.IntegerField(
        _("seconds to transfer a rack"),
        default=0,
        validators=between(0, limits.MAX_SECONDS),
        help_text=_("Added to each rack's time on each machine."),
    )
    reels = models.CharField(
        _("reels at a changeover"), max_length=10, choices=Reels, default=Reels.STRIP
    )
    """The default is for rows stored before this setting existed. `load` gives a new plant's."""
    objective = models.CharField(
        _("objective"), max_length=20, choices=Objective, default=Objective.TARDINESS
    )
    algorithm = models.CharField(_("algorithm"), max_length=20, default="auto")
    options = models.JSONField(_("algorithm's options"), default=dict, blank=True)
    time_limit = models.FloatField(
        _("time limit, in seconds"),
        default=30,
        validators=between(*TIME_LIMITS),
        help_text=_("How long the search improves the plan after each quick repair."),
    )
    frozen_minutes = models.IntegerField(
        _("frozen window, in minutes"),
        default=120,
        validators=between(0, limits.MAX_MINUTES),
        help_text=_("Work that starts this soon keeps its machine and its order."),
    )
    is_demo = models.BooleanField(_("demo plant"), default=False)

    class Meta:
        verbose_name = _("settings")
        verbose_name_plural = _("settings")
        constraints = (
            models.CheckConstraint(name="one_plant", condition=models.Q(id=1)),
            in_range("transfer_seconds", 0, limits.MAX_SECONDS),
            in_range("time_limit", *TIME_LIMITS),
            in_range("frozen_minutes", 0, limits.MAX_MINUTES),
        )

    def __str__(self) -> str:
        return self.time_zone

    def get_absolute_url(self) -> str:
        return reverse("plant-settings")

    def warnings(self) -> dict[str, str]:
        if self.time_zone == self.load().time_zone or not Machine.objects.exists():
            return {}
        return {"time_zone": str(OTHER_ZONE)}

    @classmethod
    def load(cls) -> "PlantSettings":
        """Return the stored settings, or the defaults if none have been saved."""
        return cls.objects.first() or cls(pk=1, version=0, reels=cls.Reels.KEEP)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)
