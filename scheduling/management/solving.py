"""What the commands that run the solver share: options, progress bar, summary and output."""

import math
import os
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from tqdm import tqdm

from plant.files.parsing.layout import table_named
from solver import (
    ALGORITHMS,
    Effort,
    Figures,
    NotApplicableError,
    Problem,
    Progress,
    Solution,
    solve,
)
from solver.thesis.instances import InstanceError, read_instance
from solver.thesis.options import OptionError, Value, check_options

_MAX_THREADS = 1024


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ArgumentTypeError(f"must be a number of seconds, 0 or more, not {text!r}")
    return value


def count_up_to(most: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        if not (text.isdecimal() and 1 <= int(text) <= most):
            raise ArgumentTypeError(f"must be a whole number from 1 to {most}, not {text!r}")
        return int(text)

    return count


def add_effort_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument(
        "--threads", type=count_up_to(_MAX_THREADS), metavar="N", help="default: every core"
    )


def add_solver_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--output", type=Path, required=True, metavar="FILE", help="the CSV file to write"
    )
    parser.add_argument(
        "--algorithm",
        choices=list(ALGORITHMS),
        default="auto",
        metavar="NAME",
        help=f"{', '.join(ALGORITHMS)} (default: auto)",
    )
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of the algorithm, such as crossover=tp; may be repeated",
    )
    parser.add_argument(
        "--time-limit",
        type=seconds,
        default=Effort.seconds,
        metavar="S",
        help="seconds of search (default: %(default)g)",
    )
    add_effort_arguments(parser)


def parse_options(algorithm: str, pairs: Iterable[str]) -> dict[str, Value]:
    given = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise CommandError(f"Write an option as NAME=VALUE, not {pair!r}.")
        given[name.strip().replace("-", "_")] = value
    try:
        return check_options(algorithm, given)
    except OptionError as error:
        raise CommandError(f"{error}.") from error


def instance_for_command(path: Path) -> Problem:
    try:
        return read_instance(path)
    except InstanceError as error:
        raise CommandError(f"{path}, {error}.") from error
    except OSError as error:
        raise CommandError(f"Cannot read {path}: {error.strerror}.") from error


def solve_with_progress(
    problem: Problem, options: Mapping[str, Any], hours: bool = True
) -> Solution:
    """Solves as the arguments of `add_solver_arguments` say, with a bar on a terminal."""
    algorithm = options["algorithm"]
    parameters = parse_options(algorithm, options["option"])
    check_output(options["output"])
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    with tqdm(desc=algorithm, total=1, bar_format=layout, disable=None, leave=False) as bar:

        def show(progress: Progress) -> None:
            bar.n = progress.done
            bar.set_postfix_str(_best(progress.best, hours))

        effort = Effort(
            seconds=options["time_limit"],
            seed=options["seed"],
            threads=options["threads"],
            on_progress=None if bar.disable else show,
        )
        try:
            return solve(problem, algorithm, effort, parameters)
        except NotApplicableError as error:
            raise CommandError(f"{error}.") from error
        except KeyboardInterrupt:
            raise CommandError("Interrupted; no plan was written.", returncode=130) from None


def summary(solution: Solution, hours: bool = True) -> str:
    """The plan's figures: in hours for a plant, or in its own unit of time for an instance."""
    plan, dispatch = solution.figures, solution.dispatch
    rows = [("operations", str(len(solution.schedule)))]
    if hours:
        rows += [
            ("late orders", f"{plan.late_orders} (edd: {dispatch.late_orders})"),
            ("weighted tardiness", _versus_edd(plan.tardiness, dispatch.tardiness, hours)),
            ("maximum tardiness", _versus_edd(plan.max_tardiness, dispatch.max_tardiness, hours)),
            ("mean flow time", _versus_edd(plan.flow_time, dispatch.flow_time, hours)),
        ]
    rows += [
        ("makespan", _versus_edd(plan.makespan, dispatch.makespan, hours)),
        ("makespan lower bound", _bound(solution.bounds.makespan, plan.makespan, hours)),
        ("setup time", _versus_edd(plan.setup, dispatch.setup, hours)),
        ("proven optimal", "yes" if solution.optimal else "no"),
        ("search time", f"{solution.seconds:.2f} s"),
    ]
    return "\n".join(f"{label:<22}{value}" for label, value in rows)


def check_output(path: Path) -> None:
    """Refuses, before any long work, a file that could not be written."""
    if path.is_dir():
        raise CommandError(f"Cannot write {path}: it is a folder.")
    if not path.parent.is_dir():
        raise CommandError(f"Cannot write {path}: there is no folder {path.parent}.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise CommandError(f"Cannot write {path}: permission denied.")


def check_not_input(output: Path, source: Path) -> None:
    """Refuses to overwrite the input, or to write what would be read as one of its tables."""
    if output.resolve() == source.resolve():
        raise CommandError(f"Cannot write {output}: it is the input.")
    if output.parent.resolve() == source.resolve() and table_named(output.stem):
        raise CommandError(f"Cannot write {output}: that is the name of one of the plant's tables.")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CommandError(f"Cannot make the folder {folder}: {error.strerror}.") from error


def write_output(path: Path, content: str | bytes) -> None:
    """Replaces a file whole or not at all. A device or a pipe is simply written to."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise CommandError(f"Cannot write {path}: {error.strerror}.") from error


def _time(value: float, hours: bool) -> str:
    return f"{value / 3600:.2f} h" if hours else str(value)


def _versus_edd(value: float, dispatch: float, hours: bool) -> str:
    change = ""
    if dispatch and value != dispatch:
        change = f", {'gain' if value < dispatch else 'loss'} {abs(1 - value / dispatch):.1%}"
    return f"{_time(value, hours)} (edd: {_time(dispatch, hours)}{change})"


def _bound(bound: int, makespan: int, hours: bool) -> str:
    return _time(bound, hours) + (f" (gap {makespan / bound - 1:.1%})" if bound else "")


def _best(best: Figures, hours: bool) -> str:
    late = f"tardiness {_time(best.tardiness, hours)}, " if best.tardiness else ""
    return f"{late}makespan {_time(best.makespan, hours)}"
