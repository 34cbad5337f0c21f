"""Validators, which explain a bad value, and constraints, which keep it out of the database."""

import re
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower
from django.db.models.lookups import IExact, IRegex
from django.utils.translation import gettext_lazy as _

from plant.limits import FIRST_YEAR, LAST_YEAR

CODE_TAKEN = _("That code is taken. Upper and lower case count the same.")


@models.CharField.register_lookup
class UnicodeIExact(IExact):
    """Makes `iexact` on SQLite ignore the case of letters like ñ, as it does on PostgreSQL."""

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        if isinstance(self.rhs, str) and not self.rhs.isascii():
            return IRegex(self.lhs, rf"\A{re.escape(self.rhs)}\Z").as_sql(compiler, connection)
        return self.as_sql(compiler, connection)


def between(low: float, high: float) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


def in_range(field: str, low: float, high: float) -> models.CheckConstraint:
    return models.CheckConstraint(
        name=f"%(class)s_{field}_in_range", condition=models.Q((f"{field}__range", (low, high)))
    )


def code_constraints(field: str = "code") -> list[models.BaseConstraint]:
    """Require a code that is not empty and is unique in any case, because files ignore case."""
    return [
        models.UniqueConstraint(
            Lower(field),
            name=f"%(class)s_{field}_unique_in_any_case",
            violation_error_message=CODE_TAKEN,
        ),
        models.CheckConstraint(name=f"%(class)s_{field}_given", condition=~models.Q((field, ""))),
    ]


def plausible_year(when: date) -> None:
    if not FIRST_YEAR <= when.year <= LAST_YEAR:
        raise ValidationError(
            _("The year must be from %(first)s to %(last)s."),
            code="year",
            params={"first": FIRST_YEAR, "last": LAST_YEAR},
        )


def check_count_limit(row: models.Model, most: int) -> None:
    if row.pk is None and type(row)._base_manager.count() >= most:
        words = {"most": most, "kind": row._meta.verbose_name_plural}
        raise ValidationError(_("A plant may have %(most)s %(kind)s.") % words)
