"""Machines and processes."""

from typing import Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from plant.files.words import plain
from plant.forms import master as forms
from plant.models import Board, Machine, Process
from plant.selectors.eligibility import board_on_machine
from plant.selectors.spec import stored_plant
from plant.spec import PlantSpec
from plant.views.editor import Editor
from tablero.accounts.roles import VIEW, requires

MAX_HEAT_MAP_BOARDS = 150


@requires(VIEW)
def machines(request: HttpRequest) -> HttpResponse:
    context = {
        "machines": Machine.objects.select_related("process"),
        "has_processes": Process.objects.exists(),
    }
    return render(request, "plant/machines/machines.html", context)


def machine(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(Machine.objects.select_related("process"), pk=pk)
    plant = stored_plant()
    measured = {each.board_id: each for each in row.cycle_overrides.all()}
    visiting = [b for b in Board.objects.all() if plant.visits(b.code, row.process.code)]
    boards = [board_on_machine(plant, row, board, measured.get(board.pk)) for board in visiting]
    wanted = request.GET.get("boards", "").strip()
    eligible = [board for board in visiting if not plant.obstacle(row.code, board.code)]
    mapped = [board for board in eligible if plain(wanted) in plain(board.code)]
    context = {
        "machine": row,
        "boards": boards,
        "eligible": len(eligible),
        "wanted": wanted,
        "left_out": max(len(mapped) - MAX_HEAT_MAP_BOARDS, 0),
        "matrix": _setup_matrix(plant, row, mapped[:MAX_HEAT_MAP_BOARDS]),
        "setups": row.setup_overrides.select_related("from_board", "to_board"),
    }
    return render(request, "plant/machines/machine.html", context)


def _setup_matrix(plant: PlantSpec, row: Machine, boards: list[Board]) -> dict[str, Any]:
    codes = [board.code for board in boards]
    measured = row.setup_overrides.values_list("from_board_id", "to_board_id", "pk")
    return {
        "boards": codes,
        "ids": [board.pk for board in boards],
        "minutes": [
            [round(plant.setup_seconds(row.code, old, new) / 60, 1) for new in codes]
            for old in codes
        ],
        "measured": [[old, new, reverse("setup-override", args=[pk])] for old, new, pk in measured],
        "add": f"{reverse('setup-override-add')}?machine={row.pk}",
    }


@requires(VIEW)
def processes(request: HttpRequest) -> HttpResponse:
    rows = Process.objects.annotate(machine_count=Count("machines")).order_by("position", "id")
    return render(request, "plant/machines/processes.html", {"processes": rows})


machine_editor = Editor("machine", forms.MachineForm, "machines", _("Add a machine"), machine)
process_editor = Editor("process", forms.ProcessForm, "processes", _("Add a process"))
cycle_override_editor = Editor(
    "cycle-override", forms.CycleOverrideForm, "machines", _("Add a measured cycle time")
)
setup_override_editor = Editor(
    "setup-override", forms.SetupOverrideForm, "machines", _("Add a measured changeover")
)
