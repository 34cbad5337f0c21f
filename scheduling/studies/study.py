"""A study tries every variant of a method on every problem, and scores each trial by IRMS."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from scheduling.studies.anova import Anova, Floats, analyse
from scheduling.studies.trials import Outcome, Trial
from solver.thesis.options import CROSSOVERS, GENETIC, MUTATIONS, Options, Value

Levels = Mapping[str, Sequence[Value]]
THESIS_LEVELS: Levels = {  # Section 6.7.1: 1,800 combinations.
    "crossover": CROSSOVERS[:8],
    "mutation": MUTATIONS,
    "crossover_probability": (0.5, 0.6, 0.7, 0.8, 0.9),
    "mutation_probability": (0.03, 0.05, 0.1, 0.2, 0.4),
    "population": (100, 150, 200),
}
ALGORITHM = "algorithm"
"""The one factor of a comparison."""


@dataclass(frozen=True)
class Variant:
    algorithm: str
    options: Options = field(default_factory=dict)
    levels: tuple[int, ...] = ()
    """The index of its level for each of the study's factors."""

    @property
    def name(self) -> str:
        options = ",".join(f"{name}={value}" for name, value in self.options.items())
        return f"{self.algorithm}:{options}" if options else self.algorithm


@dataclass(frozen=True)
class Study:
    subjects: tuple[str, ...]
    factors: Levels
    variants: tuple[Variant, ...]
    runs: int = 1
    seed: int = 0
    seconds: float | None = None
    reference: Variant | None = None
    """It sets the best known values, with no time limit (section 5.8). Otherwise all trials do."""

    def trials(self) -> list[Trial]:
        """The order is random, so that drift in the computer's speed is not seen as an effect."""
        rng = random.Random(self.seed)
        variants = {variant.name: variant for variant in self.variants}
        if self.reference:
            variants.setdefault(self.reference.name, self.reference)
        trials = [
            Trial(
                subject,
                name,
                repetition + 1,
                variant.algorithm,
                dict(variant.options),
                rng.getrandbits(31),
                self.seconds if variant.levels else None,
            )
            for subject, (name, variant), repetition in product(
                self.subjects, variants.items(), range(self.runs)
            )
        ]
        rng.shuffle(trials)
        return trials


def factorial(algorithm: str, factors: Levels, fixed: Options) -> tuple[Variant, ...]:
    return tuple(
        Variant(
            algorithm,
            {**fixed, **{name: factors[name][i] for name, i in zip(factors, places, strict=True)}},
            places,
        )
        for places in product(*(range(len(levels)) for levels in factors.values()))
    )


def comparison_design(
    methods: Sequence[Variant], equal_time: bool
) -> tuple[Levels, tuple[Variant, ...]]:
    """The factor and variants of a comparison. With `equal_time`, only the clock stops them."""
    variants = []
    for place, method in enumerate(methods):
        endless = {"stop": "time"} if equal_time and method.algorithm in GENETIC else {}
        variants.append(Variant(method.algorithm, {**endless, **method.options}, (place,)))
    return {ALGORITHM: [method.name for method in methods]}, tuple(variants)


@dataclass(frozen=True, eq=False)
class Findings:
    study: Study
    outcomes: list[Outcome]
    """The outcomes of the study's variants, in the order in which they were run."""
    best: Mapping[str, float]
    """The value that each subject's IRMS is taken against."""
    anova: Anova

    @property
    def irms(self) -> Floats:
        return self.anova.response

    def table(self, values: Floats) -> Floats:
        """The mean of one value per outcome over the repetitions, indexed by [subject, variant]."""
        rows = {subject: row for row, subject in enumerate(self.study.subjects)}
        columns = {variant.name: column for column, variant in enumerate(self.study.variants)}
        sums = np.zeros((len(rows), len(columns)))
        for outcome, value in zip(self.outcomes, values, strict=True):
            sums[rows[outcome.subject], columns[outcome.variant]] += value
        return sums / self.study.runs

    def best_levels(self) -> dict[str, Value]:
        """For each factor, the level with the least mean IRMS."""
        return {
            name: levels[int(self.anova.means(name).argmin()) if len(levels) > 1 else 0]
            for name, levels in self.study.factors.items()
        }


def findings(study: Study, outcomes: Sequence[Outcome]) -> Findings:
    values, best = _values(outcomes), dict.fromkeys(study.subjects, np.inf)
    for outcome, value in zip(outcomes, values, strict=True):
        if study.reference is None or outcome.variant == study.reference.name:
            best[outcome.subject] = min(best[outcome.subject], value)
    places = {variant.name: variant.levels for variant in study.variants}
    scored = [pair for pair in zip(outcomes, values, strict=True) if pair[0].variant in places]
    irms = np.array([100 * (v - best[o.subject]) / (best[o.subject] or 1) for o, v in scored])
    codes = np.array([places[outcome.variant] for outcome, _ in scored])
    anova = analyse(irms, dict(zip(study.factors, codes.T, strict=True)))
    return Findings(study, [outcome for outcome, _ in scored], best, anova)


def _values(outcomes: Sequence[Outcome]) -> list[float]:
    """IRMS divides by the best value. Where some run has no order late that would be 0, so
    there the value is the makespan plus the weighted tardiness."""
    on_time = {outcome.subject for outcome in outcomes if outcome.objective == 0}
    return [o.makespan + o.tardiness if o.subject in on_time else o.objective for o in outcomes]
