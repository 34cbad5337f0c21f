"""Quality over time: how the best plan so far improves during the benchmark's runs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import SymmetricalLogLocator

from benchmarks.quality_runs import Run
from solver.model.schedule import Floats

Sets = Mapping[str, Sequence[tuple[Run, float]]]
"""For each set of instances, its runs with their reference makespans."""
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def draw(path: Path, sets: Sets, plants: Mapping[str, Run]) -> None:
    panels: dict[str, dict[str, tuple[Floats, Floats]]] = {}
    for name, runs in sets.items():
        times = _times([run for run, _ in runs])
        gaps = [100 * (_best(run, "makespan", times) / known - 1) for run, known in runs]
        panel = panels.setdefault("Instances: makespan above the reference, %", {})
        panel[name] = (times, np.mean(gaps, axis=0))
    for name, run in plants.items():
        times = _times([run])
        late, span = _best(run, "tardiness", times), _best(run, "makespan", times)
        panels.setdefault("Plants: weighted tardiness, h", {})[name] = (times, late / 3600)
        panel = panels.setdefault("Plants: makespan above its lower bound, %", {})
        panel[name] = (times, 100 * (span / run.bound - 1))
    figure = Figure(figsize=(4 * len(panels), 3.4), layout="constrained")
    for place, (title, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(1, len(panels), place, xscale="log", xlabel="seconds of search")
        for index, (name, curve) in enumerate(curves.items()):
            axes.plot(*curve, label=name, linestyle=DASHES[index % len(DASHES)])
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_locator(SymmetricalLogLocator(base=10, linthresh=1, subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_title(title, fontsize=10)
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path)


def _times(runs: Sequence[Run]) -> Floats:
    last = max(run.seconds for run in runs)
    return np.geomspace(last / 100, last, 60, dtype=np.float64)


def _best(run: Run, figure: str, times: Floats) -> Floats:
    """The figure of the best plan at each time; of `edd` before the first report."""
    plans = [run.dispatch, *(progress.best for progress in run.trace)]
    values = np.array([getattr(plan, figure) for plan in plans], dtype=np.float64)
    return values[np.searchsorted([progress.seconds for progress in run.trace], times, "right")]
