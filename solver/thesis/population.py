"""A genetic algorithm's population, and the compiled steps that change it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engine.jit import hot, kernel
from solver.engine.rng import Rng, below, uniform
from solver.model.schedule import Ints
from solver.thesis.operators import INSERT, Setups, cross, draw, mutate, shuffle

# [individual]: the objective's figure, weighted tardiness and makespan, compared in turn.
Costs = NDArray[np.float64]
UNKNOWN = -1.0  # The cost of an individual that has not been evaluated.
VACANT = np.inf


class Brood(NamedTuple):
    genes: Ints
    costs: Costs


class Population(NamedTuple):
    genes: Ints
    costs: Costs
    rank: Ints  # The rows from best to worst. Vacant ones come last.


class Breeding(NamedTuple):
    ranking: bool  # Otherwise parents are chosen by binary tournament.
    crossover: int
    crossover_probability: float
    mutation: int
    mutation_probability: float
    per_gene: bool


def empty_population(size: int, genes: int) -> Population:
    return Population(
        np.tile(np.arange(genes), (size, 1)), np.full((size, 3), VACANT), np.arange(size)
    )


@hot
def select(population: Population, ranking: bool, rng: Rng) -> int:
    """A parent's row. Under ranking the worst has weight 1, the next 2, and so on."""
    size = len(population.rank)
    if ranking:
        ticket = below(rng, size * (size + 1) // 2)
        return int(population.rank[size - 1 - int((math.sqrt(1 + 8 * ticket) - 1) / 2)])
    return int(population.rank[min(below(rng, size), below(rng, size))])


@kernel
def breed(population: Population, brood: Brood, rules: Breeding, setups: Setups, rng: Rng) -> None:
    """Each child has its own two parents. One that equals its mother has her cost."""
    mask = np.zeros(population.genes.shape[1], dtype=np.bool_)
    for row in range(len(brood.genes)):
        child, chosen = brood.genes[row], select(population, rules.ranking, rng)
        mother = population.genes[chosen]
        if uniform(rng) < rules.crossover_probability:
            father = population.genes[select(population, rules.ranking, rng)]
            drawn = draw(rules.crossover, mask, rng)
            _copy(cross(rules.crossover, mother, father, drawn, setups, rng), child)
        else:
            _copy(mother, child)
        _mutate(child, rules, rng)
        for figure in range(brood.costs.shape[1]):
            brood.costs[row, figure] = population.costs[chosen, figure]
        if not _same(child, mother):
            brood.costs[row, 0] = UNKNOWN


@hot
def _mutate(child: Ints, rules: Breeding, rng: Rng) -> None:
    if rules.per_gene:
        for point in range(len(child)):
            if uniform(rng) < rules.mutation_probability:
                mutate(rules.mutation, child, point, rng)
    elif uniform(rng) < rules.mutation_probability:
        mutate(rules.mutation, child, below(rng, len(child)), rng)


@hot
def regenerate(population: Population, brood: Brood, mutants: int, models: int, rng: Rng) -> None:
    """Algorithm 5.2: insert mutations of the best `models` individuals, then random ones."""
    for row in range(len(brood.genes)):
        child = brood.genes[row]
        _copy(population.genes[population.rank[below(rng, models)]], child)
        if row < mutants:
            mutate(INSERT, child, below(rng, len(child)), rng)
        else:
            shuffle(child, rng)
        brood.costs[row, 0] = UNKNOWN


@hot
def admit(population: Population, brood: Brood, unique: bool) -> None:
    """Each child replaces the worst individual if it is better and, if `unique`, no one's twin."""
    rank, costs = population.rank, population.costs
    for row in range(len(brood.genes)):
        place = len(rank)
        while place > 0 and _less(brood.costs, row, costs, rank[place - 1]):
            place -= 1
        if place == len(rank) or (unique and _has_twin(population, place, brood, row)):
            continue
        slot = rank[-1]
        for later in range(len(rank) - 1, place, -1):
            rank[later] = rank[later - 1]
        rank[place] = slot
        _copy(brood.genes[row], population.genes[slot])
        for figure in range(costs.shape[1]):
            costs[slot, figure] = brood.costs[row, figure]


@hot
def _has_twin(population: Population, place: int, brood: Brood, row: int) -> bool:
    """A twin costs the same, so it ranks just before `place`."""
    for earlier in range(place - 1, -1, -1):
        other = population.rank[earlier]
        if _less(population.costs, other, brood.costs, row):
            break
        if _same(population.genes[other], brood.genes[row]):
            return True
    return False


@hot
def _less(costs: Costs, row: int, others: Costs, other: int) -> bool:
    for figure in range(costs.shape[1]):
        if costs[row, figure] != others[other, figure]:
            return bool(costs[row, figure] < others[other, figure])
    return False


@hot
def _same(genes: Ints, others: Ints) -> bool:
    place = 0
    while place < len(genes) and genes[place] == others[place]:
        place += 1
    return place == len(genes)


@hot
def _copy(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]
