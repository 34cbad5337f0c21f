from itertools import product

import numpy as np
import pytest
from pandas import DataFrame
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.stattools import durbin_watson, jarque_bera

from scheduling.studies.anova import analyse
from scheduling.studies.study import (
    THESIS_LEVELS,
    Study,
    Variant,
    comparison_design,
    factorial,
    findings,
)
from scheduling.studies.tables import levels_table
from scheduling.studies.trials import Outcome


def test_multifactor_anova_agrees_with_statsmodels():
    random = np.random.default_rng(0)
    cells = random.permutation(list(product(range(4), range(3), range(2))) * 3)
    levels = dict(zip("abc", cells.T, strict=True))
    response = levels["a"] + levels["b"] * levels["c"] + random.normal(size=len(cells))
    model = ols(
        "y ~ (C(a, Sum) + C(b, Sum) + C(c, Sum)) ** 2", DataFrame({"y": response, **levels})
    ).fit()
    expected = anova_lm(model, typ=3)

    anova = analyse(response, levels)

    assert len(anova.effects) == 6
    for effect in anova.effects:
        row = expected.loc[":".join(f"C({factor}, Sum)" for factor in effect.factors)]
        assert [effect.squares, effect.freedom, effect.f, effect.p] == pytest.approx(row.tolist())
    assert (anova.residual.squares, anova.residual.freedom) == (pytest.approx(model.ssr), 54)
    assert anova.total.squares == pytest.approx(model.centered_tss)
    assert anova.residuals == pytest.approx(model.resid.to_numpy())
    assert anova.normality() == pytest.approx(jarque_bera(model.resid)[1])
    assert anova.independence() == pytest.approx(durbin_watson(model.resid))
    groups = [model.resid[levels["a"] == level] for level in range(4)]
    assert anova.equal_variance("a") == pytest.approx(stats.levene(*groups).pvalue)


def test_one_way_anova_and_its_intervals_agree_with_statsmodels():
    response, codes = np.random.default_rng(1).normal(size=15), np.arange(15) % 3
    model = ols("y ~ 0 + C(a)", DataFrame({"y": response, "a": codes})).fit()
    anova = analyse(response, {"a": codes})
    assert anova.effects[0].p == pytest.approx(model.f_pvalue)
    assert anova.means("a") + anova.margin("a") == pytest.approx(model.conf_int()[1].to_numpy())


@pytest.mark.parametrize("response", [[1.0, 2.0], [3.0, 3.0, 3.0, 3.0]])
def test_with_no_variance_to_test_there_is_no_verdict(response):
    anova = analyse(np.array(response), {"a": np.arange(len(response)) % 2})
    assert (anova.effects[0].p, anova.normality(), anova.independence()) == (None, None, None)


def test_an_unbalanced_design_is_refused():
    with pytest.raises(ValueError, match="not balanced"):
        analyse(np.arange(3.0), {"a": np.array([0, 0, 1])})


def test_the_thesiss_design_has_1800_combinations():
    assert len({v.name for v in factorial("ga-sbc", THESIS_LEVELS, {})}) == 1800


def scored(values, reference=None):
    """`values[algorithm]` is its weighted tardiness and makespan."""
    design = comparison_design([Variant("neh"), Variant("spt")], equal_time=False)
    outcomes = [
        Outcome("one", name, 1, late, span, late, 0.0) for name, (late, span) in values.items()
    ]
    return findings(Study(("one",), *design, reference=reference), outcomes)


def test_irms_is_the_percentage_over_the_best_run():
    found = scored({"neh": (200, 9), "spt": (210, 5)})
    assert found.irms.tolist() == [0, 5]
    assert found.best_levels() == {"algorithm": "neh"}


def test_irms_against_a_reference_can_be_negative():
    found = scored({"neh": (90, 9), "spt": (120, 9), "ga-std": (100, 9)}, Variant("ga-std"))
    assert found.irms.tolist() == [-10, 20]


def test_irms_is_finite_when_the_best_run_has_nothing_late():
    assert scored({"neh": (0, 100), "spt": (30, 90)}).irms.tolist() == [0, 20]


@pytest.mark.parametrize(("lead", "close"), [(2, "spt"), (3, "–")])
def test_two_levels_are_too_close_to_tell_just_when_the_f_test_says_so(lead, close):
    design = comparison_design([Variant("neh"), Variant("spt")], equal_time=False)
    outcomes = [
        Outcome("one", name, run, 100 + run + behind, 0, 0, 0.0)
        for name, behind in (("neh", 0), ("spt", lead))
        for run in range(5)
    ]
    found = findings(Study(("one",), *design, runs=5), outcomes)
    assert levels_table(found).rows[0][-1] == close
    assert found.anova.effects[0].significant == (close == "–")
