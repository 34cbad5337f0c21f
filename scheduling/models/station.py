"""The links that open stations, and the stops that operators report there."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from plant.models import Downtime, Machine
from tablero.accounts.models import Credential

TAP_ID_LENGTH = 40


class StationLink(Credential):
    """Opens one machine's station, and nothing else, without signing in."""

    machine = models.ForeignKey(
        Machine, models.CASCADE, related_name="station_links", verbose_name=_("machine")
    )


class StationStop(models.Model):
    """A breakdown that a station reported. A station may end or undo only these.

    The taps' ids are kept so that a tap which is sent twice counts once.
    """

    tap = models.CharField(max_length=TAP_ID_LENGTH, unique=True)
    machine = models.ForeignKey(Machine, models.CASCADE, related_name="+")
    downtime = models.OneToOneField(Downtime, models.SET_NULL, null=True, related_name="+")
    """It is empty once the stop has been undone."""
    ended_by = models.CharField(max_length=TAP_ID_LENGTH, blank=True)
    """The id of the last tap that said that the machine runs again."""
    expected_end = models.DateTimeField(null=True)
    """The breakdown's end before that tap. Undoing the tap restores it."""

    def __str__(self) -> str:
        return f"Stop {self.tap}"
