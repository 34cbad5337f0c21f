"""Finds problems in the stored data that would stop an order from being planned."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from django.utils.translation import gettext as _

from plant.spec import Obstacle, PlantSpec, due_by_release


class Issue(NamedTuple):
    text: str
    remedy: str
    page: str
    """The name of the route of the page where it can be fixed."""
    code: str = ""
    """The code of the board, model or order that the page is about."""
    orders: Sequence[str] = ()
    """The numbers of the orders that it stops."""


def obstacles(plant: PlantSpec, now: datetime) -> list[Issue]:
    """Problems that stop planning, sorted by how many orders each one stops, most first."""
    needing: dict[str, list[str]] = defaultdict(list)
    for order in plant.orders:
        for code in {order.item, *plant.lots(order.item, order.quantity)}:
            needing[code].append(order.number)
    stopped = {down.machine for down in plant.downtime if down.end is None and down.start <= now}
    issues = [
        issue._replace(orders=needing[board.code])
        for board in plant.boards
        for issue in _board_issues(plant, board.code, stopped)
    ]
    for model in plant.tv_models:
        if not model.boards:
            text = _("The TV model %(model)s has no boards.") % {"model": model.code}
            issues.append(
                Issue(text, _("List its boards."), "tv-model", model.code, needing[model.code])
            )
    if plant.shifts and not any(shift.days for shift in plant.shifts):
        everything = [order.number for order in plant.orders]
        text = _("No shift has a day, so the plant never works.")
        issues.append(Issue(text, _("Give the shifts their days."), "shifts", "", everything))
    return sorted(issues, key=lambda issue: -len(issue.orders))


def warnings(plant: PlantSpec) -> Iterator[Issue]:
    """Data that can be planned, but is often a mistake."""
    if not plant.shifts:
        text = _("There are no shifts, so the plant works round the clock.")
        yield Issue(text, _("Add shifts if it does not."), "shifts")
    for machine in plant.machines if plant.shifts else ():
        if not any(machine.is_among(shift.machines) for shift in plant.shifts):
            text = _("No shift names the machine %(machine)s, so it works only in overtime.")
            yield Issue(text % {"machine": machine.code}, _("Add it to a shift."), "shifts")
    for order in plant.orders:
        if due_by_release(order.release, order.due):
            text = _("The order %(order)s is due before it is released.") % {"order": order.number}
            yield Issue(text, _("Check its dates."), "order", order.number)
    for machine in plant.machines if plant.boards else ():
        if all(plant.obstacle(machine.code, board.code) for board in plant.boards):
            text = _("The machine %(machine)s can take no board.") % {"machine": machine.code}
            yield Issue(text, _("Check its feeder slots and exclusions."), "machine", machine.code)


def _board_issues(plant: PlantSpec, board: str, stopped: set[str]) -> Iterator[Issue]:
    if not (route := plant.route(board)):
        text = _("The board %(board)s has no placements, so it has no route.") % {"board": board}
        yield Issue(text, _("Add its components."), "board", board)
    for process in route:
        eligible = plant.eligible(board, process)
        if not eligible:
            yield _no_machine(plant, board, process)
        elif stopped.issuperset(eligible):
            text = _(
                "Every machine that can take %(board)s at %(process)s is down until further "
                "notice: %(machines)s."
            ) % {"board": board, "process": process, "machines": ", ".join(eligible)}
            yield Issue(text, _("Restart one, or give its repair an end time."), "maintenance")


def _no_machine(plant: PlantSpec, board: str, process: str) -> Issue:
    machines = [machine for machine in plant.machines if machine.process == process]
    words = {"board": board, "process": process, "reels": len(plant.components(board, process))}
    if not machines:
        text = _("The board %(board)s visits %(process)s, which has no machine.")
        return Issue(text % words, _("Add a machine."), "machines")
    allowed = [m for m in machines if plant.obstacle(m.code, board) is Obstacle.FEEDER_TOO_SMALL]
    if not allowed:
        text = _("The board %(board)s is excluded from every machine of %(process)s.")
        return Issue(text % words, _("Remove an exclusion."), "board", board)
    text = _(
        "The board %(board)s needs %(reels)s feeder slots at %(process)s, and the largest machine "
        "that may take it has %(slots)s."
    ) % (words | {"slots": max(machine.feeder_slots for machine in allowed)})
    return Issue(text, _("Check its components, exclusions and the feeders."), "board", board)
