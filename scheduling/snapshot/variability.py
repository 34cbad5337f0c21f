"""A plant's variability, in the solver's terms."""

import math
from collections.abc import Mapping, Sequence

from solver import Variability

HOUR, PERCENT = 3600, 0.01
Figures = Mapping[str, Mapping[str, float]]
"""By machine code, with the whole plant's under the empty code."""


def variability_of(figures: Figures, machines: Sequence[str]) -> Variability | None:
    if not figures:
        return None
    rows = [{**figures.get("", {}), **figures.get(code, {})} for code in machines]

    def column(name: str, unit: float, default: float = 0) -> list[float]:
        return [row.get(name, default) * unit for row in rows]

    return Variability(
        standard_error=column("standard_error_percent", PERCENT),
        run_noise=column("run_noise_percent", PERCENT),
        setup_noise=column("setup_noise_percent", PERCENT),
        between_failures=column("hours_between_failures", HOUR, math.inf),
        repair=column("repair_hours", HOUR),
    )
