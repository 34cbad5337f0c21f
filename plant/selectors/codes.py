"""Finding a row of master data by what a person typed for it."""

from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model
from django.utils.translation import gettext as _

from plant.files.words import plain
from plant.models import Process

Row = TypeVar("Row", bound=Model)


def find(model: type[Row], code: str) -> Row:
    """Return the row with this code in any case, or raise `ValidationError`.

    A process is also found by its name, with or without accents.
    """
    rows = model._default_manager
    if row := rows.filter(code=code).first():
        return row
    codes = {each.casefold(): each for each in rows.values_list("code", flat=True)}
    names = Process.codes_by_name() if model is Process else {}
    by_name = {plain(name): each for name, each in names.items()}
    if found := codes.get(code.casefold()) or by_name.get(plain(code)):
        return rows.get(code=found)
    words = {"kind": model._meta.verbose_name, "code": code}
    raise ValidationError(_("There is no %(kind)s “%(code)s”.") % words)
