"""The plots of sections 6.7.4 and 6.7.5, as Plotly figures."""

from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from scipy import stats

from scheduling.selectors.method_labels import PARAMETERS
from scheduling.studies.study import ALGORITHM, Findings
from solver.model.schedule import Ints

Figure = dict[str, Any]
_MAX_POINTS = 3000
# Okabe and Ito's palette for colour-blind readers, after Tablero's own blue.
_COLOURS = ("#1f56c4", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#171c26", "#8b94a3")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star", "triangle-down")


def label(factor: str) -> str:
    return _("Algorithm") if factor == ALGORITHM else str(PARAMETERS[factor])


def means(found: Findings, factor: str) -> Figure:
    trace = {
        "x": _levels(found, factor),
        "y": found.anova.means(factor).tolist(),
        "mode": "markers",
        "marker": {"size": 9},
        "error_y": {"type": "constant", "value": found.anova.margin(factor) or 0},
    }
    return _figure([trace], label(factor), _("Mean IRMS, %"), categories=True)


def interaction(found: Findings, lines: str, across: str) -> Figure:
    rows = zip(_levels(found, lines), found.anova.means(lines, across).tolist(), strict=True)
    traces = [
        {
            "name": name,
            "x": _levels(found, across),
            "y": row,
            "mode": "lines+markers",
            "marker": {"size": 8, "symbol": _SYMBOLS[index % len(_SYMBOLS)]},
        }
        for index, (name, row) in enumerate(rows)
    ]
    figure = _figure(traces, label(across), _("Mean IRMS, %"), categories=True)
    figure["layout"] |= {"showlegend": True, "legend": {"title": {"text": label(lines)}}}
    return figure


def normality(found: Findings) -> Figure:
    residuals = np.sort(found.anova.residuals)
    shown = _sample(len(residuals))
    normal = stats.norm.ppf((shown + 0.5) / len(residuals))
    ends = normal[[0, -1]]
    traces = [
        _dots(normal.tolist(), residuals[shown].tolist()),
        {"x": ends.tolist(), "y": (ends * residuals.std()).tolist(), "mode": "lines"},
    ]
    return _figure(traces, _("Quantile of the normal distribution"), _("Residual"))


def spread(found: Findings, factor: str) -> Figure:
    """Boxes whose whiskers reach the least and the greatest residual."""
    groups = found.anova.residuals_by(factor)
    quartiles = np.array([np.percentile(group, [0, 25, 50, 75, 100]) for group in groups])
    names = ("lowerfence", "q1", "median", "q3", "upperfence")
    trace = {"type": "box", "x": _levels(found, factor)}
    trace |= dict(zip(names, quartiles.T.tolist(), strict=True))
    return _figure([trace], label(factor), _("Residual"), categories=True)


def independence(found: Findings) -> Figure:
    shown = _sample(len(found.outcomes))
    trace = _dots((shown + 1).tolist(), found.anova.residuals[shown].tolist())
    return _figure([trace], _("Order of the runs"), _("Residual"))


def _levels(found: Findings, factor: str) -> list[str]:
    return [str(level) for level in found.study.factors[factor]]


def _sample(count: int) -> Ints:
    """Evenly spaced places, the first and the last among them."""
    return np.linspace(0, count - 1, min(count, _MAX_POINTS)).round().astype(np.int64)


def _dots(x: list[float], y: list[float]) -> dict[str, Any]:
    return {"x": x, "y": y, "mode": "markers", "marker": {"size": 4, "opacity": 0.6}}


def _figure(traces: list[dict[str, Any]], x: str, y: str, categories: bool = False) -> Figure:
    layout = {
        "xaxis": {"title": {"text": x}, "type": "category" if categories else "linear"},
        "yaxis": {"title": {"text": y}},
        "height": 300,
        "margin": {"t": 10, "r": 10, "b": 50, "l": 60},
        "colorway": _COLOURS,
        "showlegend": False,
    }
    return {"data": traces, "layout": layout}
