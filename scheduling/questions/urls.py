from django.urls import include, path

urlpatterns = [
    path("questions/", include(f"scheduling.questions.views.{module}"))
    for module in ("asking", "scenario", "moving", "answers")
]
