"""The methods of V. H. Yaurima Basaldúa's doctoral thesis (UABC, 2008), chapters 4 to 6."""

from collections.abc import Callable
from functools import partial

from solver.engine.budget import Budget
from solver.model.problem import Problem
from solver.model.schedule import Schedule
from solver.thesis import rules
from solver.thesis.genetic import evolve
from solver.thesis.options import GENETIC, TWO_STAGE, Options, with_defaults
from solver.thesis.two_stage import plan_two_stages, two_stage_starts

__all__ = ["METHODS", "two_stage_starts"]

_RULES = {"fifo": rules.fifo, "spt": rules.spt, "lpt": rules.lpt}
_AWARE_OF_BUFFERS = ("ga-sbc", "ga-hbc")


def _run(algorithm: str, problem: Problem, budget: Budget, given: Options) -> Schedule:
    options = with_defaults(algorithm, given)
    if algorithm in GENETIC:
        return evolve(problem, budget, options, buffers=algorithm in _AWARE_OF_BUFFERS)
    if algorithm in TWO_STAGE:
        return plan_two_stages(problem, algorithm, str(options["assignment"]))
    return rules.neh(problem, budget) if algorithm == "neh" else _RULES[algorithm](problem)


METHODS: dict[str, Callable[[Problem, Budget, Options], Schedule]] = {
    name: partial(_run, name) for name in (*_RULES, "neh", *TWO_STAGE, *GENETIC)
}
