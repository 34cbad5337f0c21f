"""The master data pages, under /plant/."""

from django.urls import URLPattern, path
from django.views.generic import RedirectView

from plant.views import audit, bom, calendar, machines, products, resources
from plant.views.editor import Editor
from plant.views.grid import COLUMNS, grid
from plant.views.variability import variability_editor
from tablero.accounts.roles import PLAN, VIEW, requires


def editor_routes(prefix: str, editor: Editor) -> list[URLPattern]:
    """Return the routes that add, show, delete and edit one kind of row."""
    row, name = f"{prefix}/<int:pk>", editor.name
    edit, delete = requires(PLAN)(editor.edit), requires(PLAN)(editor.delete)
    routes = [
        path(f"{prefix}/add/", edit, name=f"{name}-add"),
        path(f"{row}/", requires(VIEW, PLAN)(editor.page or editor.edit), name=name),
        path(f"{row}/delete/", delete, name=f"{name}-delete"),
    ]
    if editor.page:
        routes.append(path(f"{row}/edit/", edit, name=f"{name}-edit"))
    if name in COLUMNS:
        routes.append(path(f"{prefix}/grid/", grid, {"editor": editor}, name=f"{name}-grid"))
    return routes


urlpatterns = [
    path("", requires(VIEW)(RedirectView.as_view(pattern_name="machines")), name="master-data"),
    path("machines/", machines.machines, name="machines"),
    *editor_routes("machines", machines.machine_editor),
    *editor_routes("machines/cycle-times", machines.cycle_override_editor),
    *editor_routes("machines/changeovers", machines.setup_override_editor),
    path("processes/", machines.processes, name="processes"),
    *editor_routes("processes", machines.process_editor),
    path("boards/", products.boards, name="boards"),
    *editor_routes("boards", products.board_editor),
    path("boards/bom/", bom.bom, name="bom"),
    path("boards/package-rules/", bom.package_rules, name="package-rules"),
    *editor_routes("boards/package-rules", bom.package_rule_editor),
    path("tv-models/", products.tv_models, name="tv-models"),
    *editor_routes("tv-models", products.tv_model_editor),
    *editor_routes("tv-models/families", products.tv_family_editor),
    path("shifts/", calendar.shifts, name="shifts"),
    *editor_routes("shifts", calendar.shift_editor),
    *editor_routes("shifts/holidays", calendar.holiday_editor),
    *editor_routes("variability", variability_editor),
    path("overtime/", calendar.overtime, name="overtime-calendar"),
    *editor_routes("overtime", calendar.overtime_editor),
    path("crews/", resources.crews, name="crews"),
    *editor_routes("crews", resources.crew_editor),
    path("stock/", resources.stock, name="stock"),
    *editor_routes("stock", resources.stock_editor),
    path("changes/", audit.changes, name="changes"),
    path("changes/<int:revision>/undo/", audit.undo, name="undo"),
]
