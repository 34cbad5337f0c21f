"""When the plant and its machines work."""

from datetime import datetime, time
from typing import Self

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from plant import limits, reasons
from plant.formatting import BREAK_OUTSIDE_SHIFT, HALF_A_BREAK, whole_day_shift
from plant.models.checks import plausible_year
from plant.models.machines import Machine, Process, stored_codes
from plant.models.tracking import Tracked
from plant.spec import break_fits

MINUTES_A_DAY = 1440


def weekdays(days: object) -> None:
    if not isinstance(days, list) or not all(type(day) is int and 0 <= day < 7 for day in days):
        raise ValidationError(_("Give the days as numbers, from 0 for Monday to 6 for Sunday."))


def _working_machines() -> models.JSONField:
    return models.JSONField(
        _("machines"),
        default=list,
        blank=True,
        help_text=_("The codes of the machines or processes that work it. Empty means all."),
    )


class Shift(Tracked):
    name = models.CharField(_("name"), max_length=limits.NAME_LENGTH)
    days = models.JSONField(_("days"), validators=[weekdays])
    """The weekdays on which it starts, sorted; Monday is 0."""
    start = models.TimeField(_("start"))
    end = models.TimeField(
        _("end"), help_text=_("An end that is not after the start falls on the next day.")
    )
    break_start = models.TimeField(_("start of the break"), null=True, blank=True)
    break_end = models.TimeField(_("end of the break"), null=True, blank=True)
    machines = _working_machines()

    class Meta:
        verbose_name = _("shift")
        verbose_name_plural = _("shifts")
        ordering = ("start", "id")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("shift", args=[self.pk])

    def clean(self) -> None:
        self.machines = stored_codes(self.machines, "machines", Process, Machine)
        if self.break_start is None or self.break_end is None:
            if self.break_start != self.break_end:
                lacking = "break_start" if self.break_start is None else "break_end"
                raise ValidationError({lacking: HALF_A_BREAK})
        elif None not in (self.start, self.end) and not break_fits(
            self.start, self.end, self.break_start, self.break_end
        ):
            raise ValidationError({"break_start": BREAK_OUTSIDE_SHIFT})

    def warnings(self) -> dict[str, str]:
        whole_day = self.start is not None and self.start == self.end
        return {"end": whole_day_shift(self.start)} if whole_day else {}

    @property
    def seconds(self) -> int:
        """Its working time on a day without a clock change."""
        whole = _seconds_between(self.start, self.end)
        if self.break_start is None or self.break_end is None:
            return whole
        return whole - _seconds_between(self.break_start, self.break_end)


def _seconds_between(start: time, end: time) -> int:
    minutes = (end.hour - start.hour) * 60 + end.minute - start.minute
    return 60 * (minutes % MINUTES_A_DAY or MINUTES_A_DAY)


class Overtime(Tracked):
    """Hours that are worked besides the shifts, on a holiday too."""

    start = models.DateTimeField(_("start"), validators=[plausible_year])
    end = models.DateTimeField(_("end"), validators=[plausible_year])
    machines = _working_machines()
    reason = models.CharField(_("reason"), max_length=limits.NAME_LENGTH, blank=True)

    class Meta:
        verbose_name = _("overtime")
        verbose_name_plural = _("overtime")
        ordering = ("start", "id")
        constraints = (
            models.CheckConstraint(
                name="overtime_ends_after_start",
                condition=models.Q(end__gt=models.F("start")),
                violation_error_message=_("The end must be after the start."),
            ),
        )

    def __str__(self) -> str:
        return f"{timezone.localtime(self.start):%Y-%m-%d %H:%M} {self.reason}".strip()

    def get_absolute_url(self) -> str:
        return reverse("overtime", args=[self.pk])

    def clean(self) -> None:
        self.machines = stored_codes(self.machines, "machines", Process, Machine)

    @property
    def seconds(self) -> float:
        return self.end.timestamp() - self.start.timestamp()


class Holiday(Tracked):
    date = models.DateField(
        _("date"),
        unique=True,
        validators=[plausible_year],
        help_text=_("Shifts that start on this day are cancelled."),
    )
    name = models.CharField(_("name"), max_length=limits.NAME_LENGTH, blank=True)

    class Meta:
        verbose_name = _("holiday")
        verbose_name_plural = _("holidays")
        ordering = ("date",)

    def __str__(self) -> str:
        return f"{self.date} {self.name}".strip()

    def get_absolute_url(self) -> str:
        return reverse("holiday", args=[self.pk])


class DowntimeQuerySet(models.QuerySet["Downtime"]):
    def not_over(self, moment: datetime) -> Self:
        return self.filter(models.Q(end=None) | models.Q(end__gt=moment))

    def at(self, moment: datetime) -> Self:
        return self.not_over(moment).filter(start__lte=moment)

    def within(self, start: datetime, end: datetime) -> Self:
        return self.not_over(start).filter(start__lt=end)


class Downtime(Tracked):
    """A window in which a machine does no work. Windows may overlap."""

    class Kind(models.TextChoices):
        PLANNED = "planned", _("Planned work")
        BREAKDOWN = "breakdown", _("Breakdown")

    machine = models.ForeignKey(
        Machine, models.CASCADE, related_name="downtime", verbose_name=_("machine")
    )
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.PLANNED)
    start = models.DateTimeField(_("start"), validators=[plausible_year])
    end = models.DateTimeField(
        _("end"),
        null=True,
        blank=True,
        db_index=True,
        validators=[plausible_year],
        help_text=_("Empty is until further notice."),
    )
    reason = models.CharField(_("reason"), max_length=limits.NAME_LENGTH, blank=True)
    unconfirmed = models.BooleanField(_("repair unconfirmed"), default=False, editable=False)
    """True while a breakdown's end is only expected: nobody has said that it is repaired."""

    objects = DowntimeQuerySet.as_manager()
    fixed = ("machine",)
    owner_field = "machine"

    class Meta:
        verbose_name = _("downtime")
        verbose_name_plural = _("downtime")
        ordering = ("start", "id")
        constraints = (
            models.CheckConstraint(
                name="downtime_ends_after_start",
                condition=models.Q(end=None) | models.Q(end__gt=models.F("start")),
                violation_error_message=_("The end must be after the start."),
            ),
            models.CheckConstraint(
                name="downtime_kind_known", condition=models.Q(kind__in=["planned", "breakdown"])
            ),
        )

    def __str__(self) -> str:
        return f"{self.machine}: {self.reason}" if self.reason else str(self.machine)

    def get_absolute_url(self) -> str:
        return reverse("downtime", args=[self.pk])

    @property
    def reason_text(self) -> str:
        return reasons.translated(self.reason)

    @property
    def has_begun(self) -> bool:
        return self.start <= timezone.now()

    @property
    def is_over(self) -> bool:
        return self.end is not None and self.end <= timezone.now()

    @property
    def seconds(self) -> float | None:
        return None if self.end is None else self.end.timestamp() - self.start.timestamp()
