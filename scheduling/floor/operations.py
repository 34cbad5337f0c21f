"""Rack operations by the plant's codes, as columns. Times are seconds since the epoch."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solver.model.schedule import Ints

Flags = NDArray[np.bool_]
TIMES = ("setup_start", "start", "end", "leave")


def _no_rows() -> Ints:
    return np.zeros(0, dtype=np.int64)


class LotKey(NamedTuple):
    order: str
    board: str


class Result(IntEnum):
    """What an operation does for its rack."""

    NOTHING = 0
    """It is unfinished, a bare setup, or a placeholder for a rack counted into a buffer."""
    PASSED = 1
    FINISHED = 2
    """The operation is the last one of its rack."""


class Source(IntEnum):
    """How an operation is known."""

    PLAN = 0
    """It is planned or, if its time has passed, assumed to have been done."""
    REPORTED = 1
    SIMULATED = 2
    """The demo's simulated floor reported it."""


class Row(NamedTuple):
    """An operation, or a run with its first rack."""

    order: str
    board: str
    rack: int
    boards: int
    process: str
    machine: str
    setup_start: int
    start: int
    end: int
    leave: int


class Wip(NamedTuple):
    """A buffer's level from each time until the next."""

    times: Ints
    racks: Ints
    boards: Ints


@dataclass(frozen=True, eq=False)
class Work:
    """Columns of operations or runs. `lot`, `process` and `machine` index the tuples of names."""

    COLUMNS: ClassVar[tuple[str, ...]] = ("lot", "rack", "boards", "process", "machine", *TIMES)

    lots: tuple[LotKey, ...] = ()
    processes: tuple[str, ...] = ()
    machines: tuple[str, ...] = ()
    lot: Ints = field(default_factory=_no_rows)
    rack: Ints = field(default_factory=_no_rows)
    """The rack's number. It counts from 1 within the lot, and is the same in every plan."""
    boards: Ints = field(default_factory=_no_rows)
    process: Ints = field(default_factory=_no_rows)
    machine: Ints = field(default_factory=_no_rows)
    setup_start: Ints = field(default_factory=_no_rows)
    start: Ints = field(default_factory=_no_rows)
    end: Ints = field(default_factory=_no_rows)
    leave: Ints = field(default_factory=_no_rows)

    def __len__(self) -> int:
        return len(self.lot)

    def take(self, rows: Ints | Flags) -> Self:
        if rows.dtype == np.bool_:
            rows = np.flatnonzero(rows)  # Once, where each column would search the flags again.
        columns = {name: getattr(self, name).take(rows) for name in self.COLUMNS}
        return type(self)(self.lots, self.processes, self.machines, **columns)

    def within(self, start: int, end: int) -> Self:
        """The rows that occupy their machine at some time in the window."""
        return self.take((self.setup_start < end) & (self.leave > start))

    def of_order(self, number: str) -> Self:
        chosen = np.array([lot.order == number for lot in self.lots], dtype=np.bool_)
        return self.take(chosen[self.lot])

    def on_machine(self, code: str) -> Self:
        return self.take(self.on(code))

    def on(self, machine: str) -> Flags:
        """Which rows are on this machine."""
        index = self.machines.index(machine) if machine in self.machines else -1
        return np.asarray(self.machine == index)

    def rows_of(self, lot: LotKey) -> Ints:
        return np.flatnonzero(self.lot == self._lot_index.get(lot, -1))

    @cached_property
    def _lot_index(self) -> dict[object, int]:
        return _places(self.lots)

    def rows(self) -> Iterator[Row]:
        columns = (getattr(self, name).tolist() for name in Work.COLUMNS)
        for lot, rack, boards, process, machine, *times in zip(*columns, strict=True):
            place = (self.processes[process], self.machines[machine])
            yield Row._make((*self.lots[lot], rack, boards, *place, *times))


@dataclass(frozen=True, eq=False)
class Runs(Work):
    """Racks of one lot that follow each other on one machine, by machine and then by time."""

    COLUMNS: ClassVar[tuple[str, ...]] = (*Work.COLUMNS, "racks")

    racks: Ints = field(default_factory=_no_rows)


@dataclass(frozen=True, eq=False)
class Operations(Work):
    COLUMNS: ClassVar[tuple[str, ...]] = (*Work.COLUMNS, "taken", "result", "source")

    taken: Ints = field(default_factory=_no_rows)
    """When the rack leaves the machine's buffer; `leave` if it never waits there."""
    result: Ints = field(default_factory=_no_rows)
    source: Ints = field(default_factory=_no_rows)

    def __post_init__(self) -> None:
        if len(self.source) != len(self):
            object.__setattr__(self, "source", np.full(len(self), Source.PLAN, dtype=np.int64))

    def bare_setups(self) -> Flags:
        """Which rows are a setup alone, because no rack has followed it or none did at once."""
        return np.asarray((self.result == Result.NOTHING) & (self.boards == 0))

    def begun_by(self, now: int) -> Operations:
        """The operations begun by `now`, cut off there. One still in its setup has no boards."""
        begun = self.take((self.setup_start < now) | (self.end <= now))
        times = {n: np.minimum(getattr(begun, n), now) for n in ("start", "end", "leave", "taken")}
        return replace(
            begun,
            **times,
            boards=np.where((begun.start >= now) & (begun.end > now), 0, begun.boards),
            result=np.where(begun.end > now, Result.NOTHING, begun.result),
        )

    def of_lots(self, lots: Container[LotKey]) -> Flags:
        """Which rows belong to these lots."""
        return np.array([lot in lots for lot in self.lots], dtype=np.bool_)[self.lot]

    def queues(self) -> tuple[Ints, Ints]:
        """The rows of real work by machine and time, and the positions where a run starts."""
        real = np.flatnonzero((self.result != Result.NOTHING) | (self.end > self.setup_start))
        rows = real[np.lexsort((self.end[real], self.start[real], self.machine[real]))]
        opens = np.diff(self.machine[rows], prepend=-1) | np.diff(self.lot[rows], prepend=-1)
        return rows, np.flatnonzero(opens)

    def runs(self) -> Runs:
        rows, opens = self.queues()
        if not len(rows):
            return Runs(self.lots, self.processes, self.machines)
        columns = {name: getattr(self, name)[rows[opens]] for name in Work.COLUMNS}
        made = (self.result[rows] != Result.NOTHING).astype(np.int64)
        columns |= {
            "racks": np.add.reduceat(made, opens),
            "boards": np.add.reduceat(made * self.boards[rows], opens),
            "end": np.maximum.reduceat(self.end[rows], opens),
            "leave": np.maximum.reduceat(self.leave[rows], opens),
        }
        return Runs(self.lots, self.processes, self.machines, **columns)

    def wip(self, machine: str) -> Wip:
        waits = self.on(machine) & (self.taken > self.leave)
        moves = np.concatenate((self.leave[waits], self.taken[waits]))
        times, step = np.unique(moves, return_inverse=True)
        sign = np.repeat([1, -1], waits.sum())
        racks, boards = (
            np.bincount(step, weights, len(times)).cumsum().astype(np.int64)
            for weights in (sign, sign * np.tile(self.boards[waits], 2))
        )
        return Wip(times, racks, boards)

    def finished(self, start: int, end: int) -> int:
        """The boards that end their last process after `start`, and by `end`."""
        chosen = (self.result == Result.FINISHED) & (self.end > start) & (self.end <= end)
        return int(self.boards[chosen].sum())


def indices(names: Sequence[object], among: Sequence[object]) -> Ints:
    """The index of each name in `among`, or -1 if it is not there."""
    return _look_up(names, _places(among))


def _places(names: Sequence[object]) -> dict[object, int]:
    return {name: index for index, name in enumerate(names)}


def _look_up(names: Sequence[object], places: dict[object, int]) -> Ints:
    return np.array([places.get(name, -1) for name in names], dtype=np.int64)


def joined(*parts: Operations) -> Operations:
    """Concatenates the rows of the parts. The first part's names keep their indices."""
    parts = parts or (Operations(),)
    lots = tuple(dict.fromkeys(p.lots[i] for p in parts for i in _used(p, p is parts[0])))
    processes = tuple(dict.fromkeys(code for part in parts for code in part.processes))
    machines = tuple(dict.fromkeys(code for part in parts for code in part.machines))
    lot, process, machine = map(_places, (lots, processes, machines))
    renamed = [parts[0]] + [
        replace(
            part,
            lot=_look_up(part.lots, lot)[part.lot],
            process=_look_up(part.processes, process)[part.process],
            machine=_look_up(part.machines, machine)[part.machine],
        )
        for part in parts[1:]
    ]
    columns = {n: np.concatenate([getattr(p, n) for p in renamed]) for n in Operations.COLUMNS}
    return Operations(lots, processes, machines, **columns)


def _used(part: Operations, whole: bool) -> Sequence[int]:
    return range(len(part.lots)) if whole else np.unique(part.lot).tolist()
