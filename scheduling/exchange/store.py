"""Makes the database hold a given plant, by writing only what differs."""

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import replace
from typing import Any, TypeVar

from plant import models
from plant.files.comparing import Difference, compare
from plant.files.records import Key, Keys, Record
from plant.models.variability import Variability
from plant.selectors.spec import stored_plant
from plant.services import downtime
from plant.services.editing import Actor, Edit, editing
from plant.spec import PlantSpec
from scheduling.models import Order
from scheduling.plans.pruning import forget_plans
from scheduling.questions.models import Question
from scheduling.selectors.live import order_specs

TRIGGER = "import"
Row = TypeVar("Row", bound=models.Tracked)
Differences = Mapping[str, Difference]
REFERENCES = ("process", "machine", "board", "from_board", "to_board")
FIELDS = {"planning_status": "status", "downtime_kind": "kind"}
"""Columns whose field has another name."""


def stored_with_orders() -> PlantSpec:
    """The stored plant with all its orders, whatever their status. An export holds this."""
    return replace(stored_plant(), orders=tuple(order_specs(Order.objects.all())))


def loses_master_data(differences: Differences) -> bool:
    """Whether something that plans and progress refer to would be removed or redefined."""
    models_kept = {key[0] for key in differences["tv_models"].after}
    return (
        any(differences[name].removed for name in ("processes", "machines", "boards"))
        or any(key[0] not in models_kept for key in differences["tv_models"].removed)
        or differences["machines"].alters("process")
    )


def store(plant: PlantSpec, actor: Actor = None) -> None:
    """Stores the plant in one edit. Plans and progress stay unless what they refer to goes."""
    with editing(actor, TRIGGER) as edit:
        differences = compare(stored_with_orders(), plant)
        if loses_master_data(differences) or differences["orders"].removed:
            erase(edit)
            differences = compare(stored_with_orders(), plant)
        write(edit, plant, differences, with_past=True)


def erase(edit: Edit) -> None:
    """Erases the plant, orders and plans. Users, planning settings and the audit trail stay."""
    forget_plans()
    Question.objects.only("pk").delete()
    for model in (
        *(Order, models.TvModel, models.TvFamily, models.Board, models.Machine),
        *(models.Process, models.Shift, models.Holiday, models.Overtime, models.Crew, models.Stock),
    ):
        edit.delete(*model.objects.all())
    models.Component.objects.all().delete()
    if models.PlantSettings.load().is_demo:
        edit.delete(*Variability.objects.all())
    set_demo(edit, demo=False)


def set_demo(edit: Edit, *, demo: bool) -> None:
    settings = models.PlantSettings.load()
    if settings.is_demo != demo:
        settings.is_demo = demo
        edit.save(settings)


def write(
    edit: Edit, plant: PlantSpec, differences: Differences, *, with_past: bool = False
) -> None:
    """Writes the differences between the stored data and `plant`. They must not break plans.

    Only `with_past` may a machine that is already stored get downtime before now.
    """
    running = set() if with_past else set(_ids(models.Machine).values())
    if differences["settings"]:
        settings = models.PlantSettings.load()
        settings.time_zone, settings.transfer_seconds = plant.time_zone, plant.transfer_seconds
        settings.reels = plant.reels
        edit.save(settings)
    _write_table(edit, models.Process, differences["processes"])
    _write_table(edit, models.Machine, differences["machines"])
    _write_boards(edit, plant, differences)
    _write_tv_models(edit, plant, differences["tv_models"])
    _write_table(edit, models.CycleOverride, differences["cycle_times"])
    _write_table(edit, models.SetupOverride, differences["changeovers"])
    _write_table(edit, models.Shift, differences["shifts"])
    _write_table(edit, models.Holiday, differences["holidays"])
    _write_table(edit, Order, differences["orders"])
    _write_downtime(edit, differences["downtime"], running)
    _write_table(edit, models.Overtime, differences["overtime"])
    _write_table(edit, models.Crew, differences["crews"])
    _write_stock(edit, differences["stock"])


def _ids(model: Any) -> dict[str, int]:
    return dict(model.objects.values_list("code", "pk"))


def _fields_maker() -> Callable[[Record], dict[str, object]]:
    """Returns a function that turns a record into model fields, with codes replaced by ids."""
    boards, tv_models = _ids(models.Board), _ids(models.TvModel)
    ids = {"process": _ids(models.Process), "machine": _ids(models.Machine)}

    def fields(record: Record) -> dict[str, object]:
        values: dict[str, object] = {}
        for name, value in record.items():
            if name in REFERENCES:
                values[f"{name}_id"] = ids.get(name, boards)[value]
            elif name == "item":
                values |= {"tv_model_id": tv_models.get(value), "board_id": boards.get(value)}
            elif isinstance(value, tuple):
                values[name] = list(value)
            else:
                values[FIELDS.get(name, name)] = value
        return values

    return fields


def _stored_rows(model: type[Row], difference: Difference, keys: Iterable[Key]) -> dict[Key, Row]:
    table, wanted = difference.table, set(keys)
    if not wanted:
        return {}
    lookups = [f"{name}__code" if name in REFERENCES else name for name in table.key]
    rows, key_maker = model._default_manager.order_by("id"), Keys(table)
    ids = {
        key_maker.of(dict(zip(table.key, values, strict=True))): pk
        for pk, *values in rows.values_list("pk", *lookups)
    }
    found = rows.in_bulk([ids[key] for key in wanted])
    return {key: found[ids[key]] for key in wanted}


def _changed_rows(edit: Edit, model: type[Row], difference: Difference) -> dict[Key, Row]:
    """Deletes what was removed, and returns what was added or changed, still unsaved."""
    if not difference:
        return {}
    stored = _stored_rows(model, difference, [*difference.changed, *difference.removed])
    edit.delete(*(stored[key] for key in difference.removed))
    rows = {key: stored[key] for key in difference.changed}
    rows |= {key: model() for key in difference.added}
    fields = _fields_maker()
    for key, row in rows.items():
        for name, value in fields(difference.after[key]).items():
            setattr(row, name, value)
    return rows


def _write_table(edit: Edit, model: type[Row], difference: Difference) -> None:
    edit.save_many(list(_changed_rows(edit, model, difference).values()))


def _write_downtime(edit: Edit, difference: Difference, running: Set[int]) -> None:
    """Downtime that has begun on one of the `running` machines is saved as the API saves it."""
    others = []
    for row in _changed_rows(edit, models.Downtime, difference).values():
        stored = edit.stored([row]).get(row.pk) if row.has_begun else None
        if row.machine_id not in running or not row.has_begun or (stored and stored.is_over):
            row.end = stored.end if stored and row.machine_id in running else row.end
            others.append(row)
        elif not row.is_over:
            downtime.save(row, edit.actor)
        elif stored:
            row.end = stored.end
            downtime.end_now(row, edit.actor)
    edit.save_many(others)


def _write_stock(edit: Edit, difference: Difference) -> None:
    rows = list(_changed_rows(edit, models.Stock, difference).values())
    for row in rows:
        if row.date is None and row.counted is None:
            row.counted = edit.at.replace(microsecond=0)
    edit.save_many(rows)


def _write_boards(edit: Edit, plant: PlantSpec, differences: Differences) -> None:
    """Placements and exclusions are versioned and audited as parts of their board."""
    rows = _changed_rows(edit, models.Board, differences["boards"])
    placed = {key[0] for key in differences["placements"].keys}
    excluded = {key[1] for key in differences["exclusions"].keys}
    others = {(code,) for code in placed | excluded} - rows.keys()
    rows |= _stored_rows(models.Board, differences["boards"], others)

    def parts() -> None:
        boards, machines = _ids(models.Board), _ids(models.Machine)
        _write_placements(plant, {code: boards[code] for code in boards if code in placed})
        models.Exclusion.objects.filter(board__in=[boards[code] for code in excluded]).delete()
        models.Exclusion.objects.bulk_create(
            models.Exclusion(machine_id=machines[machine], board_id=boards[board])
            for machine, board in sorted(plant.exclusions)
            if board in excluded
        )

    edit.save_many(list(rows.values()), parts)


def _write_placements(plant: PlantSpec, boards: Mapping[str, int]) -> None:
    placements = [
        (pk, process, component, insertions)
        for code, pk in boards.items()
        for process, components in plant.board[code].placements.items()
        for component, insertions in components.items()
    ]
    models.Placement.objects.filter(board__in=boards.values()).delete()
    models.Component.objects.filter(placements=None).delete()
    new = {component for _, _, component, _ in placements} - _ids(models.Component).keys()
    models.Component.objects.bulk_create(models.Component(code=code) for code in sorted(new))
    processes, components = _ids(models.Process), _ids(models.Component)
    models.Placement.objects.bulk_create(
        models.Placement(
            board_id=pk,
            process_id=processes[process],
            component_id=components[component],
            insertions=insertions,
        )
        for pk, process, component, insertions in placements
    )


def _write_tv_models(edit: Edit, plant: PlantSpec, difference: Difference) -> None:
    touched = {key[0] for key in difference.keys}
    specs = [spec for spec in plant.tv_models if spec.code in touched]
    # A family without models is in no table, so the reader cannot know how it is spelt.
    families = {family.code.casefold(): family for family in models.TvFamily.objects.all()}
    new = {s.family.casefold(): s.family for s in specs if s.family.casefold() not in families}
    added = edit.save_many([models.TvFamily(code=code) for code in new.values()])
    families |= {family.code.casefold(): family for family in added}
    stored = models.TvModel.objects.in_bulk(touched, field_name="code")
    rows = [stored.get(spec.code) or models.TvModel(code=spec.code) for spec in specs]
    for row, spec in zip(rows, specs, strict=True):
        row.family = families[spec.family.casefold()]

    def parts() -> None:
        boards = _ids(models.Board)
        models.ModelBoard.objects.filter(tv_model__in=rows).delete()
        models.ModelBoard.objects.bulk_create(
            models.ModelBoard(tv_model=row, board_id=boards[board], quantity=quantity)
            for row, spec in zip(rows, specs, strict=True)
            for board, quantity in spec.boards.items()
        )

    edit.save_many(rows, parts)
