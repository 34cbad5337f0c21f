"""Finding a row of master data by what a person typed for it."""

from typing import TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant.files.words import plain
from plant.models import Board, Machine, Process

Coded = TypeVar("Coded", Process, Machine, Board)


def find(model: type[Coded], code: str) -> Coded:
    """Return the row with this code in any case, or raise `ValidationError`.

    A process is also found by its name, with or without accents.
    """
    if row := model.objects.filter(code=code).first():
        return row
    codes = {each.casefold(): each for each in model.objects.values_list("code", flat=True)}
    names = Process.codes_by_name() if model is Process else {}
    by_name = {plain(name): each for name, each in names.items()}
    if found := codes.get(code.casefold()) or by_name.get(plain(code)):
        return model.objects.get(code=found)
    words = {"kind": model._meta.verbose_name, "code": code}
    raise ValidationError(_("There is no %(kind)s “%(code)s”.") % words)
