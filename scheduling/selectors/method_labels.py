"""The thesis's methods and their parameters, in the planner's language."""

from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from solver.thesis.scope import Obstacle

METHODS = {
    "edd": _("Earliest due date first"),
    "fifo": _("First released, first made"),
    "spt": _("Shortest lot first"),
    "lpt": _("Longest lot first"),
    "neh": _("Each lot inserted at its best place, longest first"),
    "johnson": _("Johnson's rule for two processes"),
    "ha-si": _("Johnson's rule for one machine that feeds several"),
    "ha-1m": _("Bisection for one machine that feeds several"),
    "ha-mm": _("Bisection for two processes"),
    "ga-bc": _("The thesis's genetic algorithm, blind to buffers"),
    "ga-sbc": _("The thesis's calibrated genetic algorithm, aware of buffers"),
    "ga-h": _("Ruiz and Maroto's genetic algorithm, blind to buffers"),
    "ga-hbc": _("Ruiz and Maroto's genetic algorithm, aware of buffers"),
    "ga-std": _("The standard genetic algorithm"),
}
DESCRIPTIONS = {"auto": _("Tablero's own search (recommended)"), **METHODS}
PARAMETERS = {
    "assignment": _("Assignment rule"),
    "population": _("Population"),
    "crossover": _("Crossover"),
    "crossover_probability": _("Crossover probability"),
    "mutation": _("Mutation"),
    "mutation_probability": _("Mutation probability"),
    "mutation_per": _("Mutation probability applies to each"),
    "selection": _("Selection"),
    "replacement": _("Children replace"),
    "start": _("First population"),
    "idle_generations": _("Idle generations before a restart"),
    "restart_keep": _("Share kept at a restart"),
    "restart_mutate": _("Share of the rest that are mutants"),
    "restart_from": _("Mutants come from"),
    "stop": _("Stop by"),
    "restarts": _("Restarts"),
    "evaluations": _("Evaluations"),
    "runs": _("Independent runs"),
}
CHOICES = {  # The others are acronyms.
    "best": _("The best"),
    "johnson": "Johnson",
    "insert": _("Insert"),
    "swap": _("Swap"),
    "switch": _("Switch neighbours"),
    "child": _("Child"),
    "gene": _("Gene"),
    "tournament": _("Binary tournament"),
    "ranking": _("Ranking"),
    "all": _("The whole population"),
    "worst": _("The worst individuals"),
    "random": _("Random"),
    "neh": _("Random, with the order of neh"),
    "edd": _("Random, with the order of edd"),
    "kept": _("Those that are kept"),
    "restarts": _("Restarts"),
    "evaluations": _("Evaluations"),
    "time": _("Time limit"),
}


def why_not(obstacle: Obstacle) -> str:
    if obstacle.code == "two-stages":
        count = len(obstacle.stage_sizes)
        text = ngettext(
            "%(method)s plans exactly two processes, and this work goes through %(count)d process.",
            "%(method)s plans exactly two processes, and this work goes through %(count)d "
            "processes.",
            count,
        )
    else:
        count = obstacle.stage_sizes[0]
        text = gettext(
            "%(method)s needs a single machine in the first process, and there are %(count)d."
        )
    return text % {"method": obstacle.algorithm, "count": count}
