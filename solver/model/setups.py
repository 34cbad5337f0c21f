"""The setups of a schedule: how long each takes, and which reels it changes.

They follow from the machines' queues. Where reels stay on, a setup that needs room takes off those
that are needed again latest. No other choice puts on fewer reels (Tang and Denardo, 1988).
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule

Reels = int  # A set of one stage's components, with one bit for each.


@dataclass(frozen=True)
class Changeover:
    """The components whose reels a setup takes off and puts on."""

    off: tuple[str, ...]
    on: tuple[str, ...]


class StageReels(NamedTuple):
    names: list[str]  # [bit]
    needs: list[Reels]  # [kind]
    opening: dict[int, Reels]  # [machine]


class _Run(NamedTuple):
    """Consecutive racks of one kind on a machine."""

    row: int  # Of its first operation.
    kind: int


_stage_reels: WeakKeyDictionary[Problem, list[StageReels]] = WeakKeyDictionary()


def stage_reels(problem: Problem) -> list[StageReels]:
    """For each stage, the reels that each kind needs and that each feeder holds at time 0."""
    if problem not in _stage_reels:
        _stage_reels[problem] = [_number_reels(problem, stage) for stage in range(problem.stages)]
    return _stage_reels[problem]


def _number_reels(problem: Problem, stage: int) -> StageReels:
    needs = [problem.components(kind, stage) for kind in range(problem.kinds)]
    opening = {m: problem.opening_reels(m) for m in problem.stage_machines[stage]}
    names = list(dict.fromkeys(chain(*needs, *opening.values())))
    bits = {name: 1 << bit for bit, name in enumerate(names)}

    def reels(components: Iterable[str]) -> Reels:
        return sum(map(bits.__getitem__, components))

    return StageReels(names, list(map(reels, needs)), {m: reels(on) for m, on in opening.items()})


def setup_times(problem: Problem, schedule: Schedule) -> Ints:
    """Working seconds of setup before each operation."""
    seconds = np.zeros(len(schedule), dtype=np.int64)
    if not problem.has_setups:
        return seconds
    for machine, old, runs in _runs(problem, schedule):
        if runs[0].kind == old and not _resumes(problem, schedule, runs[0].row):
            seconds[runs[0].row] = problem.machines[machine].setup_left
        if problem.setups is None:
            for run, _, on in _reel_changes(problem, machine, old, runs):
                seconds[run.row] = problem.changeover_time(machine, old, run.kind, on.bit_count())
                old = run.kind
        else:
            rows, new = np.array(runs).T
            before = np.append(problem.kinds if old is None else old, new[:-1])
            seconds[rows] += np.where(before == new, 0, problem.setups[machine, before, new])
    return seconds


def changeovers(problem: Problem, schedule: Schedule) -> dict[int, Changeover]:
    """The changeovers of the machines with feeders, by the row of the operation that follows.

    A setup that is under way at time 0 is not listed: `Feeder.reels` already has its result.
    """
    found = {}
    for machine, old, runs in _runs(problem, schedule):
        if problem.machines[machine].feeder:
            names = stage_reels(problem)[problem.machines[machine].stage].names
            for run, off, on in _reel_changes(problem, machine, old, runs):
                found[run.row] = Changeover(_named(off, names), _named(on, names))
    return found


def _runs(problem: Problem, schedule: Schedule) -> Iterator[tuple[int, int | None, list[_Run]]]:
    """Each machine that has work, the kind that it is set for at time 0, and its runs."""
    if not len(schedule):
        return
    queue = np.lexsort((schedule.leave, schedule.end, schedule.start, schedule.machine))
    machines = schedule.machine[queue]
    kinds = np.array([lot.kind for lot in problem.lots])[schedule.lot[queue]]
    opens = (np.diff(machines, prepend=-1) != 0) | (np.diff(kinds, prepend=-1) != 0)
    runs: dict[int, list[_Run]] = {}
    firsts = map(_Run, queue[opens].tolist(), kinds[opens].tolist())
    for machine, run in zip(machines[opens].tolist(), firsts, strict=True):
        runs.setdefault(machine, []).append(run)
    for machine, own in runs.items():
        resumes = _resumes(problem, schedule, own[0].row)
        yield machine, own[0].kind if resumes else problem.machines[machine].loaded, own


def _resumes(problem: Problem, schedule: Schedule, row: int) -> bool:
    rack = problem.lots[schedule.lot[row]].racks[schedule.rack[row]]
    return bool(rack.machine == schedule.machine[row])


def _reel_changes(
    problem: Problem, machine: int, loaded: int | None, runs: Sequence[_Run]
) -> Iterator[tuple[_Run, Reels, Reels]]:
    """Each run that needs a changeover, with the reels taken off and those put on."""
    spec = problem.machines[machine]
    reels = stage_reels(problem)[spec.stage]
    needs = [reels.needs[run.kind] for run in runs]
    slots = spec.feeder.slots if spec.feeder and problem.keep_reels else 0
    if problem.keep_reels:
        mounted = reels.opening[machine]
    else:
        mounted = 0 if loaded is None else reels.needs[loaded]
    for place in range(int(runs[0].kind == loaded), len(runs)):
        after = need = needs[place]
        if (room := slots - need.bit_count()) > 0:
            # Of the reels that the queue does not need again, those used last may return first.
            wanted = chain(needs[place + 1 :], reversed(needs[:place]), [mounted])
            after |= _first_wanted(mounted & ~need, wanted, room)
        yield runs[place], mounted & ~after, need & ~mounted
        mounted = after


def _first_wanted(spare: Reels, wanted: Iterable[Reels], room: int) -> Reels:
    """As many of the spare reels as there is room for, in the order in which they are wanted."""
    if spare.bit_count() <= room:
        return spare
    kept = 0
    for reels in wanted:
        more = reels & spare
        if (room := room - more.bit_count()) <= 0:
            for _ in range(-room):
                more &= more - 1
            return kept | more
        kept, spare = kept | more, spare ^ more
    return kept


def _named(reels: Reels, names: Sequence[str]) -> tuple[str, ...]:
    found = []
    while reels:
        found.append(names[(reels & -reels).bit_length() - 1])
        reels &= reels - 1
    return tuple(sorted(found))
