"""How far each lot has come, and people's corrections to that. Pages and the API share these."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant.formatting import number
from plant.models import Board, Machine, Process
from plant.selectors.spec import stored_plant
from plant.services.editing import Actor, Edit, editing
from plant.spec import PlantSpec
from scheduling.floor.corrections import boards_in, passed, scrappable
from scheduling.floor.lots import by_progress, square
from scheduling.floor.operations import LotKey
from scheduling.floor.state import RackState
from scheduling.models import Order, Report
from scheduling.selectors.live import floor_now

TRIGGER = "report"


@dataclass(frozen=True)
class Step:
    """What is done at one process."""

    process: str
    racks: int
    boards: int


@dataclass(frozen=True)
class LotProgress:
    board: str
    boards: int
    """Ordered."""
    racks: Sequence[RackState]
    """Those that serve the order, started or not."""
    steps: Sequence[Step]
    spare: int
    """Boards made or half-made beyond the order."""

    @property
    def finished(self) -> int:
        return boards_in(rack for rack in self.racks if rack.finished)


def order_progress(order: Order) -> list[LotProgress]:
    return _progress(stored_plant(), order)


def report_progress(
    order: Order,
    board: Board,
    process: Process,
    actor: Actor,
    *,
    boards: int | None = None,
    racks: int | None = None,
) -> Report:
    """Say how many good boards, or racks, of a lot are done at a process so far, all told."""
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
        return _store(report, edit, plant, order, lot)


def report_scrap(order: Order, board: Board, process: Process, actor: Actor, boards: int) -> Report:
    """Boards that have reached a process are lost. They are made again from the first one."""
    with editing(actor, TRIGGER) as edit:
        plant = stored_plant()
        lot = _lot(plant, order, board, process)
        reached = boards_in(scrappable(plant, lot.racks, process.code))
        if not reached:
            message = _("No board of this lot has reached %(process)s. Report its count first.")
            raise ValidationError({"boards": message % {"process": process.code}})
        _check_count("boards", boards, 1, reached)
        report = Report(kind=Report.Kind.SCRAP, board=board, process=process, boards=boards)
        return _store(report, edit, plant, order, lot)


def report_feeder(machine: Machine, board: Board | None, actor: Actor) -> Report:
    """Say which board a feeder is set for. None is an empty feeder."""
    with editing(actor, TRIGGER) as edit:
        if board and not board.placements.filter(process=machine.process).exists():
            raise ValidationError({"board": _off_route(board, machine.process)})
        edit.note(machine, {}, {"feeder": board and board.code})
        return _save(Report(kind=Report.Kind.FEEDER, machine=machine, board=board), edit)


def _progress(plant: PlantSpec, order: Order) -> list[LotProgress]:
    stored = Order.objects.filter(pk=order.pk)
    order = stored.select_related("tv_model", "board").get()
    floor, lots = floor_now(plant, stored), []
    for board, boards in plant.lots(str(order.item), order.quantity).items():
        lot = square(plant, board, boards, floor.racks.get(LotKey(order.number, board), ()))
        done = {process: passed(plant, lot.wanted, process) for process in plant.route(board)}
        steps = [
            Step(name, len(racks), min(boards_in(racks), boards)) for name, racks in done.items()
        ]
        spare = boards_in(lot.wanted + lot.spare) - boards
        lots.append(LotProgress(board, boards, lot.wanted, steps, spare))
    return lots


def _lot(plant: PlantSpec, order: Order, board: Board, process: Process) -> LotProgress:
    lot = next((lot for lot in _progress(plant, order) if lot.board == board.code), None)
    if lot is None:
        message = _("Order %(order)s has no board %(board)s.")
        raise ValidationError({"board": message % {"order": order.number, "board": board.code}})
    if process.code not in plant.route(board.code):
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
    _save(report, edit)
    after = next(each for each in _progress(plant, order) if each.board == lot.board)
    report.gained = after.finished - lot.finished
    report.save(update_fields=["gained"])
    if report.kind == Report.Kind.SCRAP:
        edit.note(order, {}, {"scrap": {place: report.boards}})
    else:
        edit.note(order, {"done": {place: report.assumed}}, {"done": {place: report.boards}})
    return report


def _save(report: Report, edit: Edit) -> Report:
    report.at, report.actor_id = edit.at, edit.actor.pk if edit.actor else None
    report.save()
    return report
