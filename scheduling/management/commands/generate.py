from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from tqdm import tqdm

from scheduling.management.solving import count_up_to, make_folder, write_output
from solver.thesis.families import (
    Family,
    buffer_families,
    generate,
    instance_seed,
    setup_families,
    tight_buffer_families,
)
from solver.thesis.instances import format_instance

_FAMILIES = {"5.7": setup_families, "6.7.2": buffer_families, "tight": tight_buffer_families}
_MAX_SETUPS = 50_000_000
"""The most setup times in one file, which then takes 150 MB."""


class Command(BaseCommand):
    help = "Writes the synthetic benchmark instances of a section of the thesis."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "section",
            choices=list(_FAMILIES),
            help="5.7: twelve groups of 20 jobs by 5, 10 and 20 stages; "
            "6.7.2: 50 and 100 jobs by 2, 3 and 6 stages, with buffers; "
            "tight: the same, with buffers of 0 to 3 places",
        )
        parser.add_argument("--output", type=Path, required=True, metavar="FOLDER")
        parser.add_argument(
            "--count",
            type=count_up_to(1000),
            default=10,
            metavar="N",
            help="instances of each family and size (default: 10)",
        )
        for name in ("jobs", "stages"):
            parser.add_argument(
                f"--{name}",
                type=count_up_to(10_000),
                nargs="+",
                metavar="N",
                help="in place of the thesis's",
            )
        parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")

    def handle(self, *args: Any, **options: Any) -> None:
        sizes = {name: sorted(set(options[name])) for name in ("jobs", "stages") if options[name]}
        families = _FAMILIES[options["section"]](**sizes)
        _check_size(families)
        folder = options["output"]
        make_folder(folder)
        wanted = [(family, n + 1) for family in families for n in range(options["count"])]
        for family, number in tqdm(wanted, disable=None, leave=False, unit="instance"):
            problem = generate(family, instance_seed(family, number, options["seed"]))
            write_output(folder / f"{family.name}-{number:02}.txt", format_instance(problem))
        self.stdout.write(f"Wrote {len(wanted)} instances to {folder}.")


def _check_size(families: list[Family]) -> None:
    for family in families:
        if family.jobs**2 * family.stages * family.machines[1] > _MAX_SETUPS:
            raise CommandError(
                f"{family.jobs} jobs by {family.stages} stages may need more than "
                f"{_MAX_SETUPS:,} setup times. Ask for fewer jobs or stages."
            )
