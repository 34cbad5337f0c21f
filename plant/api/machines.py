"""Routes for machines and their downtime."""

from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone
from django_filters import rest_framework as django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from plant import limits
from plant.api import filters
from plant.api.base import TrackedViewSet
from plant.api.fields import Deadline, Moment, Strict, TrackedSerializer, VersionSerializer, body
from plant.models import Downtime, Machine
from plant.models.calendar import DowntimeQuerySet
from plant.services import downtime
from plant.services.editing import editing
from tablero.accounts.roles import MAINTAIN, PLAN, VIEW, Access

MAINTAINERS = Access(VIEW, MAINTAIN)
YEAR_MINUTES = 366 * 24 * 60


class DowntimeSerializer(TrackedSerializer[Downtime]):
    start = Moment(required=False, help_text="Now, if left out or in the past.")
    end = Deadline(
        required=False,
        allow_null=True,
        help_text="Null is until further notice. A date alone is that day's end.",
    )

    class Meta:
        model = Downtime
        fields = ("id", "version", "machine", "kind", "start", "end", "reason")


class BreakdownSerializer(Strict):
    reason = serializers.CharField(max_length=limits.NAME_LENGTH, allow_blank=True, default="")
    minutes = serializers.IntegerField(
        min_value=1,
        max_value=YEAR_MINUTES,
        allow_null=True,
        default=None,
        help_text="The expected duration; null is until further notice.",
    )


class DowntimeFilter(django_filters.FilterSet):  # type: ignore[misc]
    machine = filters.code("machine__code")
    kind = django_filters.ChoiceFilter(choices=Downtime.Kind.choices)
    start = filters.moment(method="not_over", help_text="Only what is not over by then.")
    end = filters.moment(field_name="start", lookup_expr="lt", help_text="Only what starts before.")

    def not_over(self, rows: DowntimeQuerySet, name: str, moment: datetime) -> DowntimeQuerySet:
        return rows.not_over(moment)


class DowntimeViewSet(TrackedViewSet[Downtime]):
    """Planned work and breakdowns. Change `end` to extend one; delete one that has not begun."""

    queryset = Downtime.objects.select_related("machine")
    serializer_class = DowntimeSerializer
    filterset_class = DowntimeFilter
    access = MAINTAINERS
    trigger = downtime.TRIGGER

    def store(self, row: Downtime, parts: dict[str, Any]) -> None:
        row.start = row.start or timezone.now()
        downtime.save(row, self.request.user)

    def remove(self, row: Downtime) -> None:
        downtime.cancel(row, self.request.user)

    @extend_schema(request=VersionSerializer, responses={204: None})
    @action(["post"], detail=True)
    def end(self, request: Request, pk: str) -> Response:
        """End it now."""
        values = body(VersionSerializer, request)
        with editing(request.user, self.trigger):
            downtime.end_now(self.object_at(values), request.user)
        return Response(status=204)


class MachineSerializer(TrackedSerializer[Machine]):
    class Meta:
        model = Machine
        fields = (
            *("id", "version", "code", "process", "model", "insertions_per_second", "load_seconds"),
            *("feeder_slots", "changeover_minutes", "reel_minutes", "buffer_racks", "tracking"),
        )


class MachineViewSet(TrackedViewSet[Machine]):
    """Machines, each with its feeder and its buffer."""

    queryset = Machine.objects.select_related("process")
    serializer_class = MachineSerializer
    filterset_class = filters.by_codes(code="code", process="process__code")
    access = Access(VIEW, PLAN)

    @extend_schema(request=BreakdownSerializer, responses={201: DowntimeSerializer})
    @action(["post"], detail=True, access=MAINTAINERS)
    def down(self, request: Request, pk: str) -> Response:
        """Report a breakdown that starts now."""
        values = body(BreakdownSerializer, request)
        expected = values["minutes"] and timedelta(minutes=values["minutes"])
        window = downtime.break_down(self.get_object(), values["reason"], expected, request.user)
        return Response(DowntimeSerializer(window).data, status=201)

    @extend_schema(request=None, responses={204: None})
    @action(["post"], detail=True, access=MAINTAINERS)
    def up(self, request: Request, pk: str) -> Response:
        """End all downtime that stops the machine now. Safe to repeat."""
        downtime.bring_up(self.get_object(), request.user)
        return Response(status=204)
