"""The methods pages: whether each method applies, a trial against `auto`, and choosing one."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from plant.forms.tracked import seen_version
from plant.models import PlantSettings
from scheduling.forms.methods import OptionsForm
from scheduling.questions.services import ask
from scheduling.selectors.method_labels import DESCRIPTIONS
from scheduling.selectors.methods import stage_sizes, why_not_applicable
from scheduling.services.settings import save_settings
from solver.thesis.options import Options
from tablero.accounts.forms import posted
from tablero.accounts.roles import PLAN, requires, signed_in


@requires(PLAN)
def methods(request: HttpRequest) -> HttpResponse:
    sizes = stage_sizes()
    context = {
        "methods": [
            (name, text, why_not_applicable(name, sizes)) for name, text in DESCRIPTIONS.items()
        ],
        "current": PlantSettings.load().algorithm,
        "has_orders": bool(sizes),
    }
    return render(request, "methods/methods.html", context)


@requires(PLAN)
def method(request: HttpRequest, name: str) -> HttpResponse:
    if name not in DESCRIPTIONS:
        raise Http404
    settings, reason = PlantSettings.load(), why_not_applicable(name, stage_sizes())
    current = settings.options if settings.algorithm == name else {}
    form = OptionsForm(name, posted(request), current)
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
    return render(request, "methods/method.html", context)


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
