"""Every route of the REST API, its OpenAPI description and its browsable docs."""

from django.urls import include, path, re_path
from django.views.decorators.cache import cache_page
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter
from rest_framework.viewsets import ViewSetMixin

from plant.api import audit, machines, master
from plant.api.errors import no_such_route
from scheduling.api import exchange, operations, orders, plans, reports, runs
from scheduling.questions import api as questions
from tablero.accounts.roles import VIEW, public, requires

VIEWSETS: dict[str, type[ViewSetMixin]] = {
    "processes": master.ProcessViewSet,
    "machines": machines.MachineViewSet,
    "boards": master.BoardViewSet,
    "components": master.ComponentViewSet,
    "tv-families": master.TvFamilyViewSet,
    "tv-models": master.TvModelViewSet,
    "cycle-overrides": master.CycleOverrideViewSet,
    "setup-overrides": master.SetupOverrideViewSet,
    "shifts": master.ShiftViewSet,
    "holidays": master.HolidayViewSet,
    "downtime": machines.DowntimeViewSet,
    "orders": orders.OrderViewSet,
    "reports": reports.ReportViewSet,
    "runs": runs.RunViewSet,
    "plans": plans.PlanViewSet,
    "operations": operations.OperationViewSet,
    "wip": operations.WipViewSet,
    "changes": audit.ChangeViewSet,
    "imports": exchange.ImportViewSet,
    "exports": exchange.ExportViewSet,
    "pins": questions.PinViewSet,
    **questions.ROUTES,
}
router = DefaultRouter()
router.include_format_suffixes = False
for prefix, viewset in VIEWSETS.items():
    router.register(prefix, viewset, basename=f"api-{prefix}")

urlpatterns = [
    path("api/v1/", include(router.urls)),
    path("api/v1/kpis/", plans.kpis, name="api-kpis"),
    path("api/v1/settings/", runs.SettingsView.as_view(), name="api-settings"),
    re_path("^api/v1/", public(no_such_route), name="api-no-such-route"),
    # Anyone may ask for it, and it is dear to make.
    path("api/schema/", public(cache_page(600)(SpectacularAPIView.as_view())), name="api-schema"),
    path(
        "api/docs/",
        requires(VIEW)(SpectacularSwaggerSplitView.as_view(url_name="api-schema")),
        name="api-docs",
    ),
]
