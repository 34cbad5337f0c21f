"""Questions answered without a worker, and their times as hours after the start."""

from django.utils import timezone

from scheduling.floor.calendar import DAY
from scheduling.plans.reading import current_view
from scheduling.questions.kinds import KINDS
from scheduling.questions.services import ask
from scheduling.questions.worker import answer
from tests.support.plants import START

HOUR = 3600


def answered(kind, iterations=0, **data):
    question = ask(kind, data, None)
    answer(question.pk, iterations)
    question.refresh_from_db()
    assert question.state != "failed", question.message
    return question


def one_of_each():
    """Answered on a plant with shifts and work ahead. The scenario has each kind of change."""
    run = max(current_view().runs.rows(), key=lambda run: run.start)
    lot, machine = {"order": run.order, "board": run.board}, run.machine
    new, soon = {"number": "ASKED", "item": run.board, "quantity": 30}, timezone.now() + DAY
    changes = [
        {"kind": "machine-down", "machine": machine, "end": soon},
        {"kind": "machine-added", "like": machine, "code": "TWIN"},
        {"kind": "buffer", "machine": machine, "buffer_racks": 5},
        {"kind": "shift", "days": [6], "start": "07:00", "end": "15:00"},
        {"kind": "rush-order", **new, "due": soon},
        {"kind": "due-date", "order": run.order, "due": soon},
        {"kind": "objective", "objective": "makespan"},
        {"kind": "algorithm", "algorithm": "edd"},
    ]
    questions = [
        answered("why", order=run.order),
        answered("promise", **new),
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
