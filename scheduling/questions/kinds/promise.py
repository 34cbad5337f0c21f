"""When can we deliver? The earliest harmless date, and what a sooner one would cost."""

from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import serializers

from plant import limits
from plant.api.fields import Moment, Number
from plant.formatting import number
from plant.services.editing import Actor
from plant.spec import OrderSpec, PlantSpec
from scheduling.floor.calendar import instant
from scheduling.formatting import why_unschedulable
from scheduling.plans.view import PlanView, UnschedulableLot, UnschedulableReason
from scheduling.questions.chances import chance_field, simulated_ends
from scheduling.questions.context import (
    Answer,
    Context,
    Refusal,
    RefusedError,
    Values,
    view_of_plan,
    with_plant,
)
from scheduling.questions.effects import EffectSerializer, effect_on_plan
from scheduling.questions.kinds.base import Kind, NewOrder, order_row, order_spec, validated
from scheduling.questions.models import Question
from scheduling.services import orders
from scheduling.snapshot.snapshot import Snapshot
from solver import Schedule
from solver.analysis.due_date_quote import quote
from solver.analysis.insertion import NoMachineError
from solver.analysis.spare_parts import ShortageError
from solver.engine.jit import search_clock

HARMLESS, RUSHED, SAFE = "harmless", "rushed", "safe"
MINUTE = 60
FINAL_SECONDS = 8.5
"""For preparing, searching and checking. With the broker and the database, that is under 10 s."""
FEWEST_SECONDS, SIMULATING_SECONDS = 3, 1
CHECKING = 1.5
"""Checking the plans that are found takes about this many times as long as preparing does."""
MAX_SEARCH_SECONDS = 20
"""The limit is low because a quote does not queue with the other searches."""


class PromiseAskedSerializer(NewOrder):
    number = serializers.CharField(
        label=gettext_lazy("Number"),
        help_text=gettext_lazy("Needed only to add the order afterwards."),
        max_length=limits.CODE_LENGTH,
        required=False,
        allow_null=True,
    )
    time_limit = Number(
        help_text="Seconds for a longer search, which may find a sooner date.",
        min_value=0.1,
        max_value=MAX_SEARCH_SECONDS,
        required=False,
        allow_null=True,
    )


class DeliverySerializer(serializers.Serializer[Any]):
    end = Moment()
    on_time = serializers.BooleanField(allow_null=True, help_text="For the due date asked.")
    due = Moment(help_text="The due date that the order gets if this option is applied.")
    priority = serializers.IntegerField(help_text="The priority that it gets, to keep its place.")
    chance = chance_field("The chance that the order ends by `due`.")
    safe_end = Moment(allow_null=True, help_text="The end that it meets nine times in ten.")
    effect = EffectSerializer()


class PromiseAnswerSerializer(serializers.Serializer[Any]):
    harmless = DeliverySerializer(help_text="No other order suffers.")
    rushed = DeliverySerializer(allow_null=True, help_text="Null if rushing gains nothing.")
    earliest_end = Moment(allow_null=True, help_text="No plan ends the order before this.")


class ProvisionalQuoteSerializer(serializers.Serializer[Any]):
    soonest = Moment(help_text="The soonest end so far, whoever suffers.")
    harmless = Moment(allow_null=True, help_text="The soonest so far at which nobody suffers.")


def answer(context: Context, asked: Values) -> Answer:
    order, plant, began = order_spec(asked), context.snapshot.plant, search_clock()
    _require_routes(plant, order)
    grown = replace(with_plant(context.snapshot, orders=(*plant.orders, order)), previous=None)
    problem, plan, origin = grown.problem, context.plan, grown.origin
    seconds = _search_seconds(search_clock() - began, simulates=problem.variability is not None)
    effort = context.effort(asked.get("time_limit") or seconds)

    def tell(soonest: int, harmless: int | None) -> None:
        context.tell({"soonest": origin + soonest, HARMLESS: harmless and origin + harmless})

    try:
        found = quote(problem, plan, len(grown.orders) - 1, effort, tell)
    except NoMachineError as error:
        message = _("Board %(board)s needs a machine that is down until further notice.")
        raise RefusedError(
            Refusal.UNSCHEDULABLE, message % grown.lots[error.lot]._asdict()
        ) from None
    except ShortageError as error:
        parts = ", ".join(f"{number(count)} × {code}" for code, count in error.missing.items())
        message = _(
            "The stock and receipts that other orders leave do not cover it. It lacks %(parts)s. "
            "Enter a receipt, or ask for a smaller quantity."
        )
        raise RefusedError(Refusal.UNSCHEDULABLE, message % {"parts": parts}) from None
    plans = {HARMLESS: found.harmless} | ({RUSHED: found.rushed} if found.rushed else {})
    views = {name: view_of_plan(grown, plan) for name, plan in plans.items()}
    values = {name: _delivery(context, grown, plans[name], views[name], order) for name in plans}
    harmless = values[HARMLESS]
    if (
        (rushed := values.get(RUSHED))
        and rushed["due"] >= harmless["due"]
        and not rushed["on_time"]
    ):
        del values[RUSHED], views[RUSHED]  # It ends sooner, but no sooner date can be promised.
    elif rushed:
        gain = harmless["end"] - rushed["end"]
        rushed["priority"] = max(
            order.priority, _rush_priority(context.view, rushed["effect"], gain)
        )
    if has_safe_date(harmless):
        views[SAFE] = views[HARMLESS]
    offered = views if order.number else {}
    return Answer(
        {RUSHED: None, **values, "earliest_end": origin + found.bound}, offered, list(offered)
    )


def _search_seconds(preparing: float, simulates: bool) -> float:
    around = (1 + CHECKING) * preparing + (SIMULATING_SECONDS if simulates else 0)
    return max(FINAL_SECONDS - around, FEWEST_SECONDS)


def has_safe_date(delivery: Values) -> bool:
    """Whether a later due date than the option's would be safer."""
    return bool((delivery.get("safe_end") or 0) > delivery["due"])


def _whole_minute(seconds: int) -> int:
    return -(-seconds // MINUTE) * MINUTE


def _require_routes(plant: PlantSpec, order: OrderSpec) -> None:
    if not (boards := plant.lots(order.item, order.quantity)):
        message = _("TV model %(model)s has no boards.") % {"model": order.item}
        raise RefusedError(Refusal.NO_WORK, message)
    for board in boards:
        for process in plant.route(board) or [""]:
            if not plant.eligible(board, process):
                reason = UnschedulableReason.NO_MACHINE if process else UnschedulableReason.NO_ROUTE
                lot = UnschedulableLot(order.number, board, process, reason, ())
                raise RefusedError(Refusal.UNSCHEDULABLE, why_unschedulable(lot))


def _delivery(
    context: Context, grown: Snapshot, plan: Schedule, view: PlanView, order: OrderSpec
) -> Values:
    """The date to promise is the one asked for if the plan meets it, and otherwise a safe one."""
    new, ends = view.orders[order.number], simulated_ends(grown, plan, len(grown.orders) - 1)
    assert new.end is not None
    safe_end = _whole_minute(max(ends.safe, new.end)) if ends and ends.safe else None
    due = new.due if new.due and not new.late else safe_end or _whole_minute(new.end)
    return {
        "end": new.end,
        "on_time": None if new.due is None else not new.late,
        "due": due,
        "priority": order.priority,
        "chance": ends and ends.chance_by(due),
        "safe_end": safe_end,
        "effect": effect_on_plan(context, view, but_for=order.number),
    }


def _rush_priority(before: PlanView, harm: Values, gain: int) -> int:
    """The priority at which a replan gains nothing by putting the delayed orders first again."""
    hit = [(before.orders[row["order"]].priority, row) for row in harm["orders"] if row["suffers"]]
    lost = sum(weight * (row["lateness_after"] - row["lateness_before"]) for weight, row in hit)
    return int(min(max(sum(weight for weight, _ in hit), lost // gain) + 1, limits.MAX_PRIORITY))


def apply(question: Question, option: str, actor: Actor) -> None:
    """The promised date becomes the due date, so that replans keep the promise."""
    order = order_row(validated(PromiseAskedSerializer, question.asked).validated_data)
    promised = question.answer[HARMLESS if option == SAFE else option]
    order.due = instant(promised["safe_end" if option == SAFE else "due"])
    order.priority = promised["priority"]
    orders.save_order(order, actor)


KIND = Kind(
    "promise",
    gettext_lazy("When can we deliver?"),
    PromiseAskedSerializer,
    PromiseAnswerSerializer,
    answer,
    about=lambda asked: f"{number(asked['quantity'])} × {asked['item']}",
    apply=apply,
    trigger=orders.TRIGGER,
    provisional=ProvisionalQuoteSerializer,
)
