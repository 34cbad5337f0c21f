from django.urls import include, path
from django.views.generic import RedirectView

from tablero.accounts.roles import VIEW, requires

first_tab = requires(VIEW)(RedirectView.as_view(pattern_name="machines"))

urlpatterns = [
    path("plant/", first_tab, name="master-data"),
    path("plant/", include("plant.views.machines")),
    path("plant/", include("plant.views.products")),
    path("plant/", include("plant.views.calendar")),
    path("plant/", include("plant.views.audit")),
]
