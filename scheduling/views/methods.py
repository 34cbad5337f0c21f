"""The methods pages: whether each method applies, a trial against `auto`, and choosing one."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.translation import gettext as _

from plant.forms.tracked import seen_version
from plant.models import ModelBoard, Placement, PlantSettings, Process
from scheduling.forms.methods import OptionsForm
from scheduling.models import Order
from scheduling.questions.asking import ask
from scheduling.services.settings import save_settings
from scheduling.studies.formatting import DESCRIPTIONS, why_not
from solver.thesis.options import Options
from solver.thesis.scope import obstacle
from tablero.accounts.roles import PLAN, requires, signed_in


@requires(PLAN)
def methods(request: HttpRequest) -> HttpResponse:
    sizes = stage_sizes()
    context = {
        "methods": [(name, text, _why_not(name, sizes)) for name, text in DESCRIPTIONS.items()],
        "current": PlantSettings.load().algorithm,
        "has_orders": bool(sizes),
    }
    return render(request, "studies/methods.html", context)


@requires(PLAN)
def method(request: HttpRequest, name: str) -> HttpResponse:
    if name not in DESCRIPTIONS:
        raise Http404
    settings, reason = PlantSettings.load(), _why_not(name, stage_sizes())
    current = settings.options if settings.algorithm == name else {}
    form = OptionsForm(name, request.POST if request.method == "POST" else None, current)
    if not reason and form.is_valid():
        act = _use if "use" in request.POST else _compare
        try:
            return act(request, name, form.options())
        except ValidationError as error:
            form.add_error(None, error.messages)
    context = {
        "name": name,
        "description": DESCRIPTIONS[name],
        "reason": reason,
        "form": form,
        "version": settings.version,
    }
    return render(request, "studies/method.html", context)


def _compare(request: HttpRequest, name: str, options: Options) -> HttpResponse:
    change = {"kind": "algorithm", "algorithm": name, "options": options}
    return redirect(ask("what-if", {"changes": [change]}, signed_in(request)))


def _use(request: HttpRequest, name: str, options: Options) -> HttpResponse:
    settings = PlantSettings.load()
    settings.version = seen_version(request, settings)
    settings.algorithm, settings.options = name, dict(options)
    save_settings(settings, request.user)
    messages.success(request, _("The plant now plans with %(method)s.") % {"method": name})
    return redirect("methods")


def stage_sizes() -> list[int]:
    """The machines in each process that the open orders go through."""
    orders = Order.objects.to_plan().filter(status=Order.Status.OPEN)
    of_models = ModelBoard.objects.filter(tv_model__in=orders.values("tv_model"))
    ordered = Q(board__in=orders.values("board")) | Q(board__in=of_models.values("board"))
    used = Process.objects.filter(pk__in=Placement.objects.filter(ordered).values("process"))
    sizes = used.annotate(size=Count("machines")).order_by("position")
    return list(sizes.values_list("size", flat=True))


def _why_not(name: str, sizes: list[int]) -> str:
    found = obstacle(name, sizes)
    return why_not(found) if found else ""


urlpatterns = [
    path("methods/", methods, name="methods"),
    path("methods/<slug:name>/", method, name="method"),
]
