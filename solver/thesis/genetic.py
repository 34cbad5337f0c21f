"""Algorithms 5.1 and 6.1. The rivals and the standard GA are the same loop with other options."""

import numpy as np

from solver.engine.arrays import shop_of
from solver.engine.budget import Budget
from solver.engine.rng import Rng, seeded
from solver.engine.setups import setup_table
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule
from solver.thesis.fitness import Fitness
from solver.thesis.operators import Setups
from solver.thesis.options import CROSSOVERS, MUTATIONS, Options
from solver.thesis.population import (
    VACANT,
    Breeding,
    Brood,
    admit,
    breed,
    empty_population,
    regenerate,
)
from solver.thesis.rules import due_date_order, neh_order
from solver.thesis.scope import stages_in_use

_STARTS = {"neh": neh_order, "edd": due_date_order}


def evolve(problem: Problem, budget: Budget, options: Options, buffers: bool) -> Schedule:
    """The best of `runs` runs. A generation is one iteration of the budget."""
    fitness = Fitness(problem, budget, buffers, avoids_full=buffers)
    if len(fitness.lots) < 2:
        return fitness.plan(np.arange(len(fitness.lots)))
    best: Evolution | None = None
    for stream in range(int(options["runs"])):
        run = Evolution(fitness, options, seeded(budget.effort.seed, stream))
        while True:
            best = run if best is None or run.cost < best.cost else best
            fitness.report(best.genes)
            if run.finished or budget.exhausted():
                break
            run.advance()
            budget.iterations += 1
        if budget.exhausted():
            break
    assert best is not None
    return fitness.plan(best.genes)


class Evolution:
    """One run. The best individual found is always in the population."""

    def __init__(self, fitness: Fitness, options: Options, rng: Rng) -> None:
        self.fitness, self.options, self.rng = fitness, options, rng
        self.size = int(options["population"])
        self.population = empty_population(self.size, len(fitness.lots))
        self.idle = self.restarts = self.evaluations = 0
        self._brood = Brood(self.population.genes.copy(), self.population.costs.copy())
        self._rules = _breeding(options)
        self._setups = _first_stage_setups(fitness)
        regenerate(self.population, self._brood, 0, 1, rng)
        if first := _STARTS.get(str(options["start"])):
            self._brood.genes[0] = first(fitness)
        self._admit(self._brood, survivors=0)

    @property
    def genes(self) -> Ints:
        best: Ints = self.population.genes[self.population.rank[0]]
        return best

    @property
    def cost(self) -> list[float]:
        best: list[float] = self.population.costs[self.population.rank[0]].tolist()
        return best

    @property
    def finished(self) -> bool:
        if self.options["stop"] == "restarts":
            return self._stalled and self.restarts >= int(self.options["restarts"])
        if self.options["stop"] == "evaluations":
            return self.evaluations >= int(self.options["evaluations"])
        return False

    def advance(self) -> None:
        if self._stalled:
            self._restart()
            return
        before = self.cost
        breed(self.population, self._brood, self._rules, self._setups, self.rng)
        self._admit(self._brood, survivors=1 if self.options["replacement"] == "all" else self.size)
        self.idle = 0 if self.cost < before else self.idle + 1

    @property
    def _stalled(self) -> bool:
        return self.idle >= int(self.options["idle_generations"])

    def _restart(self) -> None:
        """Algorithm 5.2."""
        kept = max(1, round(self.size * float(self.options["restart_keep"])))
        brood = Brood(self._brood.genes[kept:], self._brood.costs[kept:])
        mutants = round(len(brood.genes) * float(self.options["restart_mutate"]))
        models = 1 if self.options["restart_from"] == "best" else kept
        regenerate(self.population, brood, mutants, models, self.rng)
        self._admit(brood, survivors=kept)
        self.idle, self.restarts = 0, self.restarts + 1

    def _admit(self, brood: Brood, survivors: int) -> None:
        """Only children that compete for places, with none vacated, must be unique."""
        self.fitness.evaluate(brood)
        self.evaluations += len(brood.genes)
        self.population.costs[self.population.rank[survivors:]] = VACANT
        admit(self.population, brood, survivors == self.size)


def _breeding(options: Options) -> Breeding:
    return Breeding(
        ranking=options["selection"] == "ranking",
        crossover=CROSSOVERS.index(str(options["crossover"])),
        crossover_probability=float(options["crossover_probability"]),
        mutation=MUTATIONS.index(str(options["mutation"])),
        mutation_probability=float(options["mutation_probability"]),
        per_gene=options["mutation_per"] == "gene",
    )


def _first_stage_setups(fitness: Fitness) -> Setups:
    problem, shop = fitness.problem, shop_of(fitness.problem)
    machines = next(filter(None, (problem.stage_machines[s] for s in stages_in_use(problem))))
    kinds = shop.ops["kind"][shop.lots["first"][fitness.lots]]
    return Setups(
        np.stack([setup_table(shop, machine) for machine in machines]), kinds.astype(np.int64)
    )
