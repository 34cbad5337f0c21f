"""The current state of the plant, read from the database."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from plant.models import PlantSettings
from plant.selectors.spec import stored_plant
from plant.selectors.variability import stored_variability
from plant.services.editing import current_revision, lock_revision
from plant.spec import OrderSpec
from scheduling.floor.calendar import instant
from scheduling.floor.operations import LotKey
from scheduling.floor.state import Floor
from scheduling.models import Order, Pin, Plan, Proposal
from scheduling.plans.packing import unpack_operations
from scheduling.plans.reading import current_plan
from scheduling.plans.record import FloorRecord, floor_record
from scheduling.plans.routings import stored_routings
from scheduling.plans.view import PlanView
from scheduling.selectors.feeders import feeders_at
from scheduling.selectors.stock import taken_since_counts
from scheduling.snapshot.snapshot import PinSpec, Snapshot
from solver.model.problem import Objective


@dataclass(frozen=True, eq=False)
class Live:
    snapshot: Snapshot
    revision: int
    algorithm: str
    options: Mapping[str, str | float]
    time_limit: float
    plan: Plan | None
    """The published plan."""
    record: FloorRecord
    last_report: int
    reported: frozenset[str]
    """The orders of the events and reports that are newer than the plan."""
    proposal: int | None
    """The id of the proposal that is the snapshot's previous plan."""

    @property
    def followed(self) -> PlanView:
        """The content of the published plan, or an empty view if there is none."""
        return self.record.view


def read_live() -> Live:
    """Reads one consistent revision. It takes the lock only if an edit interrupts the first try."""
    revision = current_revision()
    try:
        live = _read(revision)
        if current_revision() == revision:
            return live
    except (KeyError, ValueError):
        if current_revision() == revision:
            raise
    with transaction.atomic():
        return _read(lock_revision())


def order_specs(orders: QuerySet[Order]) -> list[OrderSpec]:
    """Each field of `OrderSpec` is read from the order's column of the same name."""
    columns = [field.name for field in fields(OrderSpec) if field.name != "item"]
    rows = orders.order_by("id").values(*columns, code=Coalesce("tv_model__code", "board__code"))
    return [OrderSpec(item=row.pop("code"), **row) for row in rows]


def planned_floor() -> Floor:
    """The current floor, with only the planned orders' racks. That shows what is where."""
    return floor_record().floor()


def _read(revision: int) -> Live:
    while True:
        record, plan = floor_record(), current_plan()
        if record.version.plan == (plan and plan.key):
            break
    settings, followed, now = PlantSettings.load(), record.view, instant(record.now)
    reported = frozenset(lot.order for lot in record.touched)
    orders = Order.objects.filter(Q(pk__in=Order.objects.to_plan()) | Q(number__in=reported))
    open_orders = order_specs(orders.filter(status=Order.Status.OPEN))
    plant = record.facts.plant if record.facts else stored_plant(downtime_after=followed.at)
    proposal, reports = Proposal.objects.last(), record.facts.corrections if record.facts else ()
    snapshot = Snapshot(
        plant=replace(plant, orders=tuple(open_orders)),
        at=now,
        floor=record.floor(orders),
        previous=(unpack_operations(proposal.packed) if proposal else record.work_left()) or None,
        pins=tuple(_pins()),
        objective=Objective(settings.objective),
        frozen_seconds=60 * settings.frozen_minutes,
        variability=stored_variability(),
        routings=stored_routings(orders),
        loadings={code: feeder.loading for code, feeder in feeders_at(now).items()},
        taken=taken_since_counts(plant, now),
    )
    return Live(
        snapshot=snapshot,
        revision=revision,
        algorithm=settings.algorithm,
        options=settings.options,
        time_limit=settings.time_limit,
        plan=plan,
        record=record,
        last_report=reports[-1].id if reports else record.version.included.last_report,
        reported=reported,
        proposal=proposal.pk if proposal else None,
    )


def _pins() -> Iterable[PinSpec]:
    lots = [
        f"{side}{code}"
        for side in ("", "behind_", "ahead_of_")
        for code in ("order__number", "board__code")
    ]
    pins = Pin.objects.filter(lifted_at=None).exclude(order__status=Order.Status.ON_HOLD)
    for pk, racks, machine, *codes in pins.values_list("pk", "racks", "machine__code", *lots):
        behind, ahead_of = (
            LotKey(*pair) if all(pair) else None for pair in (codes[2:4], codes[4:])
        )
        yield PinSpec(LotKey(*codes[:2]), tuple(racks), machine, behind, ahead_of, pk)
