"""The crossovers and mutations of section 5.6. An individual is an order of the genes 0 to n - 1.

Most crossovers keep some of the mother's genes in place, and differ in which they keep and in
how they fill the gaps from the father.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engine.jit import hot, kernel
from solver.engine.rng import Rng, below
from solver.model.schedule import Ints

Mask = NDArray[np.bool_]
OBX, PPX, OSX, TP, SB2OX, TPI, OBSTX, ST2PX, OP = range(9)
INSERT, SWAP, SWITCH = range(3)  # In the order of `options.CROSSOVERS` and `options.MUTATIONS`.


class Setups(NamedTuple):
    table: NDArray[np.int32]  # [first-stage machine, old kind, new kind]
    kind: Ints  # [gene]


class Draw(NamedTuple):
    """The random choices of one crossover. The middle is the positions `low` to `high - 1`."""

    low: int
    high: int
    mask: Mask


@kernel
def draw(operator: int, mask: Mask, rng: Rng) -> Draw:
    """The two points themselves lie outside the middle, as in Figure 5.12."""
    one = below(rng, len(mask))
    other = one if operator == OP else below(rng, len(mask))
    if operator in (OBX, PPX, OBSTX):
        for place in range(len(mask)):
            mask[place] = below(rng, 2) == 1
    low = min(one, other) + 1
    return Draw(low, max(one, other, low), mask)


@kernel
def cross(operator: int, mother: Ints, father: Ints, drawn: Draw, setups: Setups, rng: Rng) -> Ints:
    child = np.full(len(mother), -1)
    used = np.zeros(len(mother), dtype=np.bool_)
    if operator == PPX:
        _interleave(mother, father, drawn.mask, child, used)
        return child
    for place in range(len(mother)):
        if _inherits(operator, mother, father, drawn, place):
            child[place] = mother[place]
            used[mother[place]] = True
    if operator == OSX:
        _fill_in_order(child[: drawn.high], father, used)
        _fill_in_order(child, mother, used)
    elif operator in (OBSTX, ST2PX):
        _fill_by_setup(child, father[~used[father]], setups, rng)
    else:
        _fill_in_order(child, father, used)
    return child


@hot
def _inherits(operator: int, mother: Ints, father: Ints, drawn: Draw, place: int) -> bool:
    """Whether the child has the mother's gene at this place."""
    middle = drawn.low <= place < drawn.high
    if operator in (TP, ST2PX):
        return not middle
    if operator in (OBX, OBSTX):
        return bool(drawn.mask[place])
    if operator in (OSX, OP):
        return place < drawn.low
    if operator == TPI or middle:
        return middle
    before = place > 0 and mother[place - 1] == father[place - 1]
    after = place + 1 < len(mother) and mother[place + 1] == father[place + 1]
    return bool(mother[place] == father[place] and (before or after))


@hot
def _interleave(mother: Ints, father: Ints, mask: Mask, child: Ints, used: Mask) -> None:
    """Each place takes the first unused gene of the parent that the mask names."""
    in_mother, in_father = 0, 0
    for place in range(len(child)):
        while used[mother[in_mother]]:
            in_mother += 1
        while used[father[in_father]]:
            in_father += 1
        child[place] = mother[in_mother] if mask[place] else father[in_father]
        used[child[place]] = True


@hot
def _fill_in_order(child: Ints, parent: Ints, used: Mask) -> None:
    source = 0
    for place in range(len(child)):
        if child[place] < 0:
            while used[parent[source]]:
                source += 1
            child[place] = parent[source]
            used[child[place]] = True


@hot
def _fill_by_setup(child: Ints, spare: Ints, setups: Setups, rng: Rng) -> None:
    """Algorithm 5.3: each gap takes the spare gene that is quickest to set up after the gene
    before it, on a machine drawn for that gap. Ties, and a gap at the front, go to the first."""
    first = 0
    for place in range(len(child)):
        if child[place] >= 0:
            continue
        best = first
        if place > 0:
            after = setups.table[below(rng, len(setups.table)), setups.kind[child[place - 1]]]
            least = after[setups.kind[spare[first]]]
            for index in range(first + 1, len(spare)):
                if after[setups.kind[spare[index]]] < least:
                    best, least = index, after[setups.kind[spare[index]]]
        child[place] = spare[best]
        move(INSERT, spare, best, first)
        first += 1


@hot
def move(operator: int, genes: Ints, point: int, other: int) -> None:
    """Mutates in place. SWITCH ignores `other`."""
    if operator == INSERT:
        gene, step = genes[point], 1 if point < other else -1
        for place in range(point, other, step):
            genes[place] = genes[place + step]
        genes[other] = gene
        return
    if operator == SWITCH:
        other = (point + 1) % len(genes)
    genes[point], genes[other] = genes[other], genes[point]


@hot
def mutate(operator: int, genes: Ints, point: int, rng: Rng) -> None:
    """Mutates at `point`, with a second point drawn from all the others."""
    move(operator, genes, point, (point + 1 + below(rng, len(genes) - 1)) % len(genes))


@hot
def shuffle(genes: Ints, rng: Rng) -> None:
    for place in range(len(genes) - 1, 0, -1):
        move(SWAP, genes, place, below(rng, place + 1))
