"""Seeded walks through reports, events, edits, imports, outages and restores, checked at each step.

    python -m benchmarks.living_record [--steps 10000] [--walk 250] [--seed 0]

Each walk starts a new small plant, with the next seed. After every step, no board may have been
made twice or on a stopped machine, and progress, operations, WIP and output must agree. A fault
ends its walk and is printed, and the next walk begins.
"""

import argparse
import gc
import sys
import time
import traceback
from collections import Counter

from django.db import connection

from benchmarks.scratch import scratch_installation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=10_000)
    parser.add_argument("--walk", type=int, default=250, help="the steps of one walk")
    parser.add_argument("--seed", type=int, default=0)
    arguments, steps = parser.parse_args(), Counter[str]()
    faulty = []
    with scratch_installation() as folder:
        from plant.services.editing import editing
        from scheduling.exchange.store import erase
        from tests.support.truth import walk

        connection.cursor().execute("PRAGMA synchronous = OFF")
        gc.freeze()
        for seed, first in enumerate(range(0, arguments.steps, arguments.walk), arguments.seed):
            with editing(None, "import") as edit:
                erase(edit)
            try:
                steps.update(walk(seed, min(arguments.walk, arguments.steps - first), folder))
            except Exception:
                faulty.append(seed)
                traceback.print_exc()
            spent = time.process_time()
            print(f"seed {seed}: {steps.total():,} steps, {spent:.0f} CPU s", file=sys.stderr)
    print("| step | count |\n|---|---|")
    for name, count in sorted(steps.items()):
        print(f"| {name} | {count:,} |")
    if faulty:
        sys.exit(f"The walks with these seeds found a fault: {faulty}")
    print(f"\nThe record held after each of {steps.total():,} steps.")


if __name__ == "__main__":
    main()
