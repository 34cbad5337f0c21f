"""Which constraint costs most? Each is removed in turn (thesis §7.2); each buffer is enlarged."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import serializers

from plant import limits
from plant.api.fields import Strict
from scheduling.plans.view import PlanView
from scheduling.questions.comparison import search_equally, search_seconds
from scheduling.questions.context import Answer, Context, Refusal, RefusedError, Values, with_plant
from scheduling.questions.effects import FiguresWithHeldSerializer, PlanOutcomeSerializer, outcome
from scheduling.questions.kinds.base import Kind, objective_field, time_limit_field
from scheduling.snapshot.snapshot import Snapshot
from solver.analysis.buffers import OneMorePlace, places_that_pay

CONSTRAINTS = {
    "buffers": gettext_lazy("Buffer limits"),
    "setups": gettext_lazy("Setups"),
    "eligibility": gettext_lazy("Eligibility"),
    "downtime": gettext_lazy("Downtime"),
    "reels": gettext_lazy("The time to put reels on"),
    "stripping": gettext_lazy("Stripping the reels at each setup"),
    "crews": gettext_lazy("Crews"),
    "hours": gettext_lazy("Breaks, and shifts that only some machines work"),
    "stock": gettext_lazy("Scarce parts"),
}
BUFFERS_SHOWN = 8


class ConstraintsAskedSerializer(Strict):
    time_limit = time_limit_field()


class LiftedConstraintSerializer(serializers.Serializer[Any]):
    constraint = serializers.ChoiceField(list(CONSTRAINTS))
    present = serializers.BooleanField(help_text="Whether the plant has any of it to lift.")
    pays = serializers.BooleanField(help_text="Whether a better plan was found without it.")
    outcome = PlanOutcomeSerializer()
    gain = FiguresWithHeldSerializer(help_text="The baseline's figures less those of `outcome`.")


class BufferGainSerializer(serializers.Serializer[Any]):
    """What a larger buffer gains, in seconds."""

    tardiness = serializers.IntegerField(help_text="Weighted by priority.")
    makespan = serializers.IntegerField()
    order_ends = serializers.IntegerField(help_text="Summed over the orders.")


class LargerBufferSerializer(serializers.Serializer[Any]):
    machine = serializers.CharField()
    buffer_racks = serializers.IntegerField(help_text="With one more rack place.")
    blocked = serializers.IntegerField(help_text="Seconds of shift time with today's buffer.")
    gain = BufferGainSerializer()


class ConstraintsAnswerSerializer(serializers.Serializer[Any]):
    objective = objective_field("What they are ranked by.")
    time_limit = serializers.FloatField(help_text="Seconds of search for each plan.")
    baseline = PlanOutcomeSerializer()
    constraints = LiftedConstraintSerializer(many=True, help_text="The costliest first.")
    buffers = LargerBufferSerializer(many=True, help_text="Where one more rack pays, best first.")


def answer(context: Context, asked: Values) -> Answer:
    today, seconds = context.snapshot, search_seconds(context, asked)
    if not today.lots:
        message = _("There is no work to plan, so no constraint costs anything.")
        raise RefusedError(Refusal.NO_WORK, message)
    variants = dict(_relaxations(today))
    first, *found = search_equally(context, list(variants.values()), seconds)
    baseline = PlanView.of(today, first)
    views = dict.fromkeys(CONSTRAINTS, baseline) | {
        name: PlanView.of(variant, solution)
        for (name, variant), solution in zip(variants.items(), found, strict=True)
    }

    def cost(view: PlanView) -> tuple[float, ...]:
        return len(view.unschedulable), *view.figures.cost(today.objective)

    # A plan that obeys a constraint is also valid without it, so removing one never loses.
    views = {name: min(baseline, view, key=cost) for name, view in views.items()}
    ranked = sorted(views, key=lambda name: (cost(views[name]), name not in variants))
    places = places_that_pay(today.problem, first.schedule)[:BUFFERS_SHOWN]
    return Answer(
        {
            "objective": today.objective,
            "baseline": outcome(baseline),
            "constraints": [
                _constraint_row(name, name in variants, baseline, views[name]) for name in ranked
            ],
            "buffers": [_buffer_row(today, place) for place in places],
            "time_limit": seconds,
        }
    )


def _relaxations(today: Snapshot) -> Iterator[tuple[str, Snapshot]]:
    """For each constraint that the plant has, today's snapshot without it."""
    plant, problem = today.plant, today.problem

    def machines(**fields: Any) -> tuple[Any, ...]:
        return tuple(replace(machine, **fields) for machine in plant.machines)

    if any(machine.buffer is not None for machine in problem.machines):
        yield "buffers", with_plant(today, machines=machines(buffer_racks=None))
    if plant.setup_overrides or any(m.changeover_minutes or m.reel_minutes for m in plant.machines):
        quick = machines(changeover_minutes=0, reel_minutes=0)
        feeders = {
            code: feeder._replace(setup_left=0) for code, feeder in today.floor.feeders.items()
        }
        ready = replace(today, floor=replace(today.floor, feeders=feeders))
        yield "setups", with_plant(ready, machines=quick, setup_overrides={})
    visited = problem.routes[:, [machine.stage for machine in problem.machines]]
    if (visited & (problem.board_seconds < 0)).any():
        wide = machines(feeder_slots=limits.MAX_COUNT)
        yield "eligibility", with_plant(today, machines=wide, exclusions=frozenset())
    if any(machine.downtime for machine in problem.machines):
        yield "downtime", with_plant(today, downtime=())
    if any(machine.reel_minutes for machine in plant.machines):
        yield "reels", with_plant(today, machines=machines(reel_minutes=0))
        if not plant.keeps_reels:
            yield "stripping", with_plant(today, reels="keep")
    if plant.crews:
        yield "crews", with_plant(today, crews=())
    whole = tuple(replace(s, break_start=None, break_end=None, machines=()) for s in plant.shifts)
    if whole != plant.shifts:
        yield "hours", with_plant(today, shifts=whole)
    if plant.stock:
        yield "stock", with_plant(today, stock=())


def _constraint_row(name: str, present: bool, baseline: PlanView, lifted: PlanView) -> Values:
    before, after = outcome(baseline), outcome(lifted)
    return {
        "constraint": name,
        "present": present,
        "pays": lifted is not baseline,
        "outcome": after,
        "gain": {key: before[key] - after[key] for key in before if key != "ends"},
    }


def _buffer_row(today: Snapshot, place: OneMorePlace) -> Values:
    machine = today.plant.machines[place.machine]
    return {
        "machine": machine.code,
        "buffer_racks": (machine.buffer_racks or 0) + 1,
        "blocked": place.blocked,
        "gain": {
            "tardiness": place.before.tardiness - place.after.tardiness,
            "makespan": place.before.makespan - place.after.makespan,
            "order_ends": place.sooner,
        },
    }


KIND = Kind(
    "constraints",
    gettext_lazy("Which constraint costs most?"),
    ConstraintsAskedSerializer,
    ConstraintsAnswerSerializer,
    answer,
    about=lambda asked: "",
    searches=True,
)
