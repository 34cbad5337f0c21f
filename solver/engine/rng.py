"""Seeded random numbers for kernels (SplitMix64, after Steele, Lea and Flood, 2014)."""

import numpy as np
from numpy.typing import NDArray

from solver.engine.jit import inlined

Rng = NDArray[np.uint64]


def seeded(seed: int, stream: int = 0) -> Rng:
    state = np.random.SeedSequence([seed % (1 << 64), stream]).generate_state(1, np.uint64)
    return np.asarray(state, dtype=np.uint64)


@inlined
def uniform(rng: Rng) -> float:
    """A number from 0 up to, but not including, 1. The constants are those of SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(rng: Rng, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return int(uniform(rng) * count)


@inlined
def coin(rng: Rng) -> bool:
    return uniform(rng) < 0.5
