"""How far a real floor strays from its standard times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

ByMachine = float | Sequence[float]


@dataclass(frozen=True, kw_only=True)
class Variability:
    """Each field is one number, or one for each machine. The noise leaves mean times unchanged."""

    standard_error: ByMachine = 0.0
    """How far a board's true time on a machine lies from its standard. Like the next two fields,
    it is a coefficient of variation."""
    run_noise: ByMachine = 0.0
    """How much the processing time varies from rack to rack."""
    setup_noise: ByMachine = 0.0
    between_failures: ByMachine = math.inf
    """Mean working seconds from a repair to the next failure; infinite if it never fails."""
    repair: ByMachine = 0.0
    """Mean working seconds that a repair takes."""

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            values = np.asarray(getattr(self, name), dtype=np.float64)
            if values.ndim > 1:
                raise ValueError(f"{name} must be one number, or one for each machine")
            if name == "between_failures":
                wrong, wanted = ~(values > 0), "above 0"
            else:
                wrong, wanted = ~np.isfinite(values) | (values < 0), "finite, and 0 or more"
            if wrong.any():
                place = f" of machine {wrong.argmax()}" if values.ndim else ""
                raise ValueError(f"{name}{place} must be {wanted}, not {values[wrong][0]}")
            object.__setattr__(self, name, tuple(values.tolist()) if values.ndim else float(values))

    def by_machine(self, machines: int) -> NDArray[np.void]:
        """One record of the five fields for each machine. Raises `ValueError` if some lack one."""
        table = np.zeros(machines, [(field.name, np.float64) for field in fields(self)])
        for name in table.dtype.names or ():
            values = getattr(self, name)
            if isinstance(values, tuple) and len(values) != machines:
                raise ValueError(f"{name} has {len(values)} values for {machines} machines")
            table[name] = values
        return table
