"""Boards, TV models and their families."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Prefetch, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _

from plant.forms import master as forms
from plant.forms.tracked import search_text
from plant.models import Board, Machine, Placement, Process, TvFamily, TvModel
from plant.selectors.eligibility import board_on_machine
from plant.selectors.search import containing
from plant.selectors.spec import stored_plant
from plant.spec import PlantSpec
from plant.views.editor import Editor
from tablero.accounts.roles import VIEW, requires

PAGE_SIZE = 100


def _route(plant: PlantSpec, board: str) -> list[tuple[str, int]]:
    """Return each process that the board visits, with its number of eligible machines."""
    return [(process, len(plant.eligible(board, process))) for process in plant.route(board)]


@requires(VIEW)
def boards(request: HttpRequest) -> HttpResponse:
    rows = Board.objects.all()
    if text := search_text(request):
        using = Placement.objects.filter(component__code__iexact=text).values("board")
        rows = rows.filter(containing(text, "code", "name") | Q(pk__in=using))
    page = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    shown = list(page)
    plant = stored_plant()
    listed = [
        {
            "board": row,
            "route": _route(plant, row.code),
            "insertions": sum(sum(step.values()) for step in spec.placements.values()),
        }
        for row in shown
        if (spec := plant.board.get(row.code))
    ]
    return render(
        request, "plant/products/boards.html", {"page": page, "boards": listed, "q": text}
    )


def board(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(Board, pk=pk)
    context = {
        "board": row,
        "steps": _steps(row),
        "used_in": row.used_in.select_related("tv_model").order_by("tv_model__code"),
    }
    return render(request, "plant/products/board.html", context)


def _steps(row: Board) -> list[dict[str, Any]]:
    machines, plant = list(Machine.objects.all()), stored_plant()
    measured = {each.machine_id: each for each in row.cycle_overrides.all()}
    return [
        {
            "process": process,
            "components": sorted(components.items()),
            "insertions": sum(components.values()),
            "has_no_machine": not plant.eligible(row.code, process.code),
            "machines": [
                board_on_machine(plant, machine, row, measured.get(machine.pk))
                for machine in machines
                if machine.process_id == process.pk
            ],
        }
        for process in Process.objects.all()
        if plant.visits(row.code, process.code)
        for components in [plant.components(row.code, process.code)]
    ]


@requires(VIEW)
def tv_models(request: HttpRequest) -> HttpResponse:
    families = TvFamily.objects.prefetch_related(Prefetch("tv_models", TvModel.audited()))
    return render(request, "plant/products/tv_models.html", {"families": families})


def tv_model(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(TvModel.audited(), pk=pk)
    plant = stored_plant()
    parts = [(part, _route(plant, part.board.code)) for part in row.boards.all()]
    return render(request, "plant/products/tv_model.html", {"tv_model": row, "parts": parts})


board_editor = Editor("board", forms.BoardForm, "boards", _("Add a board"), board)
tv_model_editor = Editor("tv-model", forms.TvModelForm, "tv-models", _("Add a TV model"), tv_model)
tv_family_editor = Editor("tv-family", forms.TvFamilyForm, "tv-models", _("Add a TV family"))
