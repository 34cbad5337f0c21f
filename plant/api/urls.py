"""The plant's routes in the REST API, under /api/v1/."""

from django.urls import URLPattern
from rest_framework.viewsets import ViewSetMixin

from plant.api import audit, calendar, machines, master, resources
from plant.api.variability import VariabilityViewSet

VIEWSETS: dict[str, type[ViewSetMixin]] = {
    "processes": master.ProcessViewSet,
    "machines": machines.MachineViewSet,
    "boards": master.BoardViewSet,
    "components": master.ComponentViewSet,
    "tv-families": master.TvFamilyViewSet,
    "tv-models": master.TvModelViewSet,
    "cycle-overrides": master.CycleOverrideViewSet,
    "setup-overrides": master.SetupOverrideViewSet,
    "shifts": calendar.ShiftViewSet,
    "holidays": calendar.HolidayViewSet,
    "overtime": calendar.OvertimeViewSet,
    "crews": resources.CrewViewSet,
    "stock": resources.StockViewSet,
    "variability": VariabilityViewSet,
    "downtime": machines.DowntimeViewSet,
    "changes": audit.ChangeViewSet,
}
urlpatterns: list[URLPattern] = []
