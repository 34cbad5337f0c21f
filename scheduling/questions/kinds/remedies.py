"""What would bring this late order in? Each remedy that fits is tried, and can be applied."""

from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import serializers

from plant.api.fields import Moment
from plant.services.editing import Actor
from scheduling.plans.view import PlanView
from scheduling.questions.chances import chance_field, simulated_ends
from scheduling.questions.context import (
    Answer,
    Context,
    Refusal,
    RefusedError,
    Values,
    view_of_plan,
)
from scheduling.questions.effects import EffectSerializer, effect_on_others
from scheduling.questions.kinds import what_if
from scheduling.questions.kinds.base import Kind
from scheduling.questions.kinds.why import WhyAskedSerializer, planned_order
from scheduling.questions.models import Question
from scheduling.questions.remedies import Remedies
from solver.analysis.alternatives import as_it_stands
from solver.analysis.expediting import expedited

REPLAN, TOGETHER = "replan", "together"
REMEDIES = {
    REPLAN: gettext_lazy("Rearrange the plan"),
    "release": gettext_lazy("Release it sooner"),
    "priority": gettext_lazy("Raise its priority"),
    "receipt": gettext_lazy("Get its parts sooner"),
    "crew": gettext_lazy("Add a crew member"),
    "overtime": gettext_lazy("Work overtime"),
    TOGETHER: gettext_lazy("All of these together"),
}
SECONDS_EACH = 4
WORTHWHILE = 0.25
"""A remedy works if it removes this share of the lateness that a simpler one leaves."""


class RemedySerializer(serializers.Serializer[Any]):
    option = serializers.ChoiceField(list(REMEDIES), help_text="The value to send to apply it.")
    changes = serializers.ListField(child=what_if.ChangeField(), help_text="As in a what-if.")
    works = serializers.BooleanField(help_text="Only those that do are among `options`.")
    end = Moment(allow_null=True, help_text="Of the late order.")
    lateness = serializers.IntegerField(help_text="Seconds; 0 if it is then on time.")
    chance = chance_field("The chance that the order is then on time.")
    effect = EffectSerializer(help_text="On the other orders.")


class RemediesAnswerSerializer(serializers.Serializer[Any]):
    order = serializers.CharField()
    lateness = serializers.IntegerField(help_text="Seconds, in the current plan.")
    remedies = RemedySerializer(many=True, help_text="All that were tried, the best first.")


def answer(context: Context, asked: Values) -> Answer:
    number = asked["order"].number
    index, order = planned_order(context, number)
    if not order.late:
        raise RefusedError(Refusal.NOT_LATE, _("%(order)s is not late.") % {"order": number})
    suggested = Remedies(context, index).suggested()
    rows: list[Values] = []
    views: dict[str, PlanView] = {}

    def attempt(option: str, changes: list[Values], to_beat: int) -> Values:
        row, view = _tried(context, index, changes)
        works = row["end"] is not None and row["lateness"] <= (1 - WORTHWHILE) * to_beat
        rows.append(row | {"option": option, "works": works})
        views.update({option: view} if works else {})
        context.progress = len(rows) / (len(suggested) + 2)
        return row

    replan = attempt(REPLAN, [], order.late)
    if replan["lateness"] or replan["effect"]["suffering"]:
        # If rearranging alone harms others, a remedy is worth offering for sparing them.
        to_beat = order.late if replan["effect"]["suffering"] else replan["lateness"]
        for option, changes in suggested.items():
            attempt(option, changes, to_beat)
        if len(suggested) > 1 and (least := min(row["lateness"] for row in rows)):
            attempt(TOGETHER, [each for changes in suggested.values() for each in changes], least)
    rows.sort(key=lambda row: (not row["works"], row["lateness"], row["effect"]["suffering"]))
    values = {"order": number, "lateness": order.late, "remedies": rows}
    return Answer(values, views, [row["option"] for row in rows if row["works"]])


def _tried(context: Context, index: int, suggestion: list[Values]) -> tuple[Values, PlanView]:
    """Plans the changed data, with the order brought as near its due date as its priority earns."""
    changes, number = what_if.checked(suggestion), context.snapshot.orders[index].number
    variant = replace(what_if.varied(context.snapshot, changes), previous=context.view.operations)
    problem, due = variant.problem, context.problem.orders[index].due or 0
    limits = context.limits.with_order(index, due, problem.orders[index].weight)
    plan = expedited(problem, as_it_stands(problem), index, limits, context.budget(SECONDS_EACH))
    view, simulated = view_of_plan(variant, plan), simulated_ends(variant, plan, index)
    row = {
        "changes": [dict(change.data) for change in changes],
        "end": view.orders[number].end,
        "lateness": view.orders[number].late,
        "chance": simulated and simulated.chance_by(variant.origin + due),
        "effect": effect_on_others(context.view, view, number),
    }
    return row, view


def apply(question: Question, option: str, actor: Actor) -> None:
    (remedy,) = (row for row in question.answer["remedies"] if row["option"] == option)
    what_if.store(remedy["changes"], actor)


KIND = Kind(
    "remedies",
    gettext_lazy("What would bring it in on time?"),
    WhyAskedSerializer,
    RemediesAnswerSerializer,
    answer,
    about=lambda asked: asked["order"],
    apply=apply,
    searches=True,
)
