"""Whose failures cost most? Machines ranked by the expected lateness they cause (thesis §7.2)."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import serializers

from plant.api.fields import Number, Strict
from scheduling.questions.context import Answer, Context, Refusal, RefusedError, Values
from scheduling.questions.kinds.base import Kind
from solver.analysis.reliability import FailureCost, FailureStudy
from solver.model.effort import thread_count
from tablero.accounts.roles import MAINTAIN

HOUR = 3600
DEFAULT_SHARE = 0.02
MAX_HOURS = 1_000_000


class ReliabilityAskedSerializer(Strict):
    hours = Number(
        label=gettext_lazy("Hours of lateness that one machine may cause"),
        help_text=gettext_lazy(
            "Weighted by priority. Empty is a fiftieth of all expected lateness, and at least 1 h."
        ),
        min_value=0.1,
        max_value=MAX_HOURS,
        required=False,
        allow_null=True,
    )


class FailureCostSerializer(serializers.Serializer[Any]):
    machine = serializers.CharField()
    tardiness = serializers.IntegerField(help_text="Weighted seconds saved if it never failed.")
    late_orders = serializers.FloatField(help_text="Late orders saved if it never failed.")
    availability = serializers.FloatField(help_text="From 0 to 1, by its failures and repairs.")
    needed = serializers.FloatField(help_text="The availability that keeps it within `tolerance`.")


class ReliabilityAnswerSerializer(serializers.Serializer[Any]):
    tardiness = serializers.IntegerField(help_text="The plan's expected weighted seconds.")
    late_orders = serializers.FloatField(help_text="The plan's expected number.")
    tolerance = serializers.IntegerField(help_text="Weighted seconds that one machine may cause.")
    samples = serializers.IntegerField(help_text="The simulations behind each figure.")
    machines = FailureCostSerializer(many=True, help_text="The costliest first.")


def answer(context: Context, asked: Values) -> Answer:
    if not len(context.plan):
        raise RefusedError(Refusal.NO_WORK, _("No work is planned, so no failure delays any."))
    variability = context.problem.variability
    study = variability and FailureStudy(context.problem, context.plan, variability)
    if not study or not study.failing:
        message = _(
            "No machine with work has failure data. Enter the hours between failures and the "
            "hours of a repair in the settings."
        )
        raise RefusedError(Refusal.NOT_APPLICABLE, message)
    expected = study.baseline
    tolerance = HOUR * (asked.get("hours") or max(DEFAULT_SHARE * expected.tardiness / HOUR, 1))
    costs = sorted(_costs(context, study, tolerance), key=lambda c: (-c.tardiness, -c.needed))
    return Answer(
        {
            "tardiness": round(expected.tardiness),
            "late_orders": expected.late_orders,
            "tolerance": round(tolerance),
            "samples": study.samples,
            "machines": [
                vars(cost)
                | {
                    "machine": context.snapshot.machines[cost.machine],
                    "tardiness": round(cost.tardiness),
                }
                for cost in costs
            ],
        }
    )


def _costs(context: Context, study: FailureStudy, tolerance: float) -> list[FailureCost]:
    machines, costs = study.failing, []
    with ThreadPoolExecutor(thread_count(settings.SOLVER_THREADS)) as pool:
        for cost in pool.map(lambda machine: study.cost_of(machine, tolerance), machines):
            costs.append(cost)
            context.progress = len(costs) / len(machines)
            if context.cancelled():
                pool.shutdown(cancel_futures=True)
                break
    return costs


KIND = Kind(
    "reliability",
    gettext_lazy("Whose failures cost most?"),
    ReliabilityAskedSerializer,
    ReliabilityAnswerSerializer,
    answer,
    about=lambda asked: "",
    capability=MAINTAIN,
    searches=True,
)
