"""The current state of the plant, read from the database."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from plant.models import PlantSettings
from plant.selectors.spec import stored_plant
from plant.selectors.variability import stored_variability
from plant.services.editing import current_revision, lock_revision
from plant.spec import OrderSpec, PlantSpec
from scheduling.floor import corrections
from scheduling.floor.calendar import epoch, instant
from scheduling.floor.lots import reconcile
from scheduling.floor.operations import LotKey
from scheduling.floor.routings import Terms, lot_terms
from scheduling.floor.state import Floor, racks_from_json
from scheduling.models import Order, Pin, Plan, Proposal, Report, Shelf
from scheduling.plans.packing import unpack_operations
from scheduling.plans.reading import current_plan, view_of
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
    """The published plan, which the floor is assumed to have followed."""
    followed: PlanView
    """The content of the published plan, or an empty view if there is none."""
    last_report: int
    reported: frozenset[str]
    """The orders of the reports that are newer than the plan."""
    proposal: int | None
    """The id of the proposal that is the snapshot's previous plan."""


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


def order_terms(plant: PlantSpec, order: Order, floor: Floor) -> dict[LotKey, Terms]:
    stored = Order.objects.filter(pk=order.pk)
    return lot_terms(plant, order_specs(stored)[0], stored_routings(stored), floor.racks)


def floor_now(plant: PlantSpec, orders: QuerySet[Order]) -> Floor:
    """The current floor, with the racks of these orders whether or not they are in the plan."""
    plan = current_plan()
    followed = _followed_view(plan)
    return _floor(plant, followed, _now(followed), orders, _pending_reports(plan))


def planned_floor() -> Floor:
    """The current floor, with only the planned orders' racks. That shows what is where."""
    plan = current_plan()
    if _pending_reports(plan):
        return floor_now(stored_plant(), Order.objects.none())
    followed = _followed_view(plan)
    return followed.floor_at(_now(followed))


def apply_report(plant: PlantSpec, floor: Floor, report: Report, plan: PlanView, now: int) -> Floor:
    """The floor at `now`, corrected by the report. The plan was followed since the report."""
    board = report.board.code if report.board else None
    if report.machine:
        return corrections.apply_feeder(floor, report.machine.code, board)
    if not (report.order and report.order.item and report.process and board):
        return floor
    key, process = LotKey(report.order.number, board), report.process.code
    terms = order_terms(plant, report.order, floor).get(key)
    if terms is None or process not in terms.route:
        return floor
    lot = reconcile(plant, board, terms, floor.racks.get(key, ()))
    floor, boards = floor.with_lots({key: lot.wanted + lot.spare}), report.boards or 0
    if report.kind == Report.Kind.SCRAP:
        return corrections.apply_scrap(plant, floor, key, terms.route, lot.wanted, process, boards)
    rows = plan.operations.of_order(key.order).rows()
    planned = [row for row in rows if (row.board, row.process) == (board, process)]
    boards += sum(row.boards for row in planned if epoch(report.at) < row.end <= now)
    machines = {row.rack: row.machine for row in planned}
    return corrections.apply_count(
        plant, floor, key, terms.route, lot.wanted, process, boards, machines
    )


def _read(revision: int) -> Live:
    settings, plan = PlantSettings.load(), current_plan()
    followed, reports = _followed_view(plan), _pending_reports(plan)
    now = _now(followed)
    reported = Q(pk__in={report.order_id for report in reports if report.order_id})
    orders = Order.objects.filter(Q(pk__in=Order.objects.to_plan()) | reported)
    open_orders = order_specs(orders.filter(status=Order.Status.OPEN))
    plant = replace(stored_plant(downtime_after=followed.at), orders=tuple(open_orders))
    proposal = Proposal.objects.last()
    snapshot = Snapshot(
        plant=plant,
        at=now,
        floor=_floor(plant, followed, now, orders, reports),
        previous=(unpack_operations(proposal.packed) if proposal else followed.operations) or None,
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
        followed=followed,
        last_report=reports[-1].pk if reports else plan.last_report if plan else 0,
        reported=frozenset(report.order.number for report in reports if report.order),
        proposal=proposal.pk if proposal else None,
    )


def _followed_view(plan: Plan | None) -> PlanView:
    return view_of(plan) if plan else PlanView(instant(epoch(timezone.now())))


def _now(followed: PlanView) -> datetime:
    """The current time, but never before the plan's, even if this host's clock is behind."""
    return max(instant(epoch(timezone.now())), followed.at)


def _pending_reports(plan: Plan | None) -> list[Report]:
    reports = Report.objects.filter(pk__gt=plan.last_report if plan else 0).order_by("pk")
    related = ("order__tv_model", "order__board", "board", "process", "machine")
    return list(reports.select_related(*related))


def _floor(
    plant: PlantSpec,
    followed: PlanView,
    now: datetime,
    orders: QuerySet[Order],
    reports: Sequence[Report],
) -> Floor:
    reported = Q(order__in={report.order_id for report in reports if report.order_id})
    shelves = Shelf.objects.filter(Q(order__in=orders) | reported)
    floor = followed.floor_at(now).with_lots(
        {
            LotKey(number, board): racks_from_json(racks)
            for number, lots in shelves.values_list("order__number", "racks")
            if number not in followed.orders
            for board, racks in lots.items()
        }
    )
    for report in reports:
        floor = apply_report(plant, floor, report, followed, epoch(now))
    return floor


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
