"""What each part of the walks for plain shops is worth, by step counts and on one thread.

python -m benchmarks.quality_ablations INSTANCES [--seeds N]
"""

import argparse
from contextlib import nullcontext
from pathlib import Path
from statistics import mean
from typing import Any
from unittest.mock import patch

from benchmarks.quality_runs import references
from scheduling.studies.tables import Table
from solver import Effort, solve
from solver.search import auto
from solver.search.classic import flowshop
from solver.search.classic.stages import walk
from solver.thesis.instances import read_instance

SHARP = (1e-6, 1e-6)
"""A softness as near to the true makespan as floats allow."""
FLOW_SHOP = {"sharpest softness": patch.object(flowshop, "SOFTNESS", SHARP)}
STUDIES: dict[str, tuple[int, dict[str, Any]]] = {
    "thesis": (
        1500,
        {
            "sharpest softness": patch.object(walk, "SOFTNESS", SHARP),
            "all stages from the start": patch.object(walk, "BUSY", 0),
            "no cost on work": patch.object(walk, "WORK_WEIGHT", 0),
            "no moves behind neighbours": patch.object(walk, "NEIGHBOUR_SHARE", 0.0),
        },
    ),
    "hybrid": (500, {"`StageWalk` instead": patch.object(auto, "WALKS", [walk.StageWalk])}),
    "taillard": (30_000, FLOW_SHOP),
    "setups": (30_000, FLOW_SHOP),
    "blocking": (30_000, FLOW_SHOP),
}
"""For each set, the steps of a run and the variants."""


def mean_gap(folder: Path, rows: list[dict[str, str]], steps: int, seeds: int) -> float:
    gaps = []
    for row in rows:
        problem = read_instance(folder / f"{row['instance']}.txt")
        for seed in range(seeds):
            found = solve(problem, "auto", Effort(iterations=steps, seed=seed, threads=1))
            gaps.append(100 * (found.figures.makespan / float(row["reference"]) - 1))
    return mean(gaps)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("instances", type=Path, help="a folder with references.csv")
    parser.add_argument("--seeds", type=int, default=1)
    options, lines = parser.parse_args(), []
    for name, (steps, variants) in STUDIES.items():
        rows = [row for row in references(options.instances) if row["set"] == name]
        for variant, change in {"whole": nullcontext(), **variants}.items() if rows else ():
            with change:
                gap = mean_gap(options.instances, rows, steps, options.seeds)
            lines.append([name, f"{steps:,}", variant, f"{gap:+.2f}"])
    print(Table(["set", "steps", "variant", "mean gap, %"], lines).markdown())


if __name__ == "__main__":
    main()
