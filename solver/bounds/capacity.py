"""How soon one stage's machines can have had time for a set of racks.

Give each machine any price for a second of its time. The racks cost at least what they would on
their cheapest machines, and the machines must have sold that much time. Every choice of prices
gives a true bound; good ones come near that of the linear programme, of which this is the dual.
"""

from typing import NamedTuple

import numpy as np

from solver.model.problem import FOREVER
from solver.model.schedule import Floats, Ints

NEVER = float(FOREVER)
# How strongly work prefers its cheapest machine, in each round of pricing.
SHARPNESS = np.geomspace(1, 150, 40)
LOAD_RATIOS = (0.2, 5)  # In one round, a price reacts to no more uneven a load than this.
# The bisection for an end starts below the first of these growing guesses that is late enough.
FIRST_GUESS, GUESS_GROWTH = 2.0**13, 8


class WorkingTime:
    """Converts between shift seconds and the seconds that a machine with stops has worked."""

    def __init__(self, stops: Ints) -> None:
        self.downs, ups = stops[stops[:, 0] < stops[:, 1]].astype(np.float64).T.copy()
        self.ups = np.append(-np.inf, ups)
        self.lost = np.append(0, np.cumsum(ups - self.downs))
        self.worked_before = self.downs - self.lost[:-1]

    def until(self, times: Floats) -> Floats:
        if not len(self.downs):
            return times
        begun = np.searchsorted(self.downs, times, side="right")
        return np.asarray(np.maximum(times, self.ups[begun]) - self.lost[begun])

    def after(self, start: Floats, work: Floats) -> Floats:
        """When work that may begin at `start` ends."""
        total = self.until(start) + work
        end = total + self.lost[np.searchsorted(self.worked_before, total)]
        return np.where(work > 0, end, start)


class Stage(NamedTuple):
    """A row is a parcel: so many racks that are alike. A column is a machine."""

    kind: Ints
    racks: Ints
    processing: Floats  # The time of one rack; NEVER where the machine cannot take it.
    setup: Floats  # The shortest setup after another kind.
    first_setup: Floats  # The least time that the machine spends on setups before it can start.
    start: Floats  # The earliest start.
    tail: Floats  # The least that a rack needs after this stage.
    stops: list[WorkingTime]


def stage_ends(stage: Stage, parcels: Ints, sets: Ints) -> tuple[Ints, Ints]:
    """Given pairs of a parcel and a set that it is in: each set, and its earliest end."""
    order = np.lexsort((stage.kind[parcels], sets))
    names, sets = np.unique(sets[order], return_inverse=True)
    rows = parcels[order]
    stage = stage._replace(**{name: getattr(stage, name)[rows] for name in Stage._fields[:-1]})
    batches = np.flatnonzero(np.diff(sets, prepend=-1) | np.diff(stage.kind, prepend=-1))
    prices = _prices(stage, sets, batches)
    demand = np.bincount(sets[batches], _least_costs(stage, prices[sets], batches)) * (1 - 1e-12)
    supply = _Supply(stage, sets, prices)
    low, high = np.full(len(names), -1.0), np.full(len(names), FIRST_GUESS)
    while (short := (high < NEVER) & (supply.until(high) < demand)).any():
        high = np.where(short, np.minimum(high * GUESS_GROWTH, NEVER), high)
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        enough = supply.until(middle) >= demand
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    # A set that never fits has unschedulable lots, and nothing is known of the rest.
    return names, np.where(high < NEVER, high, 0).astype(np.int64)


def _firsts(sets: Ints) -> Ints:
    return np.flatnonzero(np.diff(sets, prepend=-1))


def _prices(stage: Stage, sets: Ints, batches: Ints) -> Floats:
    """[set, machine]: raised where the cheapest choices would overload, until loads are even."""
    able = stage.processing < NEVER
    used = np.logical_or.reduceat(able, _firsts(sets))
    level = np.zeros(used.shape)
    if used.shape[1] > 1:
        work = stage.racks[:, None] * stage.processing + 1e-3
        work[batches] += stage.setup[batches]
        size = np.where(able, np.log(work), np.inf).T.copy()
        work, firsts = work.T.copy(), _firsts(sets)
        for sharpness in SHARPNESS:
            cost = size + level.T[:, sets]
            share = np.exp(sharpness * (cost.min(axis=0) - cost))
            load = np.add.reduceat(share / share.sum(axis=0) * work, firsts, axis=1)
            even = load.sum(axis=0) / used.sum(axis=1)
            level += np.log((load / even).clip(*LOAD_RATIOS)).T / sharpness
    prices: Floats = np.exp(level) * used
    return prices


def _least_costs(stage: Stage, prices: Floats, batches: Ints) -> Floats:
    """Of each batch, a set's racks of one kind: on one machine, or split, with two setups."""
    able = stage.processing < NEVER
    runs = np.where(able, prices * stage.racks[:, None] * stage.processing, np.inf)
    setups = np.minimum.reduceat(np.where(able, prices * stage.setup, np.inf), batches)
    whole: Floats = (np.add.reduceat(runs, batches) + setups).min(axis=1)
    if runs.shape[1] == 1:
        return whole
    split = np.add.reduceat(runs.min(axis=1), batches) + np.sort(setups)[:, :2].sum(axis=1)
    return np.where(np.add.reduceat(stage.racks, batches) > 1, np.minimum(whole, split), whole)


class _Supply:
    """What a stage's time is worth to each set, from its racks' heads to their tails.

    A machine's first rack may need no setup, so the machine is said to open a setup earlier.
    """

    def __init__(self, stage: Stage, sets: Ints, prices: Floats) -> None:
        self.stops, self.prices, self.ranked = stage.stops, prices, -np.sort(-prices)
        able, firsts = stage.processing < NEVER, _firsts(sets)
        opens = np.where(able, self._worked(stage.start) - stage.setup, NEVER)
        self.opens = np.minimum.reduceat(opens, firsts)
        self.tails = np.minimum.reduceat(np.where(able, stage.tail[:, None], NEVER), firsts)
        heads = np.where(able, stage.start - stage.setup, NEVER).min(axis=1)
        self.idle = self._least(heads, stage.racks, sets)
        self.idle += self._least(stage.tail, stage.racks, sets)

    def until(self, ends: Floats) -> Floats:
        """The lesser of two ceilings: one knows the machines, one that their first racks differ."""
        each = (self._worked(ends[:, None] - self.tails) - self.opens).clip(0)
        ranked = (ends[:, None] - self.idle).clip(0)
        worth: Floats = np.minimum((self.prices * each).sum(1), (self.ranked * ranked).sum(1))
        return worth

    def _worked(self, times: Floats) -> Floats:
        return np.stack([m.until(times[:, column]) for column, m in enumerate(self.stops)], axis=1)

    def _least(self, values: Floats, racks: Ints, sets: Ints) -> Floats:
        """[set, rank]: the least values among a set's racks, as many as there are machines."""
        machines = self.prices.shape[1]
        order = np.lexsort((values, sets))
        order = order.repeat(racks[order].clip(max=machines))
        rank = np.arange(len(order)) - np.searchsorted(sets[order], sets[order])
        least, kept = np.full(self.prices.shape, 2 * NEVER), rank < machines
        least[sets[order[kept]], rank[kept]] = values[order[kept]]
        return least
