"""A mean that a forgotten or a doubled tap does not move."""

import math
from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

MAD_TO_DEVIATION = 1.4826
"""For normal data, the standard deviation is this many median absolute deviations."""
DEVIATIONS_KEPT = 3.5
NARROWEST, WIDEST = math.log(1.1), math.log(1.75)
"""Bounds on how far from the median a kept time may be. A forgotten tap doubles a time."""


class Estimate(NamedTuple):
    mean: float
    spread: float
    """The standard deviation, as a share of the mean."""
    samples: int
    ignored: int
    """Outliers, which the other fields leave out."""

    @property
    def error(self) -> float:
        """The standard error of the mean, as a share of it."""
        return self.spread / math.sqrt(self.samples)


def estimate(values: Sequence[float], widest: float = WIDEST) -> Estimate:
    """Average the positive values that lie near their median, on a scale of ratios."""
    logs = sorted(map(math.log, values))
    middle = logs[(len(logs) - 1) // 2]
    deviation = MAD_TO_DEVIATION * median(abs(each - middle) for each in logs)
    reach = min(max(DEVIATIONS_KEPT * deviation, NARROWEST), widest)
    kept = [math.exp(each) for each in logs if abs(each - middle) <= reach]
    mean = fmean(kept)
    variance = sum((each - mean) ** 2 for each in kept) / max(len(kept) - 1, 1)
    return Estimate(mean, math.sqrt(variance) / mean, len(kept), len(values) - len(kept))
