"""What would help an order that is late or at risk? Each remedy that fits is tried."""

from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import serializers

from plant.api.fields import Moment
from plant.services.editing import Actor
from scheduling.plans.view import OrderEnd, PlanView
from scheduling.questions.chances import SimulatedEnds, chance_field, simulated_ends
from scheduling.questions.context import (
    Answer,
    Context,
    Refusal,
    RefusedError,
    Values,
    view_of_plan,
)
from scheduling.questions.effects import EffectSerializer, effect_on_plan
from scheduling.questions.kinds import what_if
from scheduling.questions.kinds.base import Kind
from scheduling.questions.kinds.why import WhyAskedSerializer, planned_order
from scheduling.questions.models import Question
from scheduling.questions.remedies import Remedies
from scheduling.selectors.due_status import AT_RISK_SLACK
from solver.analysis.alternatives import as_it_stands
from solver.analysis.expediting import expedited
from solver.engine.calendar import Calendar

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
SLACK = int(AT_RISK_SLACK.total_seconds())
WORTHWHILE = 0.25
"""A remedy works if it removes this share of the shortfall that a simpler one leaves."""


class RemedySerializer(serializers.Serializer[Any]):
    option = serializers.ChoiceField(list(REMEDIES), help_text="The value to send to apply it.")
    changes = serializers.ListField(child=what_if.ChangeField(), help_text="As in a what-if.")
    works = serializers.BooleanField(help_text="Only those that do are among `options`.")
    end = Moment(allow_null=True, help_text="Of the order.")
    lateness = serializers.IntegerField(help_text="Seconds; 0 if it is then on time.")
    at_risk = serializers.BooleanField(help_text="It is then on time, but at risk.")
    chance = chance_field("The chance that the order is then on time.")
    effect = EffectSerializer(help_text="On the other orders.")


class RemediesAnswerSerializer(serializers.Serializer[Any]):
    order = serializers.CharField()
    lateness = serializers.IntegerField(help_text="Seconds now; 0 if the order is only at risk.")
    remedies = RemedySerializer(many=True, help_text="All that were tried, the best first.")


class _Trial(NamedTuple):
    row: Values
    view: PlanView
    shortfall: int


def answer(context: Context, asked: Values) -> Answer:
    number = asked["order"].number
    index, order = planned_order(context, number)
    simulated = simulated_ends(context.snapshot, context.plan, index)
    if not (shortfall := _shortfall(order, simulated, was_late=bool(order.late))):
        message = _("%(order)s is neither late nor at risk.") % {"order": number}
        raise RefusedError(Refusal.NOT_LATE, message)
    aim = _aim(context, order, simulated)
    suggested = Remedies(context, index, aim).suggested()
    trials: dict[str, _Trial] = {}

    def attempt(option: str, changes: list[Values], to_beat: int) -> _Trial:
        trial = _tried(context, index, aim, changes)
        # Overtime that begins after the order has ended does nothing for it.
        while (needed := _needed(changes, trial.row["end"])) and needed != changes:
            trial = _tried(context, index, aim, changes := needed)
        gains = trial.row["end"] is not None and trial.shortfall <= (1 - WORTHWHILE) * to_beat
        trial.row.update(option=option, works=gains and needed == changes)
        trials[option] = trial
        context.progress = len(trials) / (len(suggested) + 2)
        return trial

    replan = attempt(REPLAN, [], shortfall)
    if (harms := replan.row["effect"]["suffering"]) or replan.shortfall:
        # If rearranging alone harms others, a remedy is worth offering for sparing them.
        for option, changes in suggested.items():
            attempt(option, changes, shortfall if harms else replan.shortfall)
        if len(suggested) > 1 and (least := min(each.shortfall for each in trials.values())):
            attempt(TOGETHER, [each for changes in suggested.values() for each in changes], least)
    ranked = sorted(
        trials.values(),
        key=lambda each: (not each.row["works"], each.shortfall, each.row["effect"]["suffering"]),
    )
    values = {"order": number, "lateness": order.late, "remedies": [each.row for each in ranked]}
    views = {each.row["option"]: each.view for each in ranked if each.row["works"]}
    return Answer(values, views, list(views))


def _aim(context: Context, order: OrderEnd, simulated: SimulatedEnds | None) -> int:
    """The end at which the order would have no shortfall, in the problem's seconds."""
    assert order.due is not None
    assert order.end is not None
    origin, calendar = context.snapshot.origin, Calendar(context.problem.shifts)
    if not (simulated and simulated.safe):
        return order.due - origin - (0 if order.late else SLACK)
    # The delays that the order must allow for pass in working time.
    due, end, safe = calendar.shift_seconds(
        np.array([order.due, order.end, simulated.safe]) - origin
    )
    return min(int(calendar.ending((due + end - safe).clip(0))), order.due - origin)


def _shortfall(order: OrderEnd, simulated: SimulatedEnds | None, was_late: bool) -> int:
    """The seconds by which the order is late, plus those by which it is not safe.

    Without variability, it is enough for an order that was late to be on time.
    """
    return order.late + (0 if was_late and not simulated else _short_of_safe(order, simulated))


def _short_of_safe(order: OrderEnd, simulated: SimulatedEnds | None) -> int:
    if order.due is None or order.end is None:
        return 0
    return max(((simulated and simulated.safe) or order.end + SLACK) - order.due, 0)


def _needed(changes: list[Values], end: int | None) -> list[Values]:
    def after_the_end(change: Values) -> bool:
        return end is not None and datetime.fromisoformat(change["start"]).timestamp() >= end

    return [each for each in changes if each["kind"] != "overtime" or not after_the_end(each)]


def _tried(context: Context, index: int, aim: int, suggestion: list[Values]) -> _Trial:
    """Plans the changed data, with the order brought as near `aim` as its priority earns."""
    changes, number = what_if.checked(suggestion), context.snapshot.orders[index].number
    variant = replace(what_if.varied(context.snapshot, changes), previous=context.view.operations)
    problem = variant.problem
    limits = context.limits.with_order(index, aim, problem.orders[index].weight)
    plan = expedited(problem, as_it_stands(problem), index, limits, context.budget(SECONDS_EACH))
    view, simulated = view_of_plan(variant, plan), simulated_ends(variant, plan, index)
    order = view.orders[number]
    row = {
        "changes": [dict(change.data) for change in changes],
        "end": order.end,
        "lateness": order.late,
        "at_risk": bool(_short_of_safe(order, simulated) and not order.late),
        "chance": simulated and simulated.chance_by(order.due or 0),
        "effect": effect_on_plan(context, view, but_for=number),
    }
    return _Trial(row, view, _shortfall(order, simulated, bool(context.view.orders[number].late)))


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
