"""Why is this order late? Its time from now to its end, split along the critical chain."""

from collections import Counter
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from plant.api.fields import Code, Moment, Strict
from plant.formatting import duration, moment
from scheduling.floor.calendar import instant
from scheduling.formatting import why_unschedulable
from scheduling.models import Order
from scheduling.plans.view import OrderEnd
from scheduling.questions.context import BASELINE, Answer, Context, Refusal, RefusedError, Values
from scheduling.questions.kinds.base import Kind
from scheduling.questions.remedies import crew_of
from solver import lower_bounds
from solver.analysis.critical_chain import Cause, critical_chain
from tablero.accounts.roles import VIEW

CAUSES = {
    Cause.RUNNING: gettext_lazy("Running"),
    Cause.SETUP: gettext_lazy("Setup"),
    Cause.BEHIND: gettext_lazy("Waiting behind other orders"),
    Cause.BLOCKED: gettext_lazy("Blocked by a full buffer"),
    Cause.DOWNTIME: gettext_lazy("Downtime"),
    Cause.OFF_SHIFT: gettext_lazy("Off shift"),
    Cause.RELEASE: gettext_lazy("Waiting for release"),
    Cause.CREW: gettext_lazy("Waiting for a crew"),
    Cause.PARTS: gettext_lazy("Waiting for parts"),
    Cause.MACHINE_HOURS: gettext_lazy("Outside a machine's hours"),
}


OWN_WORK = (Cause.RUNNING, Cause.SETUP)


class WhyAskedSerializer(Strict):
    order = Code(queryset=Order.objects.all(), key="number", label=gettext_lazy("Order"))


class CauseShareSerializer(serializers.Serializer[Any]):
    machine = serializers.CharField()
    order = serializers.CharField(allow_null=True, help_text="The other one that it waits for.")
    crew = serializers.CharField(allow_null=True, help_text="The one that it waits for.")
    component = serializers.CharField(allow_null=True, help_text="The one that it waits for.")
    receipt = Moment(allow_null=True, help_text="When the component arrives.")
    seconds = serializers.IntegerField()


class CausePartSerializer(serializers.Serializer[Any]):
    cause = serializers.ChoiceField([cause.value for cause in Cause])
    seconds = serializers.IntegerField()
    where = CauseShareSerializer(
        many=True,
        help_text="The longest first. Without off-shift time and the order's own release.",
    )


class ChainLinkSerializer(serializers.Serializer[Any]):
    cause = serializers.ChoiceField([cause.value for cause in Cause])
    start = Moment()
    end = Moment()
    machine = serializers.CharField()
    order = serializers.CharField()
    board = serializers.CharField()
    crew = serializers.CharField(allow_null=True, help_text="With the cause `crew`.")
    component = serializers.CharField(allow_null=True, help_text="With `parts`. It comes at `end`.")


class WhyAnswerSerializer(serializers.Serializer[Any]):
    order = serializers.CharField()
    sentence = serializers.SerializerMethodField()
    start = Moment(help_text="When the question was answered.")
    end = Moment()
    seconds = serializers.IntegerField(help_text="From `start` to `end`. `parts` add up to it.")
    due = Moment(allow_null=True)
    lateness = serializers.IntegerField(help_text="Seconds; 0 if it is on time.")
    earliest_end = Moment(help_text="No plan ends the order before this.")
    impossible = serializers.BooleanField(help_text="No plan has it on time.")
    parts = CausePartSerializer(many=True)
    chain = ChainLinkSerializer(many=True)

    @extend_schema_field(str)
    def get_sentence(self, values: Values) -> str:
        return " ".join(sentences(values))


def planned_order(context: Context, number: str) -> tuple[int, OrderEnd]:
    """The order's index in the problem, and its times. One that has no end is refused."""
    if lots := [lot for lot in context.view.unschedulable if lot.order == number]:
        message = " ".join([_("The order has no end."), *map(why_unschedulable, lots)])
        raise RefusedError(Refusal.UNSCHEDULABLE, message)
    if (order := context.view.orders.get(number)) is None or order.end is None:
        message = _("%(order)s is not in the plan: it is done, on hold or cancelled.")
        raise RefusedError(Refusal.NOT_PLANNED, message % {"order": number})
    return [spec.number for spec in context.snapshot.orders].index(number), order


def answer(context: Context, asked: Values) -> Answer:
    number, snapshot = asked["order"].number, context.snapshot
    index, order = planned_order(context, number)
    assert order.end is not None
    earliest = snapshot.origin + int(lower_bounds(context.problem).order_ends[index])
    chain = [
        {
            "cause": link.cause,
            "start": snapshot.origin + link.start,
            "end": snapshot.origin + link.end,
            "machine": snapshot.machines[link.machine],
            **snapshot.lots[link.lot]._asdict(),
            "crew": crew_of(context, link.machine) if link.cause is Cause.CREW else None,
            "component": link.component,
        }
        for link in critical_chain(context.problem, context.plan, index)
    ]
    values = {
        "order": number,
        "start": snapshot.origin,
        "end": order.end,
        "seconds": order.end - snapshot.origin,
        "due": order.due,
        "lateness": order.late,
        "earliest_end": earliest,
        "impossible": order._replace(earliest=earliest).impossible,
        "parts": [_part(cause, number, chain) for cause in CAUSES],
        "chain": chain,
    }
    return Answer(values, {BASELINE: context.view})


def _part(cause: Cause, number: str, chain: list[Values]) -> Values:
    spent: Counter[tuple[Any, ...]] = Counter()
    for link in chain:
        if link["cause"] == cause:
            waits_for_it = cause in (Cause.BEHIND, Cause.RELEASE, Cause.PARTS)
            other = link["order"] if waits_for_it and link["order"] != number else None
            receipt = link["end"] if link["component"] else None
            place = link["machine"], other, link["crew"], link["component"], receipt
            spent[place] += link["end"] - link["start"]
    places = (
        dict(zip(("machine", "order", "crew", "component", "receipt"), place, strict=True))
        | {"seconds": seconds}
        for place, seconds in spent.most_common()
    )
    where = [p for p in places if p["order"] or cause not in (Cause.OFF_SHIFT, Cause.RELEASE)]
    return {"cause": cause, "seconds": spent.total(), "where": where}


def sentences(values: Values) -> list[str]:
    """Whether the order is late, what takes most of its time, and whether any plan could help."""
    parts = [_due_status(values), _release(values), _receipt(values), _main_cause(values)]
    if values["impossible"] and values["due"] <= values["start"]:
        parts.append(_("Its due date has passed, so no plan can make it on time."))
    elif values["impossible"]:
        message = _("No plan could make it on time: even alone it cannot end before %(earliest)s.")
        parts.append(message % {"earliest": moment(instant(values["earliest_end"]))})
    return [sentence for sentence in parts if sentence]


def _due_status(values: Values) -> str:
    due, end = values["due"], values["end"]
    if due is None:
        message = _("%(order)s ends on %(end)s, and has no due date.")
    elif values["lateness"]:
        message = _("%(order)s ends on %(end)s, %(gap)s late.")
    else:
        message = _("%(order)s is on time: it ends on %(end)s, with %(gap)s to spare.")
    gap = duration(abs(end - (due or end)))
    return message % {"order": values["order"], "end": moment(instant(end)), "gap": gap}


def release_time(values: Values) -> int:
    """The order's release time, or the answer's start if it is already released."""
    for first in values["chain"][:1]:
        if (first["cause"], first["order"]) == (Cause.RELEASE, values["order"]):
            return int(first["end"])
    return int(values["start"])


def _release(values: Values) -> str:
    """When the order may start and, if it is late, the time that it has and the time it needs."""
    release, due = release_time(values), values["due"]
    # If it mostly waits for other work, the time that it takes is not what it needs.
    others = (part for part in values["parts"] if part["cause"] in (Cause.BEHIND, Cause.BLOCKED))
    queued = 2 * sum(part["seconds"] for part in others) > values["end"] - release
    short_of_time = values["lateness"] and not queued
    if release == values["start"]:
        if not short_of_time or due <= release:
            return ""
        message = _("It is due in %(has)s, and needs %(needs)s.")
    elif not short_of_time:
        message = _("It is released on %(release)s.")
    elif due <= release:
        message = _("It is released on %(release)s, when it is due already, and needs %(needs)s.")
    else:
        message = _("It is released on %(release)s, %(has)s before it is due, and needs %(needs)s.")
    return message % {
        "release": moment(instant(release)),
        "has": duration(max((due or release) - release, 0)),
        "needs": duration(values["end"] - release),
    }


def _receipt(values: Values) -> str:
    for link in values["chain"]:
        if link["cause"] == Cause.PARTS:
            message = _("It waits for %(component)s, which arrives on %(receipt)s.")
            if link["order"] != values["order"]:
                message = _(
                    "It is planned behind %(order)s, "
                    "which waits for %(component)s until %(receipt)s."
                )
            return message % {**link, "receipt": moment(instant(link["end"]))}
    return ""


def _main_cause(values: Values) -> str:
    """What takes most time after its release. Off-shift time is left out: it stops every order."""
    places = {Cause(part["cause"]): part["where"] for part in values["parts"] if part["where"]}
    spent = {cause: sum(place["seconds"] for place in where) for cause, where in places.items()}
    spent.pop(Cause.PARTS, None)  # It has a sentence of its own.
    if not spent:
        return ""
    cause = max(spent, key=lambda cause: (spent[cause], cause not in OWN_WORK))
    message = {
        Cause.RUNNING: _("Of the %(whole)s to its end, its own work takes %(part)s."),
        Cause.SETUP: _(
            "Of the %(whole)s to its end, setups take %(part)s, longest on %(machine)s."
        ),
        Cause.BEHIND: _(
            "Of the %(whole)s to its end, it waits %(part)s behind other orders, "
            "longest behind %(order)s on %(machine)s."
        ),
        Cause.BLOCKED: _(
            "Of the %(whole)s to its end, full buffers hold it up for %(part)s, "
            "longest that of %(machine)s."
        ),
        Cause.DOWNTIME: _(
            "Of the %(whole)s to its end, downtime holds it up for %(part)s, "
            "longest that of %(machine)s."
        ),
        Cause.RELEASE: _(
            "Of the %(whole)s to its end, it waits %(part)s for the release of orders that are "
            "planned ahead of it, longest for %(order)s on %(machine)s."
        ),
        Cause.CREW: _(
            "Of the %(whole)s to its end, setups wait %(part)s for a person, "
            "longest for crew %(crew)s on %(machine)s."
        ),
        Cause.MACHINE_HOURS: _(
            "Of the %(whole)s to its end, machines without a shift hold it up for %(part)s, "
            "longest %(machine)s."
        ),
    }[cause]
    lengths = {
        "part": duration(spent[cause]),
        "whole": duration(values["end"] - release_time(values)),
    }
    return message % (lengths | dict(places[cause][0]))


KIND = Kind(
    "why",
    gettext_lazy("Why is this order late?"),
    WhyAskedSerializer,
    WhyAnswerSerializer,
    answer,
    about=lambda asked: asked["order"],
    capability=VIEW,
)
