"""What another plan does to the orders and to the plant's figures."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from rest_framework import serializers

from plant.api.fields import Moment
from scheduling.api.plans import FiguresSerializer
from scheduling.floor.calendar import epoch
from scheduling.plans.view import OrderEnd, PlanView
from scheduling.questions.context import Context, Values


class OrderEffectSerializer(serializers.Serializer[Any]):
    order = serializers.CharField()
    due = Moment(allow_null=True)
    end_before = Moment(allow_null=True, help_text="Null if it is new or unschedulable.")
    end_after = Moment(allow_null=True, help_text="Null if it is unschedulable.")
    delay = serializers.IntegerField(allow_null=True, help_text="Seconds; negative if earlier.")
    lateness_before = serializers.IntegerField(help_text="Seconds; 0 if it is on time.")
    lateness_after = serializers.IntegerField(help_text="Seconds; 0 if it is on time.")
    new = serializers.BooleanField()
    suffers = serializers.BooleanField(
        help_text="It becomes late, later or unschedulable. Outside a what-if, an order also "
        "suffers if it loses its safety margin against the plant's variability."
    )


class FiguresWithHeldSerializer(FiguresSerializer):
    held_orders = serializers.IntegerField(help_text="Other figures leave out unschedulable lots.")


class PlanOutcomeSerializer(FiguresWithHeldSerializer):
    ends = Moment(help_text="When all work ends.")


class EffectSerializer(serializers.Serializer[Any]):
    before = PlanOutcomeSerializer()
    after = PlanOutcomeSerializer()
    suffering = serializers.IntegerField(help_text="How many of `orders` suffer.")
    orders = OrderEffectSerializer(many=True, help_text="Orders that change, the worst first.")


def outcome(view: PlanView) -> Values:
    orders = len({lot.order for lot in view.unschedulable})
    return asdict(view.figures) | {"ends": epoch(view.ends), "held_orders": orders}


def effect(before: PlanView, after: PlanView, limits: Mapping[str, int] | None = None) -> Values:
    """An order also suffers if it ends after its time in `limits`."""
    changed = [
        _order_effect(number, old, new, (limits or {}).get(number))
        for number, new in after.orders.items()
        if (old := before.orders.get(number)) is None or (old.end, old.late) != (new.end, new.late)
    ]
    return {
        "before": outcome(before),
        "after": outcome(after),
        "suffering": sum(order["suffers"] for order in changed),
        "orders": sorted(changed, key=_impact_rank),
    }


def effect_on_plan(context: Context, after: PlanView, but_for: str | None = None) -> Values:
    """The effect on the orders of the current plan, but for the one that is asked about."""
    others = {number: end for number, end in after.orders.items() if number != but_for}
    rows = zip(context.snapshot.orders, context.limits.ends.tolist(), strict=True)
    limits = {order.number: context.snapshot.origin + end for order, end in rows}
    return effect(context.view, replace(after, orders=others), limits)


def _order_effect(number: str, old: OrderEnd | None, new: OrderEnd, limit: int | None) -> Values:
    past_limit = limit is not None and new.end is not None and new.end > limit
    return {
        "order": number,
        "due": new.due,
        "end_before": old and old.end,
        "end_after": new.end,
        "delay": new.end - old.end if old and old.end and new.end else None,
        "lateness_before": old.late if old else 0,
        "lateness_after": new.late,
        "new": old is None,
        "suffers": old is not None
        and not old.unschedulable
        and (new.unschedulable or new.late > old.late or past_limit),
    }


def _impact_rank(order: Values) -> tuple[int, ...]:
    lateness = abs(order["lateness_after"] - order["lateness_before"])
    planned = order["end_after"] is not None
    return not order["new"], not order["suffers"], planned, -lateness, -abs(order["delay"] or 0)
