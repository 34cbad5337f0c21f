"""A whole plant as plain values, known by codes, with the rules that follow from them.

Plant files and the database both yield a `PlantSpec`. Nothing here knows Django.
Every datetime is aware and in UTC, so that differences are real time across a clock change.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time
from enum import StrEnum
from functools import cache, cached_property
from zoneinfo import ZoneInfo, available_timezones


@dataclass(frozen=True)
class ProcessSpec:
    code: str
    name: str
    position: int


@dataclass(frozen=True)
class MachineSpec:
    code: str
    process: str
    model: str = ""
    insertions_per_second: float = 1.0
    load_seconds: float = 0.0
    feeder_slots: int = 1
    buffer_racks: int | None = None
    """None is unlimited."""
    changeover_minutes: float = 0.0
    reel_minutes: float = 0.0
    tracking: str = "assumed"
    """Either assumed (it follows the plan) or reported (it has done only what its events say)."""

    def is_among(self, codes: Collection[str]) -> bool:
        """Whether a list of machines and processes includes this machine. An empty one has all."""
        return not codes or self.code in codes or self.process in codes


@dataclass(frozen=True)
class BoardSpec:
    code: str
    name: str = ""
    rack_size: int = 1
    placements: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """Process -> component -> insertions. Only the processes at which it gets parts."""


@dataclass(frozen=True)
class TvModelSpec:
    code: str
    family: str
    boards: Mapping[str, int]
    """Board -> boards per set."""


@dataclass(frozen=True)
class ShiftSpec:
    name: str
    days: tuple[int, ...]
    """The weekdays on which it starts, sorted; Monday is 0."""
    start: time
    end: time
    """The shift ends on the next day if this is not after `start`. 24:00 is stored as 00:00."""
    break_start: time | None = None
    break_end: time | None = None
    machines: tuple[str, ...] = ()
    """The machines and processes that work it. Empty means all."""


@dataclass(frozen=True)
class OvertimeSpec:
    start: datetime
    end: datetime
    machines: tuple[str, ...] = ()
    """The machines and processes that work it. Empty means all."""
    reason: str = ""


@dataclass(frozen=True)
class CrewSpec:
    """The people who do the setups at some processes. Rows with the same name are one crew."""

    name: str
    processes: tuple[str, ...]
    size: int
    shift: str = ""
    """The name of the shift in which the crew has this size. Empty gives its usual size."""


@dataclass(frozen=True)
class StockSpec:
    """A count of the parts on hand or, with a date, a receipt."""

    component: str
    quantity: int
    date: datetime | None = None
    counted: datetime | None = field(default=None, compare=False)
    """When the parts on hand were counted. None is now, so storing a count fills this in."""


@dataclass(frozen=True)
class HolidaySpec:
    date: date
    name: str = ""


@dataclass(frozen=True, kw_only=True)
class OrderSpec:
    number: str
    item: str
    """A TV model or, if no model has this code, a board."""
    quantity: int
    release: datetime | None = None
    due: datetime | None = None
    priority: int = 1
    status: str = "open"
    """One of open, on-hold, cancelled and closed. Only imports and exports use the last three."""
    line: str = ""
    """Which line of its order this is. `number` is then a key like `S1/10`: see `order_lines`."""


@dataclass(frozen=True)
class DowntimeSpec:
    machine: str
    start: datetime
    end: datetime | None = None
    """None is until further notice."""
    reason: str = ""
    kind: str = "planned"
    """Either planned or breakdown. Planning treats both alike."""


class Obstacle(StrEnum):
    """Why a machine cannot take a board."""

    OFF_ROUTE = "off-route"
    EXCLUDED = "excluded"
    NOT_MEASURED = "not-measured"
    FEEDER_TOO_SMALL = "feeder-too-small"


@dataclass(frozen=True)
class PlantSpec:
    time_zone: str = "UTC"
    transfer_seconds: int = 0
    processes: tuple[ProcessSpec, ...] = ()
    machines: tuple[MachineSpec, ...] = ()
    boards: tuple[BoardSpec, ...] = ()
    tv_models: tuple[TvModelSpec, ...] = ()
    exclusions: frozenset[tuple[str, str]] = frozenset()
    """Pairs of machine and board."""
    cycle_overrides: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """(machine, board) -> measured seconds for one board, loading included."""
    setup_overrides: Mapping[tuple[str, str, str], float] = field(default_factory=dict)
    """(machine, old board, new board) -> measured minutes for the whole changeover."""
    shifts: tuple[ShiftSpec, ...] = ()
    holidays: tuple[HolidaySpec, ...] = ()
    orders: tuple[OrderSpec, ...] = ()
    downtime: tuple[DowntimeSpec, ...] = ()
    reels: str = "strip"
    """Either strip (a setup takes off every reel that the new board lacks) or keep."""
    overtime: tuple[OvertimeSpec, ...] = ()
    crews: tuple[CrewSpec, ...] = ()
    stock: tuple[StockSpec, ...] = ()

    @property
    def keeps_reels(self) -> bool:
        return self.reels == "keep"

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @cached_property
    def stages(self) -> tuple[str, ...]:
        """Process codes in the order in which racks visit them."""
        return tuple(p.code for p in sorted(self.processes, key=lambda p: p.position))

    @cached_property
    def machine(self) -> Mapping[str, MachineSpec]:
        return {machine.code: machine for machine in self.machines}

    @cached_property
    def board(self) -> Mapping[str, BoardSpec]:
        return {board.code: board for board in self.boards}

    @cached_property
    def tv_model(self) -> Mapping[str, TvModelSpec]:
        return {model.code: model for model in self.tv_models}

    def lots(self, item: str, quantity: int) -> dict[str, int]:
        """Return how many of each board an order for `quantity` of `item` needs."""
        boards = self.tv_model[item].boards if item in self.tv_model else {item: 1}
        return {board: quantity * each for board, each in boards.items()}

    def rack_sizes(self, board: str, boards: int) -> list[int]:
        size = self.board[board].rack_size
        full, rest = divmod(boards, size)
        return [size] * full + [rest] * (rest > 0)

    def components(self, board: str, process: str) -> Mapping[str, int]:
        """Return the insertions of each component.

        There are none if the board skips the process, or gets no parts there.
        """
        return self.board[board].placements.get(process, {})

    @cached_property
    def _measured_steps(self) -> frozenset[tuple[str, str]]:
        return frozenset(
            (board, self.machine[code].process)
            for code, board in self.cycle_overrides
            if code in self.machine
        )

    def visits(self, board: str, process: str) -> bool:
        """Whether the board has placements or a measured cycle time at the process."""
        return bool(self.components(board, process)) or (board, process) in self._measured_steps

    def route(self, board: str) -> list[str]:
        return [process for process in self.stages if self.visits(board, process)]

    def obstacle(self, machine: str, board: str) -> Obstacle | None:
        """Why the machine cannot take the board, or None if it can."""
        spec = self.machine[machine]
        reels = len(self.components(board, spec.process))
        if not reels and (board, spec.process) not in self._measured_steps:
            return Obstacle.OFF_ROUTE
        if (machine, board) in self.exclusions:
            return Obstacle.EXCLUDED
        if not reels and (machine, board) not in self.cycle_overrides:
            return Obstacle.NOT_MEASURED
        return Obstacle.FEEDER_TOO_SMALL if reels > spec.feeder_slots else None

    def eligible(self, board: str, process: str) -> list[str]:
        return [
            machine.code
            for machine in self.machines
            if machine.process == process and self.obstacle(machine.code, board) is None
        ]

    def cycle_seconds(self, machine: str, board: str) -> float:
        """Seconds for one board, whether or not the machine is eligible."""
        if (measured := self.cycle_overrides.get((machine, board))) is not None:
            return measured
        spec = self.machine[machine]
        insertions = sum(self.components(board, spec.process).values())
        return spec.load_seconds + insertions / spec.insertions_per_second

    def new_reels(self, process: str, old: str | None, new: str) -> set[str]:
        """Return the components to load when the board changes from `old` to `new`.

        Swap the boards to get those to unload. None means an empty feeder.
        """
        loaded = self.components(old, process) if old is not None else {}
        return self.components(new, process).keys() - loaded.keys()

    def changeover_seconds(self, machine: str, reels: int) -> int:
        spec = self.machine[machine]
        return math.ceil(60 * (spec.changeover_minutes + reels * spec.reel_minutes))

    def setup_seconds(self, machine: str, old: str | None, new: str) -> int:
        if old == new:
            return 0
        if old is not None and (machine, old, new) in self.setup_overrides:
            return math.ceil(60 * self.setup_overrides[machine, old, new])
        reels = self.new_reels(self.machine[machine].process, old, new)
        return self.changeover_seconds(machine, len(reels))


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def codes_by_name(processes: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Return each process's code by its name in lower case, unless two have the same name."""
    codes: dict[str, list[str]] = {}
    for code, name in processes:
        codes.setdefault(name.casefold(), []).append(code)
    return {name: found[0] for name, found in codes.items() if name and len(found) == 1}


def break_fits(start: time, end: time, break_start: time, break_end: time) -> bool:
    """Whether a break lies inside its shift, with work before and after it."""

    def since_start(clock: time) -> int:
        first, second = (datetime.combine(date.min, each) for each in (start, clock))
        return (second - first).seconds

    return 0 < since_start(break_start) < since_start(break_end) < (since_start(end) or math.inf)


def due_by_release(release: datetime | None, due: datetime | None) -> bool:
    return release is not None and due is not None and due.timestamp() <= release.timestamp()
