"""When should we service this machine? The three least harmful windows (thesis §7.2)."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from plant import limits
from plant.api.fields import Deadline, Moment, Strict
from plant.formatting import duration
from plant.models import Machine
from plant.services import downtime
from plant.services.editing import Actor
from plant.spec import DowntimeSpec
from scheduling.floor.calendar import DAY, epoch, instant, merged, working_spans
from scheduling.questions.context import (
    BASELINE,
    Answer,
    Context,
    Refusal,
    RefusedError,
    Values,
    view_of_plan,
    with_plant,
)
from scheduling.questions.effects import EffectSerializer, effect_on_plan
from scheduling.questions.kinds.base import Kind, machine_field, optional_moment, stored_deadline
from scheduling.questions.models import Question
from scheduling.snapshot.snapshot import Snapshot
from solver import Problem, Schedule
from solver.analysis.match_up import absorbed
from solver.analysis.service_windows import MINUTE, Offer, Service, service_offers
from solver.model.figures import order_ends
from solver.model.problem import Span
from tablero.accounts.roles import MAINTAIN

NOTICE = timedelta(minutes=15)
"""By default, no window starts sooner than this, so that there is time to book it."""
MAX_HORIZON = timedelta(days=731)
MAX_TIMES = 26
REPLAN_SECONDS = 6
"""For all the offers together."""


class ServiceAskedSerializer(Strict):
    machine = machine_field()
    minutes = serializers.IntegerField(
        label=_("Minutes of work"), min_value=1, max_value=limits.MAX_MINUTES
    )
    earliest = optional_moment(_("Not before"), _("Empty is a quarter of an hour from now."))
    deadline = Deadline(label=_("Done by"))
    every_days = serializers.IntegerField(
        label=_("Days between repeats"),
        help_text=_("A repeat may come up to a quarter of this early, and never late."),
        min_value=1,
        max_value=366,
        required=False,
        allow_null=True,
    )
    times = serializers.IntegerField(
        label=_("Number of times"), min_value=1, max_value=MAX_TIMES, default=1
    )
    reason = serializers.CharField(
        label=_("Reason"), max_length=limits.NAME_LENGTH, default="", allow_blank=True
    )
    in_shifts = serializers.BooleanField(label=_("Only in shift time"), default=False)

    def validate(self, values: Values) -> Values:
        length, every = timedelta(minutes=values["minutes"]), values.get("every_days") or 0
        if _earliest(values) + length.total_seconds() > epoch(values["deadline"]):
            raise ValidationError({"deadline": gettext("The work cannot be done by then.")})
        if values["times"] > 1 and not every:
            raise ValidationError({"every_days": gettext("Say how often the work is repeated.")})
        if every and values["times"] == 1:
            raise ValidationError({"times": gettext("Say how many times the work is done.")})
        if every and every * DAY <= length:
            raise ValidationError({"every_days": gettext("The work takes longer than that.")})
        if values["deadline"] + (values["times"] - 1) * every * DAY > timezone.now() + MAX_HORIZON:
            raise ValidationError(gettext("Work can be placed up to two years ahead."))
        return values


class ServiceWindowSerializer(serializers.Serializer[Any]):
    start = Moment()
    end = Moment()
    idle = serializers.BooleanField(help_text="The plan has no work on the machine then.")
    closed = serializers.IntegerField(
        allow_null=True, help_text="The seconds of it for which the plant is closed."
    )


class ServiceOfferSerializer(serializers.Serializer[Any]):
    option = serializers.CharField(help_text="The value to send to apply it.")
    windows = ServiceWindowSerializer(many=True, help_text="One for each repeat.")
    effect = EffectSerializer(help_text="After other work is rearranged to spare the orders.")


class ServiceAnswerSerializer(serializers.Serializer[Any]):
    offers = ServiceOfferSerializer(many=True, help_text="Up to three, the least harmful first.")


def _earliest(asked: Values) -> int:
    now = timezone.now()
    moment = max(asked["earliest"], now) if asked.get("earliest") else now + NOTICE
    return -(-epoch(moment) // MINUTE) * MINUTE


def answer(context: Context, asked: Values) -> Answer:
    snapshot, origin = context.snapshot, context.snapshot.origin
    service = Service(
        machine=snapshot.machines.index(asked["machine"].code),
        seconds=MINUTE * asked["minutes"],
        earliest=_earliest(asked) - origin,
        deadline=epoch(asked["deadline"]) - origin,
        in_shifts=asked["in_shifts"],
        times=asked["times"],
        interval=round(((asked.get("every_days") or 0) * DAY).total_seconds()),
    )
    last = service.deadline + service.times * (service.interval + service.seconds)
    service = replace(service, staffed=_staffed(snapshot, last))
    found = service_offers(_with_calendar_past(snapshot, last), context.plan, service)
    if not found:
        raise RefusedError(
            Refusal.NO_WINDOW,
            gettext(
                "No window fits: the machine is down already, or no shift is that long. "
                "Give a later deadline, or allow work outside the shifts."
            ),
        )
    plans, offers = {BASELINE: context.view}, []
    for place, (offer, plan) in enumerate(_replanned(context, found), 1):
        view = plans[str(place)] = view_of_plan(snapshot, plan, offer.queues.problem)
        windows = [
            {
                "start": origin + start,
                "end": origin + end,
                "idle": idle,
                "closed": int(service.off_shift(start)),
            }
            for (start, end), idle in zip(offer.windows, offer.idle, strict=True)
        ]
        offers.append(
            {"option": str(place), "windows": windows, "effect": effect_on_plan(context, view)}
        )
    first = origin + min(offer.windows[0][0] for offer in found)
    return Answer({"offers": offers}, plans, list(plans)[1:], good_until=first)


def _replanned(context: Context, offers: list[Offer]) -> list[tuple[Offer, Schedule]]:
    """Each offer with the plan that booking it leads to, the least harmful first."""
    budget, limits, plans = context.budget(REPLAN_SECONDS), context.limits, []
    for place, offer in enumerate(offers):
        until = budget.done + (1 - budget.done) / (len(offers) - place)
        problem = offer.queues.problem
        plans.append(absorbed(problem, offer.schedule, context.plan, limits, budget, until))
    pairs = zip(offers, plans, strict=True)
    return sorted(pairs, key=lambda pair: limits.harm(order_ends(context.problem, pair[1])))


def _staffed(snapshot: Snapshot, until: int) -> tuple[Span, ...] | None:
    """When people are in the plant. A service goes on through their breaks."""
    plant, origin = snapshot.plant, snapshot.origin
    if not plant.shifts:
        return None
    whole = [replace(shift, break_start=None, break_end=None) for shift in plant.shifts]
    spans = working_spans(whole, plant.holidays, plant.zone, origin, origin + until)
    spans += [(epoch(extra.start), epoch(extra.end)) for extra in plant.overtime]
    return tuple((start - origin, end - origin) for start, end in merged(spans) if end > origin)


def _with_calendar_past(snapshot: Snapshot, last: int) -> Problem:
    """The problem with hours that reach past the last window, and past the work that it delays.

    A snapshot's calendar reaches that far past its last downtime, so one is added for a moment.
    """
    if snapshot.problem.shifts is None:
        return snapshot.problem
    start, end = (instant(snapshot.origin + last + seconds) for seconds in (0, 1))
    marker = DowntimeSpec(snapshot.machines[0], start, end)
    longer = with_plant(snapshot, downtime=(*snapshot.plant.downtime, marker)).problem
    first = replace(longer.machines[0], downtime=snapshot.problem.machines[0].downtime)
    return replace(longer, machines=(first, *longer.machines[1:]))


def apply(question: Question, option: str, actor: Actor) -> None:
    machine = Machine.objects.get(code=question.asked["machine"])
    reason = question.asked["reason"] or gettext("Preventive maintenance")
    for window in question.answer["offers"][int(option) - 1]["windows"]:
        downtime.book(machine, instant(window["start"]), instant(window["end"]), reason, actor)


def about(asked: Values) -> str:
    message = gettext("%(machine)s for %(length)s, by %(deadline)s")
    if asked["every_days"]:
        message = ngettext(
            "%(machine)s for %(length)s, by %(deadline)s and then every %(every_days)s day",
            "%(machine)s for %(length)s, by %(deadline)s and then every %(every_days)s days",
            asked["every_days"],
        )
    length, deadline = duration(MINUTE * asked["minutes"]), stored_deadline(asked["deadline"])
    return message % (asked | {"length": length, "deadline": deadline})


KIND = Kind(
    "service",
    _("When should we service this machine?"),
    ServiceAskedSerializer,
    ServiceAnswerSerializer,
    answer,
    about,
    apply,
    trigger=downtime.TRIGGER,
    capability=MAINTAIN,
)
