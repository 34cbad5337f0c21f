"""What would moving a run by hand do? Applying the answer pins the run."""

from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import serializers

from plant.api.fields import Code, Moment, Strict
from plant.limits import MAX_COUNT
from plant.models import Board, Machine
from plant.selectors.eligibility import why_not
from plant.services.editing import Actor
from scheduling.floor.operations import LotKey, indices
from scheduling.models import Order
from scheduling.questions.context import (
    BASELINE,
    Answer,
    Context,
    Refusal,
    RefusedError,
    Values,
    view_of_plan,
)
from scheduling.questions.effects import EffectSerializer, effect_on_plan
from scheduling.questions.kinds.base import Kind
from scheduling.questions.models import Question
from scheduling.services import pins
from scheduling.snapshot.snapshot import PinSpec, Snapshot
from solver import Schedule
from solver.analysis.alternatives import as_it_stands
from solver.analysis.manual_moves import (
    ImpossibleMoveError,
    Move,
    Obstacle,
    Place,
    move_run,
    other_pins,
    pinned_in_place,
    place_of,
    racks_of_run,
)
from solver.analysis.match_up import absorbed

MOVED, REPLANNED = "moved", "replanned"
REPLAN_SECONDS = 5


class RunKeySerializer(Strict):
    order = Code(queryset=Order.objects.all(), key="number")
    board = Code(queryset=Board.objects.all())
    rack = serializers.IntegerField(
        min_value=1,
        max_value=MAX_COUNT,
        required=False,
        allow_null=True,
        help_text="Any rack of the run, if the lot has several runs on the machine.",
    )


class MoveAskedSerializer(RunKeySerializer):
    machine = Code(queryset=Machine.objects.all(), help_text="The one that has the run now.")
    to_machine = Code(queryset=Machine.objects.all())
    ahead_of = RunKeySerializer(
        required=False, allow_null=True, help_text="The run that it goes before; null puts it last."
    )


class LotKeySerializer(serializers.Serializer[Any]):
    order = serializers.CharField()
    board = serializers.CharField()


class RunPlaceSerializer(serializers.Serializer[Any]):
    machine = serializers.CharField()
    start = Moment()
    end = Moment()
    behind = LotKeySerializer(allow_null=True)
    ahead_of = LotKeySerializer(allow_null=True)


class MoveAnswerSerializer(serializers.Serializer[Any]):
    racks = serializers.ListField(child=serializers.IntegerField(), help_text="Those that move.")
    before = RunPlaceSerializer()
    after = RunPlaceSerializer(help_text="With the neighbours that the pin would keep.")
    carried = serializers.ListField(
        child=serializers.CharField(),
        help_text="Machines on which the lot changes its place too, or a buffer would jam.",
    )
    effect = EffectSerializer(help_text="Of the option `moved`: all other work keeps its place.")
    replanned = EffectSerializer(
        allow_null=True,
        help_text="Of the option `replanned`, which also rearranges other work to spare the "
        "orders or to keep their ends. Null if that is not needed, or gains nothing.",
    )


def answer(context: Context, asked: Values) -> Answer:
    snapshot, plan = context.snapshot, context.plan
    key, source = _asked_lot(asked), asked["machine"].code
    try:
        move = _undo_last_move(context, asked) or _requested_move(snapshot, plan, asked)
    except ImpossibleMoveError as error:
        raise RefusedError(error.reason, _why_refused(snapshot, error, source)) from None
    pin, view = move.pin, view_of_plan(snapshot, move.schedule)
    before = place_of(plan, pin.lot, snapshot.machines.index(source), pin.racks)
    after = place_of(move.schedule, pin.lot, pin.machine, pin.racks)
    values: Values = {
        "racks": [snapshot.racks[key][rack].number for rack in pin.racks],
        "before": _place_values(snapshot, before),
        "after": _place_values(snapshot, replace(after, behind=pin.behind, ahead_of=pin.ahead_of)),
        "carried": [snapshot.machines[machine] for machine in move.carried],
        "effect": effect_on_plan(context, view),
    }
    views = {MOVED: view}
    if (spared := _replanned(context, move)) is not move.schedule:
        views[REPLANNED] = view_of_plan(snapshot, spared)
        values[REPLANNED] = effect_on_plan(context, views[REPLANNED])
    pinned = view.pinned | {(*key, asked["to_machine"].code)}
    views = {name: replace(each, pinned=pinned) for name, each in views.items()}
    # The answer expires when the run starts, or when the run that it is to go before starts.
    overtaken = plan.start[(plan.lot == pin.ahead_of) & (plan.machine == pin.machine)]
    good_until = snapshot.origin + int(overtaken[overtaken > 0].min(initial=before.start))
    return Answer(values, {BASELINE: context.view, **views}, list(views), good_until)


def _replanned(context: Context, move: Move) -> Schedule:
    """The plan that a search makes of the move, with the new pin in place."""
    problem = replace(context.problem, pins=(*other_pins(context.problem, move.pin), move.pin))
    budget = context.budget(REPLAN_SECONDS)
    return absorbed(problem, move.schedule, context.plan, context.limits, budget)


def _requested_move(snapshot: Snapshot, plan: Schedule, asked: Values) -> Move:
    source, target = (snapshot.machines.index(asked[n].code) for n in ("machine", "to_machine"))
    lot, racks = _find_run(snapshot, plan, asked, source)
    other, its_racks = None, None
    if asked.get("ahead_of"):
        other, its_racks = _find_run(snapshot, plan, asked["ahead_of"], target)
    return move_run(snapshot.problem, plan, lot, source, target, other, racks, its_racks)


def _find_run(
    snapshot: Snapshot, plan: Schedule, run: Values, machine: int
) -> tuple[int, list[int] | None]:
    """The index of a run's lot and, if one of its racks is named, those of all its racks."""
    if (key := _asked_lot(run)) not in snapshot.lots:
        message = _("%(order)s · %(board)s is not in the plan.") % key._asdict()
        raise RefusedError(Refusal.NOT_PLANNED, message)
    lot = snapshot.lots.index(key)
    if run.get("rack") is None:
        return lot, None
    (rack,) = _rack_indices(snapshot, key, [run["rack"]])
    if not (racks := racks_of_run(plan, lot, machine, rack)):
        raise ImpossibleMoveError(Obstacle.NOT_PLANNED, machine, lot)
    return lot, racks


def _undo_last_move(context: Context, asked: Values) -> Move | None:
    """If this move reverses the latest edit, returns the plan from before that edit.

    Moving the run alone would leave its lot where the first move carried it on other machines.
    """
    applied = Question.objects.filter(kind=KIND.name, state=Question.State.APPLIED)
    last, snapshot = applied.filter(revision=context.live.revision).first(), context.snapshot
    if last is None or (key := _asked_lot(asked)) != _stored_lot(last.asked):
        return None
    before, after, numbers = (last.answer[name] for name in ("before", "after", "racks"))
    other = _asked_lot(asked["ahead_of"]) if asked.get("ahead_of") else None
    back = (after["machine"], before["machine"], _stored_lot(before["ahead_of"]))
    if back != (asked["machine"].code, asked["to_machine"].code, other):
        return None
    if asked.get("rack") not in (None, *numbers):
        return None
    if snapshot.origin > min(before["start"], after["start"]):
        return None
    old = snapshot.schedule(last.view(BASELINE).operations)
    problem = replace(context.problem, previous=old, pins=())
    lot, machine = snapshot.lots.index(key), snapshot.machines.index(before["machine"])
    racks = _rack_indices(snapshot, key, numbers)
    return pinned_in_place(problem, as_it_stands(problem), lot, machine, racks)


def _rack_indices(snapshot: Snapshot, key: LotKey, numbers: list[int]) -> list[int]:
    return [int(each) for each in indices(numbers, [rack.number for rack in snapshot.racks[key]])]


def _asked_lot(run: Values) -> LotKey:
    return LotKey(run["order"].number, run["board"].code)


def _stored_lot(named: Values | None) -> LotKey | None:
    return LotKey(named["order"], named["board"]) if named else None


def _place_values(snapshot: Snapshot, place: Place) -> Values:
    def lot(index: int | None) -> Values | None:
        return None if index is None else snapshot.lots[index]._asdict()

    return {
        "machine": snapshot.machines[place.machine],
        "start": snapshot.origin + place.start,
        "end": snapshot.origin + place.end,
        "behind": lot(place.behind),
        "ahead_of": lot(place.ahead_of),
    }


def _why_refused(snapshot: Snapshot, error: ImpossibleMoveError, source: str) -> str:
    plant, machine = snapshot.plant, snapshot.machines[error.machine]
    lot = snapshot.lots[error.lot]
    message = {
        Obstacle.NOT_PLANNED: _("The plan no longer has that run of %(lot)s on %(machine)s."),
        Obstacle.UNDER_WAY: _("The last rack of that run is on %(machine)s already."),
        Obstacle.NOT_ELIGIBLE: _("%(machine)s cannot take board %(board)s. %(obstacle)s."),
        Obstacle.NO_SUCH_PLACE: _("%(lot)s is not in the queue of %(machine)s."),
        Obstacle.AHEAD_OF_RUNNING: _(
            "%(machine)s is running %(lot)s, so nothing can go before it."
        ),
        Obstacle.MACHINE_DOWN: _(
            "%(machine)s would be down, until further notice, before the end."
        ),
        Obstacle.DEADLOCK: _(
            "The line would jam at %(machine)s: racks would wait for one another for ever. "
            "Choose a later place, or move the run that is in the way first."
        ),
        Obstacle.PINNED: _("That would break the pin of %(lot)s on %(machine)s. Lift it first."),
    }[error.reason]
    process = plant.machine[source].process
    obstacle = why_not(plant, machine, lot.board)
    if plant.machine[machine].process != process:
        obstacle = _("The run needs a machine of %(process)s") % {"process": process}
    words = {"lot": " · ".join(lot), "board": lot.board, "machine": machine, "obstacle": obstacle}
    return message % words


def apply(question: Question, option: str, actor: Actor) -> None:
    asked, after = question.asked, question.answer["after"]
    neighbours = _stored_lot(after["behind"]), _stored_lot(after["ahead_of"])
    lot = LotKey(asked["order"], asked["board"])
    pins.pin(PinSpec(lot, tuple(question.answer["racks"]), after["machine"], *neighbours), actor)


KIND = Kind(
    "move",
    gettext_lazy("Move a run"),
    MoveAskedSerializer,
    MoveAnswerSerializer,
    answer,
    about=lambda asked: "{order} · {board}: {machine} → {to_machine}".format_map(asked),
    apply=apply,
    trigger="move",
)
