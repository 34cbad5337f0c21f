"""Proposes a new standard where the measured time clearly differs from the present one."""

import math
from collections.abc import Iterator, Sequence
from enum import StrEnum
from statistics import fmean
from typing import NamedTuple

from plant.spec import PlantSpec
from scheduling.learning.estimates import Estimate, estimate
from scheduling.learning.samples import Samples, Setup

FEWEST_RACKS = 8
FEWEST_SETUPS = 5
RUN_DIFFERENCE, SETUP_DIFFERENCE = 0.04, 0.1
"""A smaller share than this is not worth a new standard."""
STANDARD_ERRORS = 2
"""A difference must exceed that by so many standard errors, so that chance proposes little."""
WIDEST_SETUP = math.log(2.5)
"""Setups vary much more than racks, so more distant ones are kept."""


class Kind(StrEnum):
    SPEED = "speed"
    """All of a machine's computed cycle times. The values are insertions per second."""
    CYCLE = "cycle"
    """One board on a machine. The values are seconds for one board."""
    CHANGEOVERS = "changeovers"
    """All of a machine's computed changeovers. The values are their mean minutes."""
    CHANGEOVER = "changeover"
    """From one board to another on a machine. The values are minutes."""


class TimeProposal(NamedTuple):
    kind: Kind
    machine: str
    boards: tuple[str, ...]
    standard: float
    proposed: float
    evidence: Estimate
    seconds: float
    """The measured working time that it is about."""

    @property
    def factor(self) -> float:
        """The measured time as a multiple of the standard time."""
        ratio = self.proposed / self.standard
        return 1 / ratio if self.kind == Kind.SPEED else ratio

    @property
    def difference(self) -> float:
        return abs(self.factor - 1)


def proposals_for(plant: PlantSpec, machine: str, samples: Samples) -> list[TimeProposal]:
    return [*_cycles(plant, machine, samples), *_setups(plant, machine, samples.setups)]


def _differs(found: Estimate, standard: float, least: float) -> bool:
    return abs(found.mean / standard - 1) > least + STANDARD_ERRORS * found.error


def _cycles(plant: PlantSpec, machine: str, samples: Samples) -> Iterator[TimeProposal]:
    standards = {board: plant.cycle_seconds(machine, board) for board in samples.cycles}
    ratios = {
        board: [seconds / standards[board] for seconds in cycles]
        for board, cycles in samples.cycles.items()
        if standards[board]
    }
    found = {board: estimate(each) for board, each in ratios.items()}
    spent = {
        board: each.mean * each.samples * standards[board] * plant.board[board].rack_size
        for board, each in found.items()
    }
    computed = [board for board in ratios if (machine, board) not in plant.cycle_overrides]
    factor = 1.0
    if common := _common_factor([ratios[board] for board in computed]):
        factor, speed = common.mean, plant.machine[machine].insertions_per_second
        seconds = sum(spent[board] for board in computed)
        yield TimeProposal(Kind.SPEED, machine, (), speed, speed / factor, common, seconds)
    for board, each in found.items():
        expected = factor if board in computed else 1.0
        if each.samples >= FEWEST_RACKS and _differs(each, expected, RUN_DIFFERENCE):
            values = standards[board], standards[board] * each.mean
            yield TimeProposal(Kind.CYCLE, machine, (board,), *values, each, spent[board])


def _common_factor(boards: Sequence[Sequence[float]]) -> Estimate | None:
    """Return how far a whole machine is from its standards, if most of its boards agree on that."""
    means = [estimate(ratios).mean for ratios in boards if len(ratios) > 2]
    if len(means) < 2:
        return None
    pooled = estimate([ratio for ratios in boards for ratio in ratios])
    agreeing = sum(math.log(mean) / (math.log(pooled.mean) or 1) > 0.5 for mean in means)
    enough = pooled.samples >= 2 * FEWEST_RACKS and agreeing > 2 * len(means) / 3
    return pooled if enough and _differs(pooled, 1, RUN_DIFFERENCE) else None


def _setups(plant: PlantSpec, machine: str, setups: Sequence[Setup]) -> Iterator[TimeProposal]:
    pairs: dict[tuple[str, str], list[Setup]] = {}
    for setup in setups:
        pairs.setdefault((setup.old, setup.new), []).append(setup)
    computed = {pair for pair in pairs if (machine, *pair) not in plant.setup_overrides}
    factor = 1.0
    general = [setup for pair in computed for setup in pairs[pair]]
    if len(computed) > 1 and (proposal := _setup_proposal(machine, (), general, 1.0)):
        factor = proposal.factor
        yield proposal
    for pair, own in pairs.items():
        if proposal := _setup_proposal(machine, pair, own, factor if pair in computed else 1.0):
            yield proposal


def _setup_proposal(
    machine: str, boards: tuple[str, ...], setups: Sequence[Setup], expected: float
) -> TimeProposal | None:
    if len(setups) < FEWEST_SETUPS:
        return None
    found = setup_estimate(setups)
    if found.samples < FEWEST_SETUPS or not _differs(found, expected, SETUP_DIFFERENCE):
        return None
    minutes = fmean(setup.standard for setup in setups) / 60
    kind, spent = Kind.CHANGEOVER if boards else Kind.CHANGEOVERS, sum(s.seconds for s in setups)
    return TimeProposal(kind, machine, boards, minutes, minutes * found.mean, found, spent)


def setup_estimate(setups: Sequence[Setup]) -> Estimate:
    """Estimate the setups' times as a multiple of their standards."""
    return estimate([setup.seconds / setup.standard for setup in setups], WIDEST_SETUP)
