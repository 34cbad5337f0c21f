"""A plan: when and where each rack is worked on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
COLUMNS = ("lot", "rack", "stage", "machine", "setup_start", "start", "end", "leave")


@dataclass(frozen=True, eq=False)
class Schedule:
    """One entry in each array for each rack operation, in the problem's seconds and indices.

    The solver returns them sorted by lot, rack and stage. A rack that is on a machine at the
    planning time has an operation for that stage too: on the same machine it takes only
    `run_left`, with no setup; on another it is done again in full, and is off the first at 0.
    """

    lot: Ints
    rack: Ints
    """Index in the lot's `racks`."""
    stage: Ints
    machine: Ints
    setup_start: Ints
    """Setups are done as late as their crews allow; without one this equals `start`."""
    start: Ints
    end: Ints
    leave: Ints
    """When the rack leaves the machine: later than `end` if it blocks it."""
    _: KW_ONLY
    held: Mapping[int, int] = field(default_factory=dict)
    """The unschedulable lots, each with the stage at which it has no machine or too few parts.

    Their racks are set aside: they take no buffer place and block no machine.
    """

    def __len__(self) -> int:
        return len(self.lot)

    def take(self, rows: Ints | NDArray[np.bool_]) -> Schedule:
        """The chosen operations, as a schedule."""
        return Schedule(**{name: getattr(self, name)[rows] for name in COLUMNS}, held=self.held)
