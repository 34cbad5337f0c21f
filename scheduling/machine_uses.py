"""Plans know a machine by its code, so no foreign key protects one that has work."""

from typing import Any

import numpy as np
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.models import Machine
from plant.services.deleting import Use
from scheduling.floor.calendar import epoch
from scheduling.plans.reading import current_view


def work_on(row: Machine, **kwargs: Any) -> list[Use]:
    view = current_view()
    if view is None:
        return []
    work = view.with_waiting.on_machine(row.code)
    lots = np.unique(work.lot[work.taken > epoch(timezone.now())]).tolist()
    orders = tuple(sorted({work.lots[lot].order for lot in lots}))
    what = _("Orders with work on it (mark it down until further notice, and their work moves)")
    return [Use(what, orders)] if orders else []
