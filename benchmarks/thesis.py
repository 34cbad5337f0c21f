"""The thesis's methods: counterparts of its tables, and their speed.

python -m benchmarks.thesis tables [5.1 6.3 6.6 6.10 tight]
python -m benchmarks.thesis speed INSTANCES [--runs N]  a folder with references.csv
"""

import argparse
import csv
import math
import os
import time
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path

import django
import numpy as np

from scheduling.studies.cores import on_cores
from scheduling.studies.packing import pack
from scheduling.studies.study import (
    THESIS_LEVELS,
    Findings,
    Study,
    Variant,
    comparison_design,
    factorial,
    findings,
)
from scheduling.studies.tables import Table, anova_table, levels_table, shown
from scheduling.studies.trials import Trial, run_trial
from solver import Effort, solve
from solver.thesis import bisection
from solver.thesis.families import (
    Family,
    buffer_families,
    generate,
    instance_seed,
    setup_families,
    tight_buffer_families,
)
from solver.thesis.instances import make_instance, read_instance
from solver.thesis.two_stage import assign

# Table 6.10's seconds on a Pentium 4, in the order of `buffer_families`.
THESIS_SECONDS = (
    (5.5, 7.1, 20.7, 26.9),
    (8.1, 10.6, 24.4, 31.7),
    (21.2, 27.5, 66.8, 86.9),
    (16.4, 21.3, 127.1, 165.2),
    (21.2, 27.6, 75.2, 97.8),
    (45.8, 59.6, 204.9, 266.3),
)
SPEED_UP = 25
"""Those seconds are divided by this, so that they again lie around the methods' own stops."""


def subjects(families: Sequence[Family], count: int) -> dict[str, bytes]:
    """The first instances that `tablero generate` writes."""
    return {
        f"{family.name}-{number:02}": pack(generate(family, instance_seed(family, number, 0)))
        for family, number in product(families, range(1, count + 1))
    }


def conducted(study: Study, packed: dict[str, bytes]) -> Findings:
    return findings(study, list(on_cores(packed, study.trials(), 1)))


def table_5_1() -> list[Table]:
    families = setup_families(stages=(5, 10))
    packed = subjects(families, 1)
    design = comparison_design([Variant("ga-bc"), Variant("ga-h")], equal_time=False)
    found = conducted(Study(tuple(packed), *design, reference=Variant("ga-std")), packed)
    irms = found.table(found.irms).reshape(-1, 2, 2).mean(axis=1)
    groups = [family.name.rpartition("-")[0] for family in families[::2]]
    rows = zip([*groups, "mean"], [*irms, irms.mean(axis=0)], strict=True)
    return [Table(["group", "ga-bc", "ga-h"], [[name, *map(shown, row)] for name, row in rows])]


def table_6_3() -> list[Table]:
    packed = subjects(buffer_families([50], [2, 3, 6]), 1)
    factors = {
        **THESIS_LEVELS,
        "crossover_probability": (0.5, 0.8),
        "mutation_probability": (0.1, 0.4),
        "population": (100, 200),
    }
    found = conducted(Study(tuple(packed), factors, factorial("ga-sbc", factors, {})), packed)
    means = [
        [f"{factor} {level}", shown(mean), shown(found.anova.margin(factor))]
        for factor, levels in factors.items()
        for level, mean in zip(levels, found.anova.means(factor), strict=True)
    ]
    return [anova_table(found.anova), levels_table(found), Table(["level", "IRMS", "±"], means)]


def table_6_6() -> list[Table]:
    families, count = buffer_families(), 2
    packed = subjects(families, count)
    methods = [Variant("ga-sbc"), Variant("ga-hbc"), Variant("ga-sbc", {"replacement": "worst"})]
    found = conducted(Study(tuple(packed), *comparison_design(methods, equal_time=False)), packed)
    irms = found.table(found.irms)
    gain = 100 * (irms[:, 0] - irms[:, 1]) / (100 + irms[:, 1])  # Table 6.7
    means = np.column_stack([irms, gain]).reshape(len(families), count, -1).mean(axis=1)
    names = [*(family.name for family in families), "mean"]
    rows = [[n, *map(shown, r)] for n, r in zip(names, [*means, means.mean(axis=0)], strict=True)]
    header = ["size", *(method.name for method in methods), "makespan of the first two, %"]
    return [Table(header, rows), anova_table(found.anova)]


def table_6_10() -> list[Table]:
    rows = []
    for family, limits in zip(buffer_families(), THESIS_SECONDS, strict=True):
        problem = generate(family, instance_seed(family, 1, 0))
        trials = [
            Trial(family.name, name, 1, name, {"stop": "time"}, seed, limit / SPEED_UP)
            for seed, (limit, name) in enumerate(product(limits, ("ga-sbc", "ga-hbc")))
        ]
        spans = np.array([run_trial(problem, trial).makespan for trial in trials]).reshape(-1, 2)
        for limit, irms in zip(limits, 100 * (spans / spans.min() - 1), strict=True):
            rows.append([family.name, shown(limit / SPEED_UP), *map(shown, irms)])
    return [Table(["size", "CPU, s", "ga-sbc", "ga-hbc"], rows)]


def table_tight() -> list[Table]:
    """The methods where buffers fill, each stopped by its own rule."""
    families, count = tight_buffer_families([50]), 3
    packed = subjects(families, count)
    methods = [Variant(name) for name in ("ga-sbc", "ga-hbc", "ga-bc", "ga-h", "neh", "edd")]
    found = conducted(Study(tuple(packed), *comparison_design(methods, equal_time=False)), packed)
    means = found.table(found.irms).reshape(len(families), count, -1).mean(axis=1)
    names = [*(family.name for family in families), "mean"]
    rows = [[n, *map(shown, r)] for n, r in zip(names, [*means, means.mean(axis=0)], strict=True)]
    return [Table(["size", *(method.name for method in methods)], rows)]


TABLES = {
    "tight": table_tight,
    "5.1": table_5_1,
    "6.3": table_6_3,
    "6.6": table_6_6,
    "6.10": table_6_10,
}


def own_stop(folder: Path, runs: int) -> Table:
    """`ga-sbc` against the references of the set called thesis."""
    with (folder / "references.csv").open(newline="") as file:
        known = {
            r["instance"]: r["reference"] for r in csv.DictReader(file) if r["set"] == "thesis"
        }
    rows, gaps = [], []
    for name, reference in known.items():
        problem = read_instance(folder / f"{name}.txt")
        solve(problem, "ga-sbc", Effort(iterations=1))
        found = [
            solve(problem, "ga-sbc", Effort(seconds=math.inf, seed=seed)) for seed in range(runs)
        ]
        mean = sum(each.figures.makespan for each in found) / runs
        gaps.append(100 * (mean / float(reference) - 1))
        slowest = max(each.seconds for each in found)
        target = "under 10 s" if (len(problem.lots), problem.stages) == (100, 6) else ""
        rows.append([name, reference, shown(mean, ".0f"), shown(gaps[-1]), shown(slowest), target])
    rows.append(["mean", "", "", shown(float(np.mean(gaps))), "", "gap at most 1.5%"])
    return Table(["instance", "reference", "ga-sbc", "gap, %", "slowest run, s", "target"], rows)


def least_seconds(work: Callable[..., object], *arguments: object) -> float:
    times = []
    for _ in range(3):
        started = time.process_time()
        work(*arguments)
        times.append(time.process_time() - started)
    return min(times)


def bisection_seconds(count: int) -> dict[str, float]:
    """In the worst case each place passes over all the unplaced jobs but the shortest."""
    times = np.random.default_rng(0).integers(1, 100, (count, 6))
    jobs = assign(times[:, :3].astype(float), times[:, 3:].astype(float), "lpt")
    limit = bisection.makespan(jobs, bisection.upper_order(jobs))
    rising = np.arange(1, count + 1)
    worst = bisection.Jobs(rising, np.cumsum(rising) - rising + 1, np.zeros_like(rising), rising)
    return {
        "one step, 3 + 3 machines": least_seconds(bisection.backward_pass, jobs, limit),
        "one step, worst case": least_seconds(
            bisection.backward_pass, worst, int(rising.sum()) + 1
        ),
        "ha-1m whole, 1 + 5": least_seconds(solve, make_instance([1, 5], times), "ha-1m"),
        "ha-mm whole, 3 + 3": least_seconds(solve, make_instance([3, 3], times), "ha-mm"),
    }


def bisection_growth() -> Table:
    small, large = bisection_seconds(500), bisection_seconds(5000)
    rows = [
        [name, shown(1000 * small[name]), shown(1000 * slow), shown(math.log10(slow / small[name]))]
        for name, slow in large.items()
    ]
    rows = [[*row, "2 or less"] for row in rows]
    return Table(["work", "500 jobs, CPU ms", "5,000 jobs, CPU ms", "power of n", "target"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    modes = parser.add_subparsers(dest="mode", required=True)
    modes.add_parser("tables").add_argument("numbers", nargs="*", metavar="|".join(TABLES))
    speed = modes.add_parser("speed")
    speed.add_argument("instances", type=Path)
    speed.add_argument("--runs", type=int, default=2)
    arguments = parser.parse_args()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "tablero.settings")
    django.setup()
    if arguments.mode == "speed":
        print(bisection_growth().markdown(), end="\n\n", flush=True)
        print(own_stop(arguments.instances, arguments.runs).markdown())
        return
    if unknown := set(arguments.numbers) - set(TABLES):
        parser.error(f"there is no counterpart of Table {min(unknown)}")
    for number in arguments.numbers or TABLES:
        tables = (table.markdown() for table in TABLES[number]())
        print(f"Table {number}", *tables, sep="\n\n", end="\n\n", flush=True)


if __name__ == "__main__":
    main()
