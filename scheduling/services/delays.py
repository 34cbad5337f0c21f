"""A planner's word that a machine which sends no events is behind its plan."""

from collections import Counter
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant.models import Board, Machine
from plant.selectors.spec import stored_plant
from plant.services.editing import Actor, editing
from scheduling.floor.calendar import epoch, instant
from scheduling.floor.operations import Result, Row, Source
from scheduling.floor.worktime import WorkTime, plant_hours
from scheduling.models import Order, Report
from scheduling.plans.reading import timeline
from scheduling.selectors.live import planned_floor
from scheduling.selectors.progress import order_progress
from scheduling.services import progress

LONGEST_DELAY = timedelta(hours=48)
LOOK_BACK = timedelta(days=31)
"""Enough clock time to hold the longest delay's working time."""


def report_delay(machine: Machine, delay: timedelta, actor: Actor) -> Report:
    """Takes back the machine's last `delay` of working time.

    Whole racks are counted back, and the rest of the time is added to the current rack or setup.
    """
    with editing(actor, progress.TRIGGER) as edit:
        if machine.tracking == Machine.Tracking.REPORTED:
            message = _("This machine sends events, and they show how far behind it is.")
            raise ValidationError({"machine": message})
        if not timedelta(minutes=1) <= delay <= LONGEST_DELAY:
            raise ValidationError(_("Give a time from 1 minute to 48 hours."))
        now, floor = epoch(edit.at), planned_floor()
        hours = plant_hours(stored_plant(edit.at - LOOK_BACK), epoch(edit.at - LOOK_BACK), now)
        time = WorkTime.of(hours, machine.code)
        since = max(time.before(now, int(delay.total_seconds())), epoch(edit.at - LOOK_BACK))
        work = timeline(instant(since), edit.at).on_machine(machine.code).within(since, now)
        work = work.take((work.source == Source.PLAN) & (work.end > since))
        if not work:
            raise ValidationError(_("The plan had no work for this machine in that time."))
        feeder = floor.feeders.get(machine.code)
        busy = any(rack.machine == machine.code and rack.run_left for _, rack in floor.placed())
        busy = busy or bool(feeder and feeder.setup_left)
        made = work.take((work.result != Result.NOTHING) & (work.end <= now))
        undone = sorted((r for r in made.rows() if r.start >= since or not busy), key=_start)
        _count_back(machine, undone, actor)
        rest = sum(time.between(max(r.setup_start, since), min(r.end, now)) for r in work.rows())
        rest -= sum(time.between(row.start, row.end) for row in undone)
        if undone and not (feeder and feeder.board == undone[0].board):
            progress.report_feeder(machine, Board.objects.get(code=undone[0].board), actor)
            busy = False
        report = add_time(machine, max(rest, 0) if busy else 0, actor)
        report.minutes = delay // timedelta(minutes=1)
        report.save(update_fields=["minutes"])
        return report


def add_time(machine: Machine, seconds: int, actor: Actor) -> Report:
    """Adds working time to the machine's current rack or setup. A negative time takes it off."""
    with editing(actor, progress.TRIGGER) as edit:
        edit.note(machine, {}, {"delay": seconds})
        return progress.save_report(
            Report(kind=Report.Kind.DELAY, machine=machine, seconds=seconds), edit
        )


def _count_back(machine: Machine, undone: list[Row], actor: Actor) -> None:
    lots = Counter[tuple[str, str]]()
    for row in undone:
        lots[row.order, row.board] += row.boards
    for (number, code), boards in lots.items():
        order, process = Order.objects.get(number=number), machine.process
        steps = (step for lot in order_progress(order) if lot.board == code for step in lot.steps)
        for step in steps:
            if step.process == process.code:
                place = order, Board.objects.get(code=code), process, actor
                progress.report_progress(*place, boards=max(step.boards - boards, 0), on=machine)


def _start(row: Row) -> int:
    return row.start
