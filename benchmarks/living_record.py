"""Seeded walks through reports, events, edits, imports, outages and restores, checked at each step.

    python -m benchmarks.living_record [--steps 10000] [--walk 250] [--seed 0]

Each walk starts a new small plant, with the next seed. After every step, no board may have been
made twice or on a stopped machine, and progress, operations, WIP and output must agree.
"""

import argparse
from collections import Counter

from tqdm import tqdm

from benchmarks.scratch import scratch_installation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=10_000)
    parser.add_argument("--walk", type=int, default=250, help="the steps of one walk")
    parser.add_argument("--seed", type=int, default=0)
    arguments, steps = parser.parse_args(), Counter[str]()
    with scratch_installation() as folder:
        from plant.services.editing import editing
        from scheduling.exchange.store import erase
        from tests.support.truth import walk

        firsts = range(0, arguments.steps, arguments.walk)
        for seed, first in enumerate(tqdm(firsts, disable=None, leave=False), arguments.seed):
            with editing(None, "import") as edit:
                erase(edit)
            steps.update(walk(seed, min(arguments.walk, arguments.steps - first), folder))
    print("| step | count |\n|---|---|")
    for name, count in sorted(steps.items()):
        print(f"| {name} | {count:,} |")
    print(f"\nThe record held after each of {steps.total():,} steps.")


if __name__ == "__main__":
    main()
