"""Analysis of variance of a balanced factorial design, where all types of sums of squares agree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from solver.model.schedule import Ints

Floats = NDArray[np.float64]
SIGNIFICANCE = 0.05
_NOISE = 1e-18
"""Sums of squares below this are rounding errors."""


@dataclass(frozen=True)
class Effect:
    """A factor or a pair of factors. `f` and `p` are None when there is no variance to test."""

    factors: tuple[str, ...]
    squares: float
    freedom: int
    f: float | None = None
    p: float | None = None

    @property
    def mean_square(self) -> float | None:
        return self.squares / self.freedom if self.freedom else None

    @property
    def significant(self) -> bool:
        return self.p is not None and self.p < SIGNIFICANCE


@dataclass(frozen=True, eq=False)
class Anova:
    response: Floats
    levels: Mapping[str, Ints]
    """For each factor that varies, each observation's level, counted from 0."""
    effects: list[Effect]
    residual: Effect
    residuals: Floats

    @property
    def total(self) -> Effect:
        deviations = self.response - self.response.mean()
        return Effect((), float(deviations @ deviations), len(deviations) - 1)

    def means(self, *factors: str) -> Floats:
        """The mean response, with one axis for each factor."""
        return _cell_means(self.response, [self.levels[factor] for factor in factors])

    def margin(self, factor: str) -> float | None:
        """Half the width of the 95% interval of each level's mean, from the pooled variance."""
        if self.residual.mean_square is None:
            return None
        observations = len(self.response) / len(self.means(factor))
        quantile = stats.t.ppf(1 - SIGNIFICANCE / 2, self.residual.freedom)
        return float(quantile * math.sqrt(self.residual.mean_square / observations))

    def normality(self) -> float | None:
        """The p-value of the Jarque-Bera test of the residuals."""
        if self.residual.squares < _NOISE:
            return None
        return float(stats.jarque_bera(self.residuals).pvalue)

    def equal_variance(self, factor: str) -> float | None:
        """The p-value of the Brown-Forsythe test of the residuals across a factor's levels."""
        groups = self.residuals_by(factor)
        spread = np.concatenate([abs(group - np.median(group)) for group in groups])
        return analyse(spread, {factor: np.sort(self.levels[factor])}).effects[0].p

    def independence(self) -> float | None:
        """The Durbin-Watson statistic of the residuals in their order; 2 is no correlation."""
        if self.residual.squares < _NOISE:
            return None
        return float((np.diff(self.residuals) ** 2).sum() / self.residual.squares)

    def residuals_by(self, factor: str) -> list[Floats]:
        levels = self.levels[factor]
        return [self.residuals[levels == level] for level in range(levels.max() + 1)]


def analyse(response: Floats, levels: Mapping[str, Ints]) -> Anova:
    """Main effects and two-way interactions. Every combination must occur equally often."""
    levels = {factor: codes for factor, codes in levels.items() if codes.max() > 0}
    if levels and np.ptp(_cell_sums(np.ones_like(response), list(levels.values()))) > 0:
        raise ValueError("the design is not balanced")
    residuals, found = response - response.mean(), []
    for factors in (*combinations(levels, 1), *combinations(levels, 2)):
        codes = [levels[factor] for factor in factors]
        means = _cell_means(residuals, codes)
        part = means[tuple(codes)]
        residuals = residuals - part
        found.append(Effect(factors, float(part @ part), math.prod(n - 1 for n in means.shape)))
    freedom = len(response) - 1 - sum(effect.freedom for effect in found)
    residual = Effect((), float(residuals @ residuals), freedom)
    return Anova(response, levels, [_tested(e, residual) for e in found], residual, residuals)


def _tested(effect: Effect, residual: Effect) -> Effect:
    if not residual.freedom or max(effect.squares, residual.squares) < _NOISE:
        return effect
    f = math.inf
    if residual.squares >= _NOISE:
        f = (effect.squares / effect.freedom) / (residual.squares / residual.freedom)
    p = float(stats.f.sf(f, effect.freedom, residual.freedom))
    return Effect(effect.factors, effect.squares, effect.freedom, f, p)


def _cell_sums(values: Floats, codes: list[Ints]) -> Floats:
    sums = np.zeros([int(column.max()) + 1 for column in codes])
    np.add.at(sums, tuple(codes), values)
    return sums


def _cell_means(values: Floats, codes: list[Ints]) -> Floats:
    sums = _cell_sums(values, codes)
    return sums * (sums.size / len(values))
