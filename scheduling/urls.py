from django.urls import include, path

urlpatterns = [
    path("", include("scheduling.questions.urls")),
    *(
        path("", include(f"scheduling.views.{module}"))
        for module in (
            *("replans", "floor", "exchange", "maintenance", "downtime", "settings", "methods"),
            *("overview", "orders", "order", "schedule", "wip", "machines", "wall", "status"),
        )
    ),
]
