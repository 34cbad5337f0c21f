"""Tablero beside PyJobShop on CP-SAT, with the same time and cores.

    python -m benchmarks.peer INSTANCES [NAME...]

Needs the dependency group `benchmarks`. Without names it takes the smallest instance of each set
that has at least 50 jobs. PyJobShop runs twice: on its own, and from Tablero's first plan (`edd`).
Its model takes buffers with places as unlimited, which can only shorten its plans.
"""

import argparse
from pathlib import Path

from benchmarks.peer_model import Peer
from benchmarks.quality_runs import references
from scheduling.studies.tables import Table
from solver import Effort, Problem, solve
from solver.thesis.instances import read_instance

JOBS = 50


def smallest_of_each_set(folder: Path, rows: list[dict[str, str]]) -> list[str]:
    def size(row: dict[str, str]) -> tuple[bool, int]:
        jobs, machines = read_instance(folder / f"{row['instance']}.txt").board_seconds.shape
        return jobs < JOBS, jobs * jobs * machines

    sets = dict.fromkeys(row["set"] for row in rows)
    return [min((row for row in rows if row["set"] == name), key=size)["instance"] for name in sets]


def makespans(problem: Problem, seconds: float, cores: int) -> list[int | None]:
    first, peer = solve(problem, "edd"), Peer(problem)
    return [
        first.figures.makespan,
        solve(problem, "auto", Effort(seconds=seconds, threads=cores)).figures.makespan,
        peer.makespan(seconds, cores),
        peer.makespan(seconds, cores, first.schedule),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("instances", type=Path, help="a folder with references.csv")
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    rows, lines = references(options.instances), []
    known = {row["instance"]: row["reference"] for row in rows}
    if unknown := set(options.names) - set(known):
        parser.error(f"{min(unknown)} is not in references.csv")
    for name in options.names or smallest_of_each_set(options.instances, rows):
        problem = read_instance(options.instances / f"{name}.txt")
        cells = [
            "no plan" if found is None else f"{found} ({found / float(known[name]) - 1:+.1%})"
            for found in makespans(problem, options.seconds, options.threads)
        ]
        lines.append([name, known[name], *cells])
    header = ["instance", "reference", "first plan", "Tablero", "PyJobShop"]
    print(Table([*header, "PyJobShop from the first plan"], lines).markdown())


if __name__ == "__main__":
    main()
