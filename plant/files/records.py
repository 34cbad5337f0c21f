"""A plant as flat tables: the form in which it is merged, compared and written."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import Any, TypeVar

from plant.files.columns import Table
from plant.files.tables import SETTING_VALUES, TABLES
from plant.spec import (
    BoardSpec,
    CrewSpec,
    DowntimeSpec,
    HolidaySpec,
    MachineSpec,
    OrderSpec,
    OvertimeSpec,
    PlantSpec,
    ProcessSpec,
    ShiftSpec,
    StockSpec,
    TvModelSpec,
)

Key = tuple[Any, ...]
Record = dict[str, Any]
"""Column -> value."""
Records = dict[str, dict[Key, Record]]
"""Table -> key -> record."""
Spec = TypeVar("Spec")
SPEC_FIELDS = {"planning_status": "status", "downtime_kind": "kind"}
"""Column -> field of the table's spec class. Every other column has the name of its field."""


class Keys:
    """Gives each record of a table its key."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._defaults = {c.name: c.default for c in table.columns if not c.required}
        self._seen: Counter[Key] = Counter()

    def of(self, record: Record) -> Key:
        key = tuple([record[n] if n in record else self._defaults[n] for n in self.table.key])
        if not self.table.repeats:
            return key
        self._seen[key] += 1
        return (*key, self._seen[key])


def records_of(plant: PlantSpec) -> Records:
    rows: dict[str, Iterable[Iterable[Any]]] = {
        "settings": [(column.name, getattr(plant, column.name)) for column in SETTING_VALUES],
        "processes": _rows_of("processes", plant.processes),
        "machines": _rows_of("machines", plant.machines),
        "boards": ((board.code, board.name, board.rack_size) for board in plant.boards),
        "placements": (
            (board.code, process, component, insertions)
            for board in plant.boards
            for process, components in board.placements.items()
            for component, insertions in components.items()
        ),
        "tv_models": (
            (model.family, model.code, board, quantity)
            for model in plant.tv_models
            for board, quantity in model.boards.items()
        ),
        "exclusions": sorted(plant.exclusions),
        "cycle_times": ((*key, seconds) for key, seconds in plant.cycle_overrides.items()),
        "changeovers": ((*key, minutes) for key, minutes in plant.setup_overrides.items()),
        "shifts": _rows_of("shifts", plant.shifts),
        "holidays": _rows_of("holidays", plant.holidays),
        "orders": _rows_of("orders", plant.orders),
        "downtime": _rows_of("downtime", plant.downtime),
        "overtime": _rows_of("overtime", plant.overtime),
        "crews": _rows_of("crews", plant.crews),
        "stock": _rows_of("stock", plant.stock),
    }
    return {name: _keyed(table, rows[name]) for name, table in TABLES.items()}


def plant_of(records: Records) -> PlantSpec:
    def rows(name: str) -> Iterator[list[Any]]:
        columns = [column.name for column in TABLES[name].columns]
        return ([record[column] for column in columns] for record in records[name].values())

    def specs(spec: Callable[..., Spec], name: str) -> tuple[Spec, ...]:
        fields = _field_names(name)
        return tuple(spec(**dict(zip(fields, row, strict=True))) for row in rows(name))

    placements: dict[str, dict[str, dict[str, int]]] = defaultdict(dict)
    for board, process, component, insertions in rows("placements"):
        placements[board].setdefault(process, {})[component] = insertions
    families: dict[str, str] = {}
    boards: dict[str, dict[str, int]] = defaultdict(dict)
    for family, model, board, quantity in rows("tv_models"):
        families[model] = family
        boards[model][board] = quantity
    return PlantSpec(
        **{name: value for name, value in rows("settings")},  # noqa: C416  rows are lists
        processes=specs(ProcessSpec, "processes"),
        machines=specs(MachineSpec, "machines"),
        boards=tuple(
            BoardSpec(code, name, size, placements[code]) for code, name, size in rows("boards")
        ),
        tv_models=tuple(TvModelSpec(code, name, boards[code]) for code, name in families.items()),
        exclusions=frozenset(records["exclusions"]),
        cycle_overrides={key: row["seconds"] for key, row in records["cycle_times"].items()},
        setup_overrides={key: row["minutes"] for key, row in records["changeovers"].items()},
        shifts=specs(ShiftSpec, "shifts"),
        holidays=specs(HolidaySpec, "holidays"),
        orders=specs(OrderSpec, "orders"),
        downtime=specs(DowntimeSpec, "downtime"),
        overtime=specs(OvertimeSpec, "overtime"),
        crews=specs(CrewSpec, "crews"),
        stock=specs(StockSpec, "stock"),
    )


def _field_names(table: str) -> list[str]:
    return [SPEC_FIELDS.get(column.name, column.name) for column in TABLES[table].columns]


def _rows_of(table: str, specs: Iterable[object]) -> Iterator[Iterable[Any]]:
    return map(attrgetter(*_field_names(table)), specs)


def _keyed(table: Table, rows: Iterable[Iterable[Any]]) -> dict[Key, Record]:
    names, keys = [column.name for column in table.columns], Keys(table)
    records = (dict(zip(names, row, strict=True)) for row in rows)
    return {keys.of(record): record for record in records}
