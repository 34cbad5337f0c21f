"""The soft makespan, which the walks anneal in place of the true one.

A path follows a job from stage to stage, or a machine from job to job, and the makespan is the
length of the longest. Here a path weighs `exp(length / softness)`, and the soft makespan is the
softness times the logarithm of all paths' weight. So it also falls when a path that is nearly the
longest gets shorter. Where true times add, weights multiply; where they take the later, add.
"""

import math

import numpy as np
from numpy.typing import NDArray

from solver.model.schedule import Floats

SHARPEST = 1100  # With more than this for makespan / softness, weights would overflow.


def usable(softness: float, makespan: int) -> float:
    return max(softness, makespan / SHARPEST)


def weights(times: NDArray[np.integer], softness: float) -> Floats:
    weighed: Floats = np.exp(np.minimum(times / softness, SHARPEST / 2))
    return weighed


def origin(softness: float, makespan: int) -> float:
    """A path's weight at either end: it takes off half the longest, so that totals are near 1."""
    return math.exp(-makespan / softness / 2)
