"""The first steps for a new plant, and loading and clearing the demo."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from plant.models import Machine, PlantSettings
from plant.models.settings import OTHER_ZONE
from plant.services.editing import editing
from scheduling.demo import loading
from scheduling.exchange import importing
from scheduling.forms.plant_settings import TimeZoneForm
from scheduling.models import Forecast, Order
from scheduling.selectors import data_issues
from scheduling.selectors.data_check import count_stopped_orders, plant_to_plan
from tablero.accounts.forms import posted
from tablero.accounts.roles import PLAN, requires


@requires(PLAN)
def start(request: HttpRequest) -> HttpResponse:
    settings = PlantSettings.load()
    form = TimeZoneForm(posted(request), initial={"time_zone": settings.time_zone})
    if form.is_valid():
        with editing(request.user, "settings") as edit:
            settings = PlantSettings.load()
            settings.time_zone = form.cleaned_data["time_zone"]
            edit.save(settings)
        return redirect("start")
    plant = plant_to_plan()
    context = {
        "form": form,
        "settings": settings,
        "other_zone": OTHER_ZONE,
        "plant": plant,
        "has_zone": bool(settings.version or plant.machines),
        "has_plant": bool(plant.machines and any(map(plant.route, plant.board))),
        "is_empty": not (plant.processes or plant.boards or plant.shifts or plant.holidays),
        "stopped": count_stopped_orders(data_issues.obstacles(plant, timezone.now())),
        "planned": Forecast.objects.exists(),
    }
    return render(request, "start/start.html", context)


@requires(PLAN)
@require_POST
def load_demo(request: HttpRequest) -> HttpResponse:
    if loading.load_demo(request.user):
        return redirect("overview")
    messages.error(request, _("The demo was not loaded, because a plant is stored."))
    return redirect("start")


@requires(PLAN)
def clear_demo(request: HttpRequest) -> HttpResponse:
    if not PlantSettings.load().is_demo:
        return redirect("start")
    if request.method != "POST":
        counts = {"machines": Machine.objects.count(), "orders": Order.objects.count()}
        return render(request, "start/clear_demo.html", counts)
    if importing.clear_demo(request.user):
        messages.success(request, _("The demo is cleared."))
    return redirect("start")
