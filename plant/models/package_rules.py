"""The rules that send the parts of a bill of materials to processes."""

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from plant import limits
from plant.bom.placements import MOUNTING_LABELS, Subject
from plant.models.tracking import Tracked


class PackageRule(Tracked):
    package = models.CharField(
        _("package"),
        max_length=limits.NAME_LENGTH,
        blank=True,
        help_text=_("A package or a component. * stands for any text, as in *TO-220*."),
    )
    mounting = models.CharField(
        _("or all parts of this kind"),
        max_length=10,
        blank=True,
        choices=[(mounting.value, label) for mounting, label in MOUNTING_LABELS.items()],
    )
    process = models.CharField(_("process"), max_length=limits.CODE_LENGTH, blank=True)
    """A code, so that the rule outlives a replacing import. Empty leaves the parts out."""

    class Meta:
        verbose_name = _("package rule")
        verbose_name_plural = _("package rules")
        ordering = ("-mounting", "package")

    def __str__(self) -> str:
        return str(Subject(self.package, self.mounting))

    def get_absolute_url(self) -> str:
        return reverse("package-rule", args=[self.pk])

    def clean(self) -> None:
        if bool(self.package) == bool(self.mounting):
            raise ValidationError(_("Give either a package or a kind of parts."))
        same = PackageRule.objects.filter(package__iexact=self.package, mounting=self.mounting)
        if same.exclude(pk=self.pk).exists():
            raise ValidationError(_("There is already a rule for this. Edit that one."))
