"""Versions, the audit trail and the revision that plans are made for."""

from collections.abc import Collection
from datetime import UTC, date, datetime, time
from typing import Any, ClassVar, Self

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from plant.models.checks import CODE_TAKEN

Values = dict[str, Any]


class Tracked(models.Model):
    """A row that people edit: each change raises its version and enters the audit trail."""

    version = models.PositiveIntegerField(_("version"), default=1, editable=False)

    fixed: ClassVar[tuple[str, ...]] = ()
    """Fields that cannot change once stored, because plans and files identify the row by them."""
    parts: ClassVar[dict[str, tuple[str, ...]]] = {}
    """The related rows that `part_values` reads, each kind with the foreign keys it follows."""
    owner_field: ClassVar[str | None] = None
    """The foreign key to the owning row, whose history also shows this row's changes."""

    class Meta:
        abstract = True

    @classmethod
    def audited_fields(cls) -> list["models.Field[Any, Any]"]:
        return [f for f in cls._meta.fields if f.editable and not f.primary_key]

    @classmethod
    def part_lookups(cls) -> list["models.Prefetch[str]"]:
        # Use joins, because prefetching through a foreign key makes a query too deep for SQLite.
        return [
            models.Prefetch(name, getattr(cls, name).field.model.objects.select_related(*keys))
            for name, keys in cls.parts.items()
        ]

    @classmethod
    def audited(cls) -> models.QuerySet[Self]:
        """Return a queryset that loads everything that `values` reads."""
        rows = cls._base_manager.prefetch_related(*cls.part_lookups())
        related = [field.name for field in cls.audited_fields() if field.is_relation]
        return rows.select_related(*related) if related else rows

    @property
    def audit_key(self) -> str:
        return f"{self._meta.label_lower}:{self.pk}"

    def validate_unique(self, exclude: Collection[str] | None = None) -> None:
        """Report a code that is taken in any case at its field. The constraint names no field."""
        others = type(self)._base_manager.exclude(pk=self.pk)
        for field in self._meta.fields:
            if field.unique and isinstance(field, models.CharField):
                same = {f"{field.name}__iexact": getattr(self, field.name)}
                if field.name not in (exclude or ()) and others.filter(**same).exists():
                    raise ValidationError({field.name: ValidationError(CODE_TAKEN, code="unique")})
        super().validate_unique(exclude)

    def warnings(self) -> dict[str, str]:
        """Return warnings by field, for values that are allowed but are often a mistake."""
        return {}

    def part_values(self) -> Values:
        """Return the values of the related rows that are versioned and audited with this one."""
        return {}

    def values(self) -> Values:
        """Return the values that the audit trail stores, ready for JSON."""
        own = {field.name: _plain(getattr(self, field.name)) for field in self.audited_fields()}
        return own | self.part_values()


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value) if isinstance(value, models.Model) else value


class Revision(models.Model):
    """The single row that counts edits. Locking it serialises edits and plan publications."""

    number = models.PositiveBigIntegerField(default=0)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = (models.CheckConstraint(name="one_revision", condition=models.Q(id=1)),)

    def __str__(self) -> str:
        return str(self.number)


class Change(models.Model):
    """What one edit did to one row. `before` and `after` hold only the values that differ."""

    class Action(models.TextChoices):
        ADDED = "added", _("Added")
        CHANGED = "changed", _("Changed")
        DELETED = "deleted", _("Deleted")

    revision = models.PositiveBigIntegerField(db_index=True)
    at = models.DateTimeField()
    actor = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    actor_name = models.CharField(max_length=150, blank=True)
    """Kept even if the account is deleted. Empty for a command or for Tablero itself."""
    trigger = models.CharField(max_length=200)
    action = models.CharField(max_length=10, choices=Action)
    subject = models.CharField(max_length=80, db_index=True)
    """The row's `audit_key`."""
    owner = models.CharField(max_length=80, blank=True, db_index=True)
    label = models.TextField()
    version = models.PositiveIntegerField()
    """The row's version after the change."""
    before = models.JSONField(default=dict)
    after = models.JSONField(default=dict)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"{self.label}: {self.action}"

    @property
    def kind(self) -> str:
        """The subject's model, like "plant.machine"."""
        return self.subject.partition(":")[0]

    @property
    def subject_id(self) -> int:
        return int(self.subject.partition(":")[2])
