"""Shows and reads every time in the plant's time zone, wherever the server and browser are."""

from collections.abc import Callable

from django.db import Error
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from plant.models import PlantSettings


def plant_time_zone(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        try:
            zone = PlantSettings.objects.values_list("time_zone", flat=True).first()
        except Error:
            # The health check must still answer, to report that the database is unreachable.
            zone = None
        with timezone.override(zone):
            return get_response(request)

    return middleware
