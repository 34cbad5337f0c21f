"""Setting the variability of the plant and its machines in one edit."""

from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant.models import Machine
from plant.models.variability import FIGURES, Variability
from plant.services.editing import Actor, editing
from plant.services.products import TRIGGER

Figures = Mapping[str, float]


def adopt_variability(
    actor: Actor, plant: Figures | None = None, machines: Mapping[str, Figures] | None = None
) -> None:
    """Store these figures for the whole plant, and for machines by code. Other figures stay."""
    with editing(actor, TRIGGER) as edit:
        stored = {row.machine: row for row in Variability.objects.select_related("machine")}
        known = Machine.objects.in_bulk(field_name="code")
        for code, figures in {"": plant or {}, **(machines or {})}.items():
            if code and code not in known:
                raise ValidationError(_("There is no machine %(code)s.") % {"code": code})
            if unknown := figures.keys() - set(FIGURES):
                raise ValueError(f"not figures of variability: {', '.join(sorted(unknown))}")
            if figures:
                row = stored.get(known.get(code)) or Variability(machine=known.get(code))
                for name, value in figures.items():
                    setattr(row, name, value)
                edit.save(row)
