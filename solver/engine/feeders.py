"""Setups worked out from sets of reels, so that no table of kinds by kinds is needed.

Where reels stay on, the fewest reels that a setup must put on depend only on the earlier runs of
its machine, although the choice of reels to take off depends on the later ones. A reel that an
earlier run used is still there if every run since had a slot to spare for it, and giving out those
slots greedily is optimal (Cherniavskii and Goldengorin, 2022). So a machine's state is its history:
its last runs, newest first, each with the number of its reels, or of older ones, that can still
turn out to have stayed on. The count equals that of `model.setups`, which names the reels.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from solver.engine.jit import hot, inlined, kernel
from solver.model.problem import Problem
from solver.model.schedule import Ints
from solver.model.setups import stage_reels

# [machine, age]: the row of `Feeders.reels` that a run needed, and its spare slots. The first entry
# with no spare slot ends a history. One more machine at the end is scratch space, and is kept at 0.
History = NDArray[np.int32]
REELS, SPARE = range(2)
MOST = np.iinfo(np.int32).max
WORD = 64
# The columns of `Feeders.machines`. FIRST_ROW is the row of `reels` for kind 0 at its stage. LOADED
# is the kind that it is set for at time 0; as an old kind, the number of kinds is an empty feeder.
FIRST_ROW, SLOTS, LOADED, SETUP_LEFT = range(4)


class Feeders(NamedTuple):
    kinds: int
    machines: Ints
    # Bit sets: for each stage, the reels of each kind and an empty set; then each opening feeder.
    reels: NDArray[np.uint64]
    seconds: NDArray[np.int32]  # [machine, reels put on]
    measured: Ints  # Sorted pairs of a key, made of machine, old and new kind, and the seconds.
    no_history: History  # Empty. It stands for a feeder that keeps no reels.


def feeders_of(problem: Problem) -> Feeders:
    kinds, machines = problem.kinds, problem.machines
    stages = stage_reels(problem) if any(machine.feeder for machine in machines) else []
    sets = [reels for stage in stages for reels in (*stage.needs, 0)]
    most = max((reels.bit_count() for reels in sets), default=0)
    sets += [stages[m.stage].opening[index] for index, m in enumerate(machines) if stages]
    words = max((len(stage.names) for stage in stages), default=0) // WORD + 1
    packed = bytearray().join(reels.to_bytes(words * WORD // 8, "little") for reels in sets)
    columns = [
        (
            machine.stage * (kinds + 1),
            min(machine.feeder.slots, MOST // 2) if machine.feeder else 0,
            kinds if machine.loaded is None else machine.loaded,
            machine.setup_left,
        )
        for machine in machines
    ]
    seconds = np.zeros((len(machines), most + 1), dtype=np.int32)
    for row, machine in zip(seconds, machines, strict=True):
        if feeder := machine.feeder:
            minutes = feeder.changeover_minutes + np.arange(most + 1) * float(feeder.reel_minutes)
            row[:] = np.minimum(np.ceil(60 * minutes), MOST)  # As in `Feeder.setup_time`.
    measured = sorted(
        ((machine * (kinds + 1) + old) * kinds + new, min(time, MOST))
        for (machine, old, new), time in problem.measured_setups.items()
    )
    return Feeders(
        kinds=kinds,
        machines=np.array(columns, dtype=np.int64).reshape(-1, 4),
        reels=np.frombuffer(packed, dtype="<u8").astype(np.uint64).reshape(-1, words),
        seconds=seconds,
        measured=np.array(measured, dtype=np.int64).reshape(-1, 2),
        no_history=np.zeros((0, 0, 2), dtype=np.int32),
    )


def opening_history(problem: Problem, feeders: Feeders) -> History:
    """Room for every kind on each machine; none at all if reels do not stay on."""
    count = len(problem.machines)
    if not (problem.keep_reels and len(feeders.reels)):
        return feeders.no_history
    depth = len({lot.kind for lot in problem.lots}) + 2
    history = np.zeros((count + 1, depth, 2), dtype=np.int32)
    history[:count, 0, REELS] = np.arange(len(feeders.reels) - count, len(feeders.reels))
    history[:count, 0, SPARE] = MOST // 2
    return history


@hot
def feeder_setup(
    feeders: Feeders, history: History, machine: int, old: int, new: int, done: bool
) -> int:
    """The seconds of a setup. If it is `done`, the machine's history gains the new run.

    An `old` kind beyond the empty feeder is the machine as it stands at time 0.
    """
    if old > feeders.kinds:
        old = feeders.machines[machine, LOADED]
        if old == new:
            return int(feeders.machines[machine, SETUP_LEFT])
    if old == new:
        return 0
    first_row = feeders.machines[machine, FIRST_ROW]
    if len(history):
        reels = _reels_not_kept(feeders, history, machine, first_row + new, done)
    else:
        reels = _reels_not_shared(feeders, first_row + old, first_row + new)
    measured = _measured(feeders, (machine * (feeders.kinds + 1) + old) * feeders.kinds + new)
    return measured if measured >= 0 else int(feeders.seconds[machine, reels])


@kernel
def feeder_table(feeders: Feeders, machine: int) -> NDArray[np.int32]:
    """[old, new]: the setups of a machine, if it keeps no reels."""
    table = np.empty((feeders.kinds + 2, feeders.kinds), dtype=np.int32)
    for old in range(feeders.kinds + 2):
        for new in range(feeders.kinds):
            table[old, new] = feeder_setup(feeders, feeders.no_history, machine, old, new, False)
    return table


@inlined
def _reels_not_shared(feeders: Feeders, old: int, new: int) -> int:
    count = 0
    for word in range(feeders.reels.shape[1]):
        count += bit_count(feeders.reels[new, word] & ~feeders.reels[old, word])
    return count


@inlined
def _reels_not_kept(feeders: Feeders, history: History, machine: int, new: int, done: bool) -> int:
    """How many of the new reels cannot have stayed on since their last use."""
    found, runs, needed = len(history) - 1, 1, 0
    while runs < history.shape[1] and history[machine, runs, SPARE] > 0:
        runs += 1
    for word in range(feeders.reels.shape[1]):
        missing = feeders.reels[new, word]
        needed += bit_count(missing)
        for age in range(runs if missing else 0):
            used = feeders.reels[history[machine, age, REELS], word]
            history[found, age, 0] += bit_count(missing & used)
            missing &= ~used
    kept, spare = 0, MOST
    for age in range(runs):
        spare = min(spare, history[machine, age, SPARE])
        taken = min(history[found, age, 0], spare)
        history[found, age, 0] = 0
        if done:
            history[machine, age, SPARE] += kept
        kept, spare = kept + taken, spare - taken
    if done:
        _add_run(history, machine, runs, new, kept, feeders.machines[machine, SLOTS] - needed)
    return needed - kept


@inlined
def _add_run(history: History, machine: int, runs: int, new: int, kept: int, free: int) -> None:
    """Puts a run first in the history. It leaves `free` slots, and `kept` reels stayed on for it.

    Each entry's spare slots must have been raised by the reels kept from newer runs, so that
    subtracting `kept` takes away those that were kept from it and from older ones.
    """
    reels, spare, place = new, MOST // 2, 0
    for age in range(runs):
        free = min(free, history[machine, age, SPARE] - kept)
        older = history[machine, age, REELS]
        if free > 0 and older != new:
            history[machine, place, REELS], history[machine, place, SPARE] = reels, spare
            reels, spare, place = older, free, place + 1
    for age in range(place, min(runs + 2, history.shape[1])):
        history[machine, age, REELS], history[machine, age, SPARE] = reels, spare
        reels = spare = 0


@inlined
def _measured(feeders: Feeders, key: int) -> int:
    """The measured setup with this key, or -1."""
    low, high = 0, len(feeders.measured)
    while low < high:
        middle = (low + high) // 2
        if feeders.measured[middle, 0] == key:
            return int(feeders.measured[middle, 1])
        if feeders.measured[middle, 0] < key:
            low = middle + 1
        else:
            high = middle
    return -1


def bit_count(word: int) -> int:
    """The number of bits that are set. In kernels it is one instruction."""
    return int(word).bit_count()


def _population_count(_: Any, word: Any) -> Any:
    return int64(word), lambda _context, builder, _signature, values: builder.ctpop(values[0])


_compiled_bit_count = intrinsic(_population_count)
overload(bit_count, jit_options={"forceinline": True})(
    lambda word: lambda word: _compiled_bit_count(word)
)
