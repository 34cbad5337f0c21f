"""How far the floor strays from its standard times."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from plant.models.checks import between, in_range
from plant.models.machines import Machine
from plant.models.tracking import Tracked

LIMITS = {
    "standard_error_percent": (0, 200),
    "run_noise_percent": (0, 200),
    "setup_noise_percent": (0, 200),
    "hours_between_failures": (0.1, 1_000_000),
    "repair_hours": (0, 1000),
}
FIGURES = tuple(LIMITS)


def _figure(
    name: str, label: StrOrPromise, help_text: StrOrPromise
) -> "models.FloatField[Any, Any]":
    limits = between(*LIMITS[name])
    return models.FloatField(label, null=True, blank=True, validators=limits, help_text=help_text)


class Variability(Tracked):
    """The whole plant's figures, or those in which one machine differs from it."""

    machine = models.OneToOneField(
        Machine,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="variability",
        verbose_name=_("machine"),
        help_text=_(
            "Empty is the whole plant. A machine takes the plant's figures where it has none."
        ),
        error_messages={"unique": _("This machine already has its variability. Change that one.")},
    )
    standard_error_percent = _figure(
        "standard_error_percent",
        _("error of the standard times, %"),
        _("How far a board's true time on a machine typically is from its standard."),
    )
    run_noise_percent = _figure(
        "run_noise_percent",
        _("spread between racks, %"),
        _("How much the time typically varies from one rack to the next."),
    )
    setup_noise_percent = _figure(
        "setup_noise_percent",
        _("spread of changeovers, %"),
        _("How much the time of a changeover typically varies."),
    )
    hours_between_failures = _figure(
        "hours_between_failures",
        _("hours between failures"),
        _("The mean working time from a repair to a machine's next failure."),
    )
    repair_hours = _figure(
        "repair_hours", _("hours to repair"), _("The mean working time that a repair takes.")
    )

    class Meta:
        verbose_name = _("variability")
        verbose_name_plural = _("variability")
        ordering = (models.F("machine__code").asc(nulls_first=True),)
        constraints = tuple(in_range(name, *limits) for name, limits in LIMITS.items())

    def __str__(self) -> str:
        return str(self.machine or gettext("Whole plant"))

    def get_absolute_url(self) -> str:
        return reverse("variability", args=[self.pk])

    def clean(self) -> None:
        plant = Variability.objects.filter(machine=None).exclude(pk=self.pk).first()
        if plant and self.machine_id is None:
            message = _(
                "The whole plant already has its variability. Change it, or choose a machine."
            )
            raise ValidationError({"machine": message})
        known = (plant.figures() if plant else {}) | self.figures()
        if not self.figures():
            raise ValidationError(_("Give at least one figure."))
        for name in {"hours_between_failures", "repair_hours"} - known.keys():
            if known.get("hours_between_failures") or known.get("repair_hours"):
                message = _("Failures need both the hours between them and the hours to repair.")
                raise ValidationError({name: message})

    def figures(self) -> dict[str, float]:
        return {name: value for name in FIGURES if (value := getattr(self, name)) is not None}
