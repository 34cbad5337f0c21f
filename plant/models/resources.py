"""What the machines share: crews for the setups, and the stock of components."""

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from plant import limits
from plant.models.checks import between, in_range, plausible_year
from plant.models.machines import Process, stored_codes
from plant.models.products import Component
from plant.models.tracking import Tracked


class Crew(Tracked):
    """A crew's usual size, or its size in one shift. Rows with the same name are one crew."""

    name = models.CharField(_("name"), max_length=limits.NAME_LENGTH)
    processes = models.JSONField(
        _("processes"), default=list, blank=True, help_text=_("The processes whose setups it does.")
    )
    size = models.IntegerField(
        _("people"),
        validators=between(0, limits.MAX_CREW),
        help_text=_("Each setup takes one person, so this many can be under way at once."),
    )
    shift = models.CharField(
        _("shift"),
        max_length=limits.NAME_LENGTH,
        blank=True,
        help_text=_("Name a shift to give a crew another size in it. Empty gives its usual size."),
    )

    class Meta:
        verbose_name = _("crew")
        verbose_name_plural = _("crews")
        ordering = ("name", "shift", "id")
        constraints = (
            models.UniqueConstraint(fields=("name", "shift"), name="one_crew_size"),
            in_range("size", 0, limits.MAX_CREW),
        )

    def __str__(self) -> str:
        return f"{self.name} ({self.shift})" if self.shift else self.name

    def get_absolute_url(self) -> str:
        return reverse("crew", args=[self.pk])

    def clean(self) -> None:
        self.processes = stored_codes(self.processes, "processes", Process)


class Stock(Tracked):
    """A count of the parts on hand or, with a date, a receipt."""

    component = models.CharField(_("component"), max_length=limits.CODE_LENGTH, db_index=True)
    """A code and not a foreign key, because the store also holds parts that no board uses yet."""
    quantity = models.IntegerField(_("quantity"), validators=between(0, limits.MAX_STOCK))
    date = models.DateTimeField(
        _("arrives"),
        null=True,
        blank=True,
        validators=[plausible_year],
        help_text=_("Empty means that the parts are on hand."),
    )
    counted = models.DateTimeField(
        _("counted"),
        null=True,
        blank=True,
        validators=[plausible_year],
        help_text=_("When the parts on hand were counted. Empty means now."),
    )

    class Meta:
        verbose_name = _("stock entry")
        verbose_name_plural = _("stock entries")
        ordering = ("component", "id")
        constraints = (in_range("quantity", 0, limits.MAX_STOCK),)

    def __str__(self) -> str:
        return self.component

    def get_absolute_url(self) -> str:
        return reverse("stock-entry", args=[self.pk])

    def clean(self) -> None:
        known = Component.objects.values_list("code", flat=True)
        if not known.filter(code=self.component).exists():
            self.component = known.filter(code__iexact=self.component).first() or self.component
        now = timezone.now().replace(microsecond=0)
        self.counted = None if self.date else self.counted or now
        if self.counted and self.counted > now:
            raise ValidationError({"counted": _("A count cannot be in the future.")})

    def warnings(self) -> dict[str, str]:
        if not self.component or Component.objects.filter(code=self.component).exists():
            return {}
        return {"component": gettext("No board uses this component.")}
