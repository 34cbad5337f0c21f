"""Processes and their machines."""

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from plant import limits
from plant.models.checks import between, check_count_limit, code_constraints, in_range
from plant.models.tracking import Tracked
from plant.spec import codes_by_name


class Process(Tracked):
    code = models.CharField(_("code"), max_length=limits.CODE_LENGTH, unique=True)
    name = models.CharField(_("name"), max_length=limits.NAME_LENGTH, blank=True)
    position = models.IntegerField(
        _("position"),
        validators=between(0, limits.MAX_COUNT),
        help_text=_("Racks visit the processes from the lowest position to the highest."),
    )

    fixed = ("code",)

    class Meta:
        verbose_name = _("process")
        verbose_name_plural = _("processes")
        ordering = ("position", "id")
        constraints = (*code_constraints(), in_range("position", 0, limits.MAX_COUNT))

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("process", args=[self.pk])

    @classmethod
    def codes_by_name(cls) -> dict[str, str]:
        """People may give a process's name wherever its code is wanted. A code comes first."""
        return codes_by_name(cls.objects.values_list("code", "name"))

    def clean(self) -> None:
        check_count_limit(self, limits.MAX_PROCESSES)
        # No unique constraint: SQLite cannot defer one, and an import may swap two positions.
        if other := Process.objects.filter(position=self.position).exclude(pk=self.pk).first():
            message = _("%(process)s has that position.") % {"process": other}
            raise ValidationError({"position": message})


class Machine(Tracked):
    """A machine with its one feeder and the one buffer behind it."""

    class Tracking(models.TextChoices):
        ASSUMED = "assumed", _("Assumed: it follows the plan")
        REPORTED = "reported", _("Reported: it has done only what its events say")

    code = models.CharField(_("code"), max_length=limits.CODE_LENGTH, unique=True)
    process = models.ForeignKey(
        Process, models.PROTECT, related_name="machines", verbose_name=_("process")
    )
    model = models.CharField(_("make and model"), max_length=limits.NAME_LENGTH, blank=True)
    insertions_per_second = models.FloatField(
        _("insertions per second"), validators=between(limits.MIN_SPEED, limits.MAX_SPEED)
    )
    load_seconds = models.FloatField(
        _("seconds to load a board"), default=0, validators=between(0, limits.MAX_SECONDS)
    )
    feeder_slots = models.IntegerField(
        _("feeder slots"),
        validators=between(0, limits.MAX_COUNT),
        help_text=_("A board needs one slot for each of its components at this process."),
    )
    changeover_minutes = models.FloatField(
        _("minutes for a changeover"),
        default=0,
        validators=between(0, limits.MAX_MINUTES),
        help_text=_("Spent whenever the board changes, reels aside."),
    )
    reel_minutes = models.FloatField(
        _("minutes for each new reel"), default=0, validators=between(0, limits.MAX_MINUTES)
    )
    buffer_racks = models.IntegerField(
        _("buffer places"),
        null=True,
        blank=True,
        validators=between(0, limits.MAX_COUNT),
        help_text=_("Finished racks that can wait behind the machine. Empty is unlimited."),
    )
    tracking = models.CharField(
        _("tracking"), max_length=10, choices=Tracking, default=Tracking.ASSUMED
    )

    fixed = ("code", "process")

    class Meta:
        verbose_name = _("machine")
        verbose_name_plural = _("machines")
        ordering = ("process__position", "code")
        constraints = (
            *code_constraints(),
            in_range("insertions_per_second", limits.MIN_SPEED, limits.MAX_SPEED),
            in_range("load_seconds", 0, limits.MAX_SECONDS),
            in_range("feeder_slots", 0, limits.MAX_COUNT),
            in_range("changeover_minutes", 0, limits.MAX_MINUTES),
            in_range("reel_minutes", 0, limits.MAX_MINUTES),
            in_range("buffer_racks", 0, limits.MAX_COUNT),
        )

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("machine", args=[self.pk])

    def clean(self) -> None:
        check_count_limit(self, limits.MAX_MACHINES)


def stored_codes(codes: object, field: str, *kinds: type[Process | Machine]) -> list[str]:
    """Return a list of codes as they are spelt in the database, without repeats.

    Raise `ValidationError` at `field` if one is not the code of a row of these kinds.
    """
    if not isinstance(codes, list) or not all(isinstance(code, str) for code in codes):
        raise ValidationError({field: _("Give a list of codes.")})
    stored = [code for kind in kinds for code in kind.objects.values_list("code", flat=True)]
    known = Process.codes_by_name() if codes else {}
    known |= {code.casefold(): code for code in stored} | {code: code for code in stored}
    found = {code: known.get(code) or known.get(code.casefold()) for code in codes}
    if unknown := [code for code in codes if not found[code]]:
        message = _("There is no such machine or process: %(codes)s.")
        if Machine not in kinds:
            message = _("There is no such process: %(codes)s.")
        raise ValidationError({field: message % {"codes": ", ".join(unknown)}})
    return list(dict.fromkeys(filter(None, found.values())))
