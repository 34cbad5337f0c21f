"""Routes for replans (`runs/`), and for the settings that they follow."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from plant.api.base import ID_PATTERN
from plant.api.fields import ChoiceOrNull, OrNull, TrackedSerializer
from plant.models import PlantSettings
from scheduling.models import Run
from scheduling.runs.queue import cancel_replan, request_replan
from scheduling.services.settings import save_settings
from solver import ALGORITHMS


class RunSerializer(serializers.ModelSerializer[Run]):
    triggers = serializers.ListField(child=serializers.CharField())
    actors = serializers.ListField(child=serializers.CharField())
    seconds = serializers.FloatField(allow_null=True)
    algorithm = OrNull(help_text="The algorithm used. It is null until the search starts.")
    progress = serializers.FloatField(help_text="From 0 to 1.")
    outcome = ChoiceOrNull(Run.Outcome.choices)
    cause = ChoiceOrNull(Run.Cause.choices, help_text="Why it failed.")
    plans = serializers.PrimaryKeyRelatedField[Any](many=True, read_only=True)

    class Meta:
        model = Run
        fields = (
            *("id", "state", "triggers", "actors", "revision", "queued_at", "started_at"),
            *("ended_at", "seconds", "algorithm", "progress", "outcome", "cause", "plans"),
        )


class RunViewSet(viewsets.ReadOnlyModelViewSet[Run]):
    """Replans, newest first. Every change to the data starts one automatically."""

    queryset = Run.objects.defer("trace").prefetch_related("plans")
    serializer_class = RunSerializer
    filterset_fields = ("state",)
    lookup_value_regex = ID_PATTERN

    @extend_schema(request=None, responses={202: RunSerializer})
    def create(self, request: Request) -> Response:
        """Plan again now, or return the replan that is already queued."""
        return Response(RunSerializer(request_replan("manual", request.user)).data, status=202)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        """Stop the replan, unless it has ended. The last published plan stays."""
        run = self.get_object()
        cancel_replan(run, request.user)
        return Response(RunSerializer(run).data)


class SettingsSerializer(TrackedSerializer[PlantSettings]):
    algorithm = serializers.ChoiceField(ALGORITHMS, required=False)
    options = serializers.DictField(required=False)

    class Meta:
        model = PlantSettings
        fields = (
            *("version", "time_zone", "transfer_seconds", "objective", "algorithm", "options"),
            *("time_limit", "frozen_minutes", "reels"),
        )

    def update(self, settings: PlantSettings, values: dict[str, Any]) -> PlantSettings:
        for name, value in values.items():
            setattr(settings, name, value)
        return save_settings(settings, self.context["request"].user)


class SettingsView(generics.RetrieveUpdateAPIView[PlantSettings]):
    """The plant's time zone and how it is planned."""

    serializer_class = SettingsSerializer
    http_method_names = ["get", "patch", "head"]

    def get_object(self) -> PlantSettings:
        return PlantSettings.load()
