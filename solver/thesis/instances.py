"""Benchmark instances in the text format of Yaurima (2008), section 6.7.2.

Each job is one order, one kind and one lot of a single rack.
"""

import re
from bisect import bisect_right
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np

from solver.model.problem import Lot, Machine, Objective, Order, Problem
from solver.model.schedule import Ints, Schedule

INELIGIBLE = -1
LARGEST = 10_000_000  # Keeps the sum of all times far below `FOREVER`.
_NUMBER = re.compile(r"[+-]?[0-9]{1,18}")


class InstanceError(ValueError):
    """A file is not an instance. The message names the line."""

    def __init__(self, line: int, reason: str) -> None:
        super().__init__(f"line {line}: {reason}")
        self.line = line


def make_instance(
    stage_sizes: Sequence[int],
    times: Ints,
    setups: Ints | None = None,
    buffers: Sequence[int] | None = None,
) -> Problem:
    """`times` is [job, machine], and `setups` is [machine, previous job, next job]."""
    jobs, machines = times.shape
    stages = [stage for stage, size in enumerate(stage_sizes) for _ in range(size)]
    places = [None] * machines if buffers is None else list(buffers)
    empty_feeder_row = ((0, 0), (0, 1), (0, 0))
    return Problem(
        machines=tuple(
            Machine(stage, buffer=size) for stage, size in zip(stages, places, strict=True)
        ),
        orders=(Order(),) * jobs,
        lots=tuple(Lot(order=job, kind=job) for job in range(jobs)),
        routes=np.ones((jobs, len(stage_sizes)), dtype=np.bool_),
        board_seconds=times.astype(np.float64),
        setups=None if setups is None else np.pad(setups.astype(np.int32), empty_feeder_row),
        objective=Objective.MAKESPAN,
    )


def read_instance(path: str | Path) -> Problem:
    data = Path(path).read_bytes()
    encoding = "utf-16" if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig"
    # A byte that is not text becomes a word that is not a number, and is reported with its line.
    return parse_instance(data.decode(encoding, errors="replace"))


def parse_instance(text: str) -> Problem:
    words = _Words(text)
    if words.peek() is None:
        raise InstanceError(1, "the file is empty")
    jobs, machines, stages = words.numbers(3, "the counts of jobs, machines and stages", 1).tolist()
    sizes = words.numbers(stages, "the machines in each stage", 1).tolist()
    if sum(sizes) != machines:
        raise words.error(
            words.place - 1, f"the stages have {sum(sizes)} machines, but the header has {machines}"
        )
    times = _read_times(words, jobs, sizes)
    setups, buffers = None, None
    while (word := words.peek()) is not None:
        if word == "SSD" and setups is None:
            setups = _read_setups(words, jobs, machines)
        elif word == "BUFFER" and buffers is None:
            buffers = _read_buffers(words, machines)
        elif word in ("SSD", "BUFFER"):
            raise words.error(words.place, f"a second {word} section")
        else:
            raise words.misfit(
                words.place,
                f"found {word[:20]!r} after all the data for {jobs} jobs and {machines} machines",
            )
    return make_instance(sizes, times, setups, buffers)


def format_instance(problem: Problem) -> str:
    """The text that `parse_instance` reads back as the same problem."""
    jobs, machines = problem.board_seconds.shape
    lines = [
        _spaced([jobs, machines, problem.stages]),
        _spaced(len(stage) for stage in problem.stage_machines),
        *(_pairs(row) for row in problem.board_seconds.astype(np.int64).tolist()),
    ]
    if problem.setups is not None:
        lines.append("SSD")
        for machine, matrix in enumerate(problem.setups[:, :jobs].tolist()):
            lines += [f"M{machine}", *map(_spaced, matrix)]
    if any(machine.buffer is not None for machine in problem.machines):
        lines += [
            "BUFFER",
            _pairs(jobs if m.buffer is None else m.buffer for m in problem.machines),
        ]
    return "\n".join(lines) + "\n"


def format_plan(schedule: Schedule) -> str:
    """An instance's plan as CSV, one row for each operation."""
    names = ("stage", "machine", "setup_start", "start", "end", "leave")
    rows = np.column_stack([getattr(schedule, name) for name in ("lot", *names)]).tolist()
    return "".join(",".join(map(str, row)) + "\n" for row in [("job", *names), *rows])


def _spaced(numbers: Iterable[int]) -> str:
    return " ".join(map(str, numbers))


def _pairs(numbers: Iterable[int]) -> str:
    return " ".join(f"{machine} {number}" for machine, number in enumerate(numbers))


class _Words:
    """A file's words, read in order. Line breaks mean nothing, but they locate a mistake."""

    def __init__(self, text: str) -> None:
        lines = [line.split() for line in re.split(r"\r\n?|\n", text)]
        self.words = [word for line in lines for word in line]
        self.widths = [len(line) for line in lines]
        self.ends = list(accumulate(self.widths))
        self.place = 0
        self.table = (0, 0, 0)
        """Where the latest table starts, and its rows and columns."""

    def peek(self) -> str | None:
        return self.words[self.place] if self.place < len(self.words) else None

    def line(self, place: int) -> int:
        return bisect_right(self.ends, min(place, len(self.words) - 1)) + 1

    def error(self, place: int, reason: str) -> InstanceError:
        return InstanceError(self.line(place), reason)

    def misfit(self, place: int, reason: str) -> InstanceError:
        """A word is out of place. If the latest table has a ragged row, that is the cause."""
        start, rows, columns = self.table
        span = range(self.line(start), self.line(min(place, start + rows * columns - 1)) + 1)
        widths = {line: self.widths[line - 1] for line in span if self.widths[line - 1]}
        if 2 * Counter(widths.values())[columns] >= len(widths):
            for line, width in widths.items():
                if width != columns and _NUMBER.fullmatch(self.words[self.ends[line - 1] - width]):
                    return InstanceError(line, f"this row has {width} numbers and needs {columns}")
        return self.error(place, reason)

    def expect(self, word: str) -> None:
        if (found := self.peek()) != word:
            seen = "the end of the file" if found is None else repr(found[:20])
            raise self.misfit(self.place, f"expected {word}, found {seen}")
        self.place += 1

    def numbers(self, count: int, what: str, least: int) -> Ints:
        start, chunk = self.place, self.words[self.place : self.place + count]
        for place, word in enumerate(chunk, start):
            if not _NUMBER.fullmatch(word):
                raise self.misfit(place, f"expected a whole number in {what}, found {word[:20]!r}")
        if len(chunk) < count:
            raise self.misfit(
                len(self.words), f"the file ends in {what}, after {len(chunk)} of {count} numbers"
            )
        numbers = np.array(chunk, dtype=np.int64)
        for offset in np.flatnonzero((numbers < least) | (numbers > LARGEST))[:1].tolist():
            raise self.error(
                start + offset, f"{numbers[offset]} in {what} is not between {least} and {LARGEST}"
            )
        self.place += count
        return numbers


def _read_times(words: _Words, jobs: int, sizes: list[int]) -> Ints:
    machines, firsts, rows = sum(sizes), np.cumsum([0, *sizes[:-1]]), []
    words.table = (words.place, jobs, 2 * machines)
    for job in range(jobs):
        start = words.place
        row = words.numbers(2 * machines, f"the row of job {job}", INELIGIBLE)
        for machine in np.flatnonzero(row[::2] != np.arange(machines))[:1].tolist():
            raise words.misfit(
                start + 2 * machine,
                f"expected machine {machine} in the row of job {job}, found {row[2 * machine]}",
            )
        for stage in np.flatnonzero(np.maximum.reduceat(row[1::2], firsts) < 0)[:1].tolist():
            raise words.error(
                start + 2 * int(firsts[stage]),
                f"job {job} has no eligible machine at stage {stage}",
            )
        rows.append(row[1::2])
    return np.array(rows)


def _read_setups(words: _Words, jobs: int, machines: int) -> Ints:
    words.expect("SSD")
    matrices = []
    for machine in range(machines):
        words.expect(f"M{machine}")
        words.table = (words.place, jobs, jobs)
        matrices.append(words.numbers(jobs * jobs, f"the setups of machine {machine}", 0))
    return np.array(matrices).reshape(machines, jobs, jobs)


def _read_buffers(words: _Words, machines: int) -> list[int]:
    words.expect("BUFFER")
    words.table = (words.place, 1, 2 * machines)
    capacities: dict[int, int] = {}
    for _ in range(machines):
        place = words.place
        machine, capacity = words.numbers(2, f"the buffers of {machines} machines", 0).tolist()
        if machine >= machines:
            raise words.error(place, f"machine {machine} has a buffer, but does not exist")
        if machine in capacities:
            raise words.error(place, f"machine {machine} has two buffers")
        capacities[machine] = capacity
    return [capacities[machine] for machine in range(machines)]
