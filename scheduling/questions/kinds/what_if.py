"""What if? Today's data and a scenario, each planned with the same effort."""

import math
from functools import reduce
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema_field
from rest_framework import serializers

from plant.api.fields import Strict
from plant.services.editing import Actor, editing
from scheduling.api.plans import HeldLotSerializer
from scheduling.plans.view import PlanView
from scheduling.questions.comparison import search_against_auto, search_equally, search_seconds
from scheduling.questions.context import BASELINE, Answer, Context, Refusal, RefusedError, Values
from scheduling.questions.effects import EffectSerializer, effect
from scheduling.questions.kinds.base import Kind, objective_field, time_limit_field, validated
from scheduling.questions.kinds.scenario_edits import CHANGES
from scheduling.questions.kinds.scenario_edits.base import ScenarioChange
from scheduling.questions.kinds.scenario_edits.settings import AlgorithmChange
from scheduling.questions.models import Question
from scheduling.selectors.method_labels import why_not
from scheduling.snapshot.snapshot import Snapshot
from solver import NotApplicableError, Objective, Solution
from solver.thesis.scope import obstacle_in

SCENARIO = "scenario"
MAX_CHANGES = 50
NEGLIGIBLE = 0.001
"""A figure that differs by less than this share decides no verdict."""


@extend_schema_field(PolymorphicProxySerializer("ScenarioChange", dict(CHANGES), "kind"))
class ChangeField(serializers.Field[ScenarioChange, Any, Values, Any]):
    def to_internal_value(self, data: Any) -> ScenarioChange:
        name = data.get("kind") if isinstance(data, dict) else None
        if not isinstance(name, str) or name not in CHANGES:
            message = _("Choose one of %(choices)s.") % {"choices": ", ".join(CHANGES)}
            raise serializers.ValidationError({"kind": [message]})
        change = CHANGES[name](data=data)
        change.is_valid(raise_exception=True)
        return change

    def to_representation(self, value: ScenarioChange | Values) -> Values:
        return value if isinstance(value, dict) else dict(value.data)


class WhatIfAskedSerializer(Strict):
    changes = serializers.ListField(child=ChangeField(), allow_empty=False, max_length=MAX_CHANGES)
    time_limit = time_limit_field()

    def validate_changes(self, changes: list[ScenarioChange]) -> list[ScenarioChange]:
        for key in ("code", "number"):
            names = [change.data[key].casefold() for change in changes if key in change.data]
            if len(set(names)) < len(names):
                raise serializers.ValidationError(_("Two changes add the same machine or order."))
        return changes


class WhatIfAnswerSerializer(serializers.Serializer[Any]):
    verdict = serializers.ChoiceField(["better", "same", "worse"], help_text="Versus baseline.")
    objective = objective_field("The scenario's, by which `verdict` judges.")
    time_limit = serializers.FloatField(help_text="Seconds of search for each plan.")
    held = HeldLotSerializer(many=True, help_text="Lots that only the scenario leaves out.")
    effect = EffectSerializer(help_text="Against the baseline: what the changes themselves do.")
    effect_on_live = EffectSerializer(help_text="Against the live plan: what applying it does.")


def answer(context: Context, asked: Values) -> Answer:
    changes, seconds = asked["changes"], search_seconds(context, asked)
    scenario = varied(context.snapshot, changes)
    today, found = _solutions(context, scenario, changes, seconds)
    before, after = PlanView.of(context.snapshot, today), PlanView.of(scenario, found)
    values = {
        "verdict": _verdict(before, after, scenario.objective),
        "objective": scenario.objective,
        "time_limit": seconds,
        "held": [lot._asdict() for lot in after.unschedulable if lot not in before.unschedulable],
        "effect": effect(before, after),
        "effect_on_live": effect(context.view, after),
    }
    return Answer(values, {BASELINE: before, SCENARIO: after}, [SCENARIO])


def varied(snapshot: Snapshot, changes: list[ScenarioChange]) -> Snapshot:
    return reduce(lambda each, change: change.vary(each), changes, snapshot)


def checked(changes: list[Values]) -> list[ScenarioChange]:
    """The changes that these stored values stand for. Invalid ones raise `ValidationError`."""
    if not changes:
        return []
    return list(validated(WhatIfAskedSerializer, {"changes": changes}).validated_data["changes"])


def store(changes: list[Values], actor: Actor) -> None:
    with editing(actor, KIND.trigger) as edit:
        for change in checked(changes):
            change.store(edit)


def _solutions(
    context: Context, scenario: Snapshot, changes: list[ScenarioChange], seconds: float
) -> list[Solution]:
    methods = [change.data for change in changes if isinstance(change, AlgorithmChange)]
    if not methods or (algorithm := methods[-1]["algorithm"]) == "auto":
        return search_equally(context, [scenario], seconds)
    if obstacle := obstacle_in(scenario.problem, algorithm):
        raise RefusedError(Refusal.NOT_APPLICABLE, why_not(obstacle))
    try:
        return search_against_auto(context, scenario, seconds, algorithm, methods[-1]["options"])
    except NotApplicableError as error:
        message = _("%(algorithm)s does not apply to this plant: %(reason)s")
        words = {"algorithm": algorithm, "reason": error}
        raise RefusedError(Refusal.NOT_APPLICABLE, message % words) from None


def _verdict(before: PlanView, after: PlanView, objective: Objective) -> str:
    """Unschedulable lots count first, since leaving work out would improve the other figures."""
    old, new = (
        (len(view.unschedulable), *view.figures.cost(objective)) for view in (before, after)
    )
    for was, now in zip(old, new, strict=True):
        if not math.isclose(was, now, rel_tol=NEGLIGIBLE):
            return "better" if now < was else "worse"
    return "same"


def apply(question: Question, option: str, actor: Actor) -> None:
    store(question.asked["changes"], actor)


def describe(changes: list[Values]) -> list[str]:
    return [CHANGES[change["kind"]].describe(change) for change in changes]


KIND = Kind(
    "what-if",
    gettext_lazy("What if?"),
    WhatIfAskedSerializer,
    WhatIfAnswerSerializer,
    answer,
    about=lambda asked: "; ".join(describe(asked["changes"])),
    apply=apply,
    searches=True,
)
