"""Where the racks of a lot are, and the operations that took them there, kept in step."""

from collections import Counter
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from plant.spec import PlantSpec
from scheduling.floor.operations import LotKey, Operations, Result, Source, indices
from scheduling.floor.state import RackState
from solver.model.problem import FOREVER


@dataclass(slots=True, eq=False)
class Entry:
    """One operation while it is being recorded. A time that has not come yet is `FOREVER`."""

    lot: LotKey
    rack: int
    boards: int
    """0 in a setup that no rack has followed."""
    process: str
    machine: str
    setup_start: int
    start: int = FOREVER
    end: int = FOREVER
    leave: int = FOREVER
    taken: int = FOREVER
    result: int = Result.NOTHING
    source: int = Source.PLAN

    @property
    def assumed(self) -> bool:
        """Whether it made boards that no event has reported."""
        return self.result != Result.NOTHING and self.source == Source.PLAN

    @classmethod
    def all_of(cls, work: Operations) -> list[Self]:
        columns = (getattr(work, name).tolist() for name in Operations.COLUMNS)
        return [
            cls(work.lots[lot], rack, boards, work.processes[process], work.machines[m], *rest)
            for lot, rack, boards, process, m, *rest in zip(*columns, strict=True)
        ]

    def leave_machine(self, at: int) -> None:
        at = max(at, self.setup_start)
        self.start = min(self.start, at)
        self.end = min(self.end, max(at, self.start)) if self.end == FOREVER else self.end
        self.leave = min(self.leave, max(at, self.end))

    def close(self, at: int) -> None:
        """Ends whatever is still going on: the work, the blocking, or the wait in the buffer."""
        self.leave_machine(at)
        self.taken = min(self.taken, max(at, self.leave))


def as_operations(entries: list[Entry]) -> Operations:
    columns = {name: [getattr(entry, name) for entry in entries] for name in Operations.COLUMNS}
    names = {name: tuple(dict.fromkeys(columns[name])) for name in ("lot", "process", "machine")}
    arrays = {
        name: indices(values, names[name]) if name in names else np.array(values, dtype=np.int64)
        for name, values in columns.items()
    }
    return Operations(names["lot"], names["process"], names["machine"], **arrays)


@dataclass
class Places:
    """What is on each machine and in each buffer, over all lots."""

    plant: PlantSpec
    on_machine: dict[str, tuple[LotKey, int]] = field(default_factory=dict)
    """The lot and number of each machine's rack."""
    level: Counter[str] = field(default_factory=Counter)
    freed: set[str] = field(default_factory=set)
    """The machines that have lost a rack, or gained a place, since this was last emptied."""

    def has_room(self, machine: str) -> bool:
        spec = self.plant.machine.get(machine)
        if spec is None or spec.buffer_racks is None:
            return spec is not None
        return self.level[machine] < spec.buffer_racks

    def add(self, lot: LotKey, rack: RackState) -> None:
        if rack.machine:
            self.on_machine[rack.machine] = lot, rack.number
        elif rack.buffer:
            self.level[rack.buffer] += 1

    def remove(self, rack: RackState) -> None:
        if rack.machine:
            del self.on_machine[rack.machine]
            self.freed.add(rack.machine)
        elif rack.buffer:
            self.level[rack.buffer] -= 1
            self.freed.add(rack.buffer)


class Ledger:
    """A lot's started racks and its operations. Every change of a rack goes through `put`."""

    def __init__(
        self,
        key: LotKey,
        places: Places,
        racks: Iterable[RackState] = (),
        entries: Iterable[Entry] = (),
    ) -> None:
        """The entries may be cut off at the present. Those of placed racks are opened again."""
        self.key, self.places = key, places
        self.racks = {rack.number: rack for rack in racks}
        self.entries = sorted(entries, key=lambda entry: entry.start)
        self.open: dict[int, Entry] = {}
        """The operation that holds each rack that is on a machine or in a buffer."""
        latest = {(entry.rack, entry.machine): entry for entry in self.entries}
        for rack in self.racks.values():
            places.add(key, rack)
            if entry := latest.get((rack.number, rack.machine or rack.buffer or "")):
                self.open[rack.number] = entry
                entry.taken = FOREVER
                entry.leave = FOREVER if rack.machine else entry.leave
                entry.end = FOREVER if rack.run_left else entry.end

    def put(self, rack: RackState, at: int, entry: Entry | None = None) -> None:
        """Stores a rack's new state. `entry` is the operation that it has begun, or just had."""
        last = entry or self.open.get(rack.number)
        if rack.machine and not rack.run_left and not (last and last.machine == rack.machine):
            # A rack blocks only the machine that made it. The rest of a split rack has left it.
            rack = rack.set_aside()
        old = self.racks.pop(rack.number, None)
        if old:
            self.places.remove(old)
        if rack.started:
            self.racks[rack.number] = rack
            self.places.add(self.key, rack)
        if held := self.open.get(rack.number):
            if entry or held.machine != (rack.machine or rack.buffer):
                self.open.pop(rack.number).close(at)
            elif rack.buffer:
                held.leave_machine(at)
        if entry:
            self.entries.append(entry)
            if rack.machine or rack.buffer:
                self.open[rack.number] = entry
            else:
                entry.close(at)

    def set_aside(self, at: int) -> None:
        for rack in list(self.racks.values()):
            self.put(rack.set_aside(), at)

    def take_back(self, process: str, boards: int, racks: Container[int] = ()) -> list[Entry]:
        """Removes boards from the latest assumed operations at the process, and returns them.

        The operations of these racks go first.
        """
        undone = []
        assumed = [entry for entry in self.entries if entry.assumed and entry.process == process]
        for entry in sorted(assumed, key=lambda entry: (entry.rack not in racks, -entry.end)):
            if boards <= 0:
                break
            lost = min(entry.boards, boards)
            undone.append(replace(entry, boards=lost))
            entry.boards, boards = entry.boards - lost, boards - lost
            if not entry.boards:
                self.entries.remove(entry)
        return undone
