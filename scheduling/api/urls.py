"""Scheduling's routes in the REST API, under /api/v1/."""

from django.urls import path
from rest_framework.viewsets import ViewSetMixin

from scheduling.api import (
    events,
    exchange,
    operations,
    orders,
    performance,
    plans,
    reports,
    resources,
    runs,
)
from scheduling.questions import api as questions

VIEWSETS: dict[str, type[ViewSetMixin]] = {
    "orders": orders.OrderViewSet,
    "reports": reports.ReportViewSet,
    "events": events.EventViewSet,
    "runs": runs.RunViewSet,
    "plans": plans.PlanViewSet,
    "operations": operations.OperationViewSet,
    "wip": operations.WipViewSet,
    "feeders": resources.FeederViewSet,
    "shortages": resources.ShortageViewSet,
    "imports": exchange.ImportViewSet,
    "exports": exchange.ExportViewSet,
    "pins": questions.PinViewSet,
    **questions.ROUTES,
}
urlpatterns = [
    path("kpis/", plans.kpis, name="api-kpis"),
    path("performance/", performance.PerformanceView.as_view(), name="api-performance"),
    path("settings/", runs.SettingsView.as_view(), name="api-settings"),
]
