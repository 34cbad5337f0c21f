"""Processes, machines, boards and shifts as a grid, to type or paste many rows at once."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import ngettext

from plant.forms.grid import Grid, GridRow
from plant.views.editor import Editor
from tablero.accounts.roles import PLAN, requires

PAGE_SIZE = 60
COLUMNS = {
    "process": ("code", "name", "position"),
    "machine": (
        *("code", "process", "model", "insertions_per_second", "load_seconds"),
        *("feeder_slots", "changeover_minutes", "reel_minutes", "buffer_racks"),
    ),
    "board": ("code", "name", "rack_size", "placements"),
    "shift": ("name", "days", "start", "end", "break_start", "break_end"),
}


@requires(PLAN)
def grid(request: HttpRequest, editor: Editor) -> HttpResponse:
    table = Grid(editor.form, COLUMNS[editor.name])
    stored = table.model.audited().prefetch_related(None)
    page = Paginator(stored, PAGE_SIZE).get_page(request.GET.get("page"))
    if request.method == "POST":
        rows = table.rows_posted(request.POST)
        saved = table.save(rows, request.user, confirmed="confirm" in request.POST)
        if saved is not None:
            text = ngettext("%(count)s row is saved.", "%(count)s rows are saved.", saved)
            messages.success(request, text % {"count": saved})
            return redirect(editor.listing)
    else:
        rows = table.rows_of(page)
    blank = editor.form()
    fields = [blank[name] for name in table.names]
    rows.append(GridRow(dict.fromkeys(table.names, "")))
    context = {
        "editor": editor,
        "title": table.model._meta.verbose_name_plural,
        "fields": fields,
        "rows": [(row, _cells(row, fields, table.model.fixed)) for row in rows],
        "failed": any(row.errors for row in rows),
        "needs_confirming": table.needs_confirming,
        "page": page,
    }
    return render(request, "plant/grid/grid.html", context)


def _cells(
    row: GridRow, fields: Sequence[forms.BoundField], fixed: Sequence[str]
) -> list[dict[str, Any]]:
    cells = [
        {
            "field": field,
            "text": row.cells[field.name],
            "error": row.errors.get(field.name, ""),
            "fixed": bool(row.key) and field.name in fixed,
        }
        for field in fields
    ]
    cells[0]["error"] = cells[0]["error"] or row.errors.get("", "")
    return cells
