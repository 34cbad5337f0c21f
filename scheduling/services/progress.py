"""Progress reports: people's corrections to the counts, scrap and feeders that the plan assumes."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant.formatting import number
from plant.models import Board, Machine, Process
from plant.selectors.spec import stored_plant
from plant.services.editing import Actor, Edit, editing
from plant.spec import PlantSpec
from scheduling.floor.corrections import scrappable
from scheduling.floor.lots import boards_in, by_progress
from scheduling.models import Order, Report
from scheduling.plans.record import floor_record
from scheduling.plans.routings import keep_terms
from scheduling.selectors.progress import LotProgress, order_progress

TRIGGER = "report"


def report_progress(
    order: Order,
    board: Board,
    process: Process,
    actor: Actor,
    *,
    boards: int | None = None,
    racks: int | None = None,
    on: Machine | None = None,
) -> Report:
    """Reports how many good boards, or racks, of a lot are done at a process in total.

    If that is fewer than was assumed, `on` is the machine that has not done its share.
    """
    with editing(actor, TRIGGER) as edit:
        plant = stored_plant()
        lot = _lot(plant, order, board, process)
        if racks is not None and boards is None:
            _check_count("racks", racks, 0, len(lot.racks))
            boards = boards_in(by_progress(lot.racks)[:racks])
        elif boards is None or racks is not None:
            raise ValidationError(_("Give either the boards or the racks that are done."))
        _check_count("boards", boards, 0, lot.boards)
        report = Report(kind=Report.Kind.PROGRESS, board=board, process=process, boards=boards)
        report.machine = on
        return _store(report, edit, plant, order, lot)


def report_scrap(order: Order, board: Board, process: Process, actor: Actor, boards: int) -> Report:
    """Reports boards lost at a process. They are made again from the first process."""
    with editing(actor, TRIGGER) as edit:
        plant = stored_plant()
        lot = _lot(plant, order, board, process)
        reached = boards_in(scrappable(plant, lot.route, lot.racks, process.code))
        if not reached:
            message = _("No board of this lot has reached %(process)s. Report its count first.")
            raise ValidationError({"boards": message % {"process": process.code}})
        _check_count("boards", boards, 1, reached)
        report = Report(kind=Report.Kind.SCRAP, board=board, process=process, boards=boards)
        return _store(report, edit, plant, order, lot)


def report_feeder(machine: Machine, board: Board | None, actor: Actor) -> Report:
    """Reports which board a feeder is set for. None means an empty feeder."""
    with editing(actor, TRIGGER) as edit:
        if board and not stored_plant().visits(board.code, machine.process.code):
            raise ValidationError({"board": _off_route(board, machine.process)})
        old = floor_record().floor().feeders.get(machine.code)
        edit.note(machine, {"feeder": old and old.board}, {"feeder": board and board.code})
        return save_report(Report(kind=Report.Kind.FEEDER, machine=machine, board=board), edit)


def _lot(plant: PlantSpec, order: Order, board: Board, process: Process) -> LotProgress:
    lot = next((lot for lot in order_progress(order, plant) if lot.board == board.code), None)
    if lot is None:
        message = _("Order %(order)s has no board %(board)s.")
        raise ValidationError({"board": message % {"order": order.number, "board": board.code}})
    if process.code not in lot.route:
        raise ValidationError({"process": _off_route(board, process)})
    return lot


def _off_route(board: Board, process: Process) -> str:
    message = _("Board %(board)s does not go through %(process)s.")
    return message % {"board": board.code, "process": process.code}


def _check_count(field: str, count: int, least: int, most: int) -> None:
    if not least <= count <= most:
        message = _("Give a number from %(least)s to %(most)s.")
        raise ValidationError({field: message % {"least": least, "most": number(most)}})


def _store(report: Report, edit: Edit, plant: PlantSpec, order: Order, lot: LotProgress) -> Report:
    place = f"{report.board} {report.process}"
    report.order = order
    report.assumed = next(step.boards for step in lot.steps if step.process == str(report.process))
    keep_terms(plant, [order.number], floor_record().floor([order.number]).racks)
    save_report(report, edit)
    report.gained = floor_record().state.gains[report.pk]
    report.save(update_fields=["gained"])
    after = next(each for each in order_progress(order, plant) if each.board == lot.board)
    steps = [
        (f"{lot.board} {old.process}", old.boards, new.boards)
        for old, new in zip(lot.steps, after.steps, strict=True)
        if old.boards != new.boards or old.process == str(report.process)
    ]
    scrap = {"scrap": {place: report.boards}} if report.kind == Report.Kind.SCRAP else {}
    before = {"done": {step: old for step, old, _ in steps}}
    edit.note(order, before, {"done": {step: new for step, _, new in steps}} | scrap)
    return report


def save_report(report: Report, edit: Edit) -> Report:
    report.at, report.actor_id = edit.at, edit.actor.pk if edit.actor else None
    report.save()
    return report
