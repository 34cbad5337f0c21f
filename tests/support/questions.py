"""Questions answered without a worker, and their times as hours after the start."""

from django.utils import timezone

from plant.models import Machine
from plant.models.variability import Variability
from plant.services.editing import editing
from scheduling.floor.calendar import DAY
from scheduling.plans.reading import current_view
from scheduling.questions.kinds import KINDS
from scheduling.questions.services import ask
from scheduling.questions.worker import answer
from tests.support.living import change_order, replan
from tests.support.plants import START

HOUR = 3600


def answered(kind, iterations=0, **data):
    question = ask(kind, data, None)
    answer(question.pk, iterations)
    question.refresh_from_db()
    assert question.state != "failed", question.message
    return question


def vary(machine=None, **figures):
    """Stores the variability of the plant, or of one machine."""
    with editing(None, "settings") as edit:
        edit.save(Variability(machine=Machine.objects.filter(code=machine).first(), **figures))


def sufferers(effect):
    """The orders that suffer, with the hours by which they are then late."""
    return {
        row["order"]: row["lateness_after"] / HOUR for row in effect["orders"] if row["suffers"]
    }


def one_of_each():
    """Answered on a plant with shifts and work ahead. The scenario has most kinds of change."""
    run = max(current_view().runs.rows(), key=lambda run: run.start)
    change_order(run.order, due=timezone.now().replace(microsecond=0))
    vary(hours_between_failures=2, repair_hours=1)
    replan()
    lot, machine = {"order": run.order, "board": run.board}, run.machine
    new, soon = {"number": "ASKED", "item": run.board, "quantity": 30}, timezone.now() + DAY
    changes = [
        {"kind": "machine-down", "machine": machine, "end": soon},
        {"kind": "machine-added", "like": machine, "code": "TWIN"},
        {"kind": "buffer", "machine": machine, "buffer_racks": 5},
        {"kind": "shift", "days": [6], "start": "07:00", "end": "15:00"},
        {"kind": "rush-order", **new, "due": soon},
        {"kind": "due-date", "order": run.order, "due": soon},
        {"kind": "release", "order": run.order, "release": None},
        {"kind": "priority", "order": run.order, "priority": 3},
        {"kind": "overtime", "start": soon, "end": soon + DAY, "machines": [machine]},
        {"kind": "objective", "objective": "makespan"},
        {"kind": "algorithm", "algorithm": "edd"},
    ]
    questions = [
        answered("why", order=run.order),
        answered("remedies", order=run.order),
        answered("promise", **new),
        answered("reliability"),
        answered("what-if", changes=changes),
        answered("constraints"),
        answered("service", machine=machine, minutes=30, deadline=soon, every_days=7, times=2),
        answered("move", **lot, machine=machine, to_machine=machine),
    ]
    assert {each.kind for each in questions if each.state == "answered"} == set(KINDS)
    return questions


def hours(seconds):
    return (seconds - START.timestamp()) / HOUR


def ends(view):
    return {number: order.end and hours(order.end) for number, order in view.orders.items()}


def runs(view):
    """Machine, order, start and end of every run."""
    return sorted((r.machine, r.order, hours(r.start), hours(r.end)) for r in view.runs.rows())
