from django.urls import include, path, re_path
from django.views.decorators.cache import cache_page
from django.views.i18n import JavaScriptCatalog, set_language
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter

from plant.api import urls as plant_api
from plant.api.errors import no_such_route
from scheduling.api import urls as scheduling_api
from tablero.accounts.roles import VIEW, public, requires
from tablero.views import assets, errors, health

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error

router = DefaultRouter()
router.include_format_suffixes = False
for prefix, viewset in (plant_api.VIEWSETS | scheduling_api.VIEWSETS).items():
    router.register(prefix, viewset, basename=f"api-{prefix}")

# The schema is cached because it is slow to build and anyone may request it.
api_schema = cache_page(600)(SpectacularAPIView.as_view())
api_docs = SpectacularSwaggerSplitView.as_view(url_name="api-schema")

urlpatterns = [
    path("language/", public(set_language), name="set_language"),
    path("language/catalog.js", public(JavaScriptCatalog.as_view()), name="javascript-catalog"),
    path("static/plotly/plotly.min.js", assets.plotly_bundle, name="plotly-bundle"),
    path("healthz", health.healthz, name="healthz"),
    path("status/", health.status, name="status"),
    path("api/v1/", include([*router.urls, *plant_api.urlpatterns, *scheduling_api.urlpatterns])),
    re_path("^api/v1/", public(no_such_route), name="api-no-such-route"),
    path("api/schema/", public(api_schema), name="api-schema"),
    path("api/docs/", requires(VIEW)(api_docs), name="api-docs"),
    path("", include("tablero.accounts.urls")),
    path("plant/", include("plant.urls")),
    path("", include("scheduling.urls")),
]
