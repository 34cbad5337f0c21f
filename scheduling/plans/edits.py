"""Reads the facts that change only with an edit: holds, downtime, hours and the lots' terms."""

from collections.abc import Iterator
from functools import lru_cache

from django.db.models import Q

from plant.models import Change, Machine
from plant.spec import PlantSpec
from scheduling.floor.calendar import DAY, Hours, epoch, instant, merged
from scheduling.floor.operations import LotKey
from scheduling.floor.routings import Terms, terms_in
from scheduling.floor.worktime import overlaid, plant_hours
from scheduling.models import Order
from scheduling.plans.routings import stored_terms
from scheduling.plans.view import PlanView

SPARE_TIME = 60 * DAY
"""How far beyond the plan's length delayed work is still timed."""


class Edits:
    """What one revision of the data means for a plan that was made for an earlier one, or for it.

    Events come much more often than edits, so it keeps its answers from one event to the next.
    """

    def __init__(self, plant: PlantSpec, view: PlanView, planned_revision: int) -> None:
        self.plant, self.view = plant, view
        self.halts, self.cuts, self.reporting = self._edits(planned_revision)
        self.stops = list(self._new_stops())
        self.setups = {setup[:4]: setup.seconds for setup in view.resources.setups}
        self.terms = lru_cache(maxsize=1)(self._terms)
        self.former_terms = lru_cache(maxsize=1)(_former_terms)
        self.hours = lru_cache(maxsize=1)(self._hours)

    def _terms(self, numbers: frozenset[str]) -> dict[LotKey, Terms]:
        return stored_terms(self.plant, Order.objects.filter(number__in=numbers))

    def _hours(self, age_in_days: int) -> Hours:
        """The hours that the floor has, far enough ahead for a plan of this age."""
        view = self.view
        until = max(view.origin, int(view.operations.leave.max(initial=0)))
        horizon = epoch(instant(until) + age_in_days * DAY + SPARE_TIME)
        return overlaid(view.hours, plant_hours(self.plant, until, horizon), until)

    def _edits(self, revision: int) -> tuple[dict[str, int], dict[str, int], dict[str, int]]:
        """The halts and cuts of orders, and the reporting machines, from the audit trail."""
        origin = self.view.origin
        halts, cuts, reporting = dict[str, int](), dict[str, int](), dict[str, int]()
        changes = Change.objects.filter(
            Q(subject__startswith="scheduling.order:") | Q(subject__startswith="plant.machine:"),
            revision__gt=revision,
            action__in=(Change.Action.CHANGED, Change.Action.DELETED),
        ).order_by("id")
        for label, at, before, after in changes.values_list("label", "at", "before", "after"):
            if "tracking" in after:
                switched_on = after["tracking"] == Machine.Tracking.REPORTED
                reporting.setdefault(label, epoch(at) if switched_on else origin)
            elif label not in self.view.orders:
                continue
            elif (
                not after
                or after.get("status", Order.Status.OPEN) != Order.Status.OPEN
                or (after.keys() & {"board", "tv_model"})
            ):
                halts.setdefault(label, epoch(at))
            elif after.get("quantity", 0) < before.get("quantity", 0):
                cuts[label] = epoch(at)
        for machine in self.plant.machines:
            if machine.tracking == Machine.Tracking.REPORTED:
                reporting.setdefault(machine.code, origin)
        return halts, cuts, {m: at for m, at in reporting.items() if m in self.plant.machine}

    def _new_stops(self) -> Iterator[int]:
        """The start of each downtime that the plan was not timed for."""
        origin, planned = self.view.origin, self.view.hours.downtime
        for machine, stops in plant_hours(self.plant, origin, origin).downtime.items():
            known = merged(planned.get(machine, ()))
            for start, end in stops if self.view.operations else ():
                if end > origin and merged([*known, (max(start, origin), end)]) != known:
                    yield start


def _former_terms(numbers: frozenset[str]) -> dict[LotKey, list[tuple[int, Terms]]]:
    subjects = [order.audit_key for order in Order.objects.filter(number__in=numbers).only("pk")]
    changes = Change.objects.filter(subject__in=subjects, before__has_key="lots").order_by("id")
    former: dict[LotKey, list[tuple[int, Terms]]] = {}
    for number, at, before in changes.values_list("label", "at", "before"):
        for board, terms in before["lots"].items():
            former.setdefault(LotKey(number, board), []).append((epoch(at), terms_in(terms)))
    return former
