"""Routes for what is in the feeders, and for the components that run out."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from plant import limits
from plant.api import filters
from plant.api.base import ID_PATTERN
from plant.api.fields import Moment, Part, Strict, body
from plant.models import Machine
from scheduling.selectors.feeders import feeders_at
from scheduling.selectors.shortages import shortages
from scheduling.services.feeders import report_slots


class ReelSerializer(Part):
    slot = serializers.IntegerField(min_value=1, max_value=limits.MAX_COUNT)
    component = serializers.CharField(max_length=limits.CODE_LENGTH)


class FeederSerializer(Strict):
    id = serializers.IntegerField(read_only=True, help_text="The machine's.")
    machine = serializers.CharField(read_only=True)
    board = serializers.CharField(read_only=True, allow_null=True, help_text="It is set for this.")
    slots = ReelSerializer(many=True, help_text="The slots in use. The others are free.")

    def validate_slots(self, rows: list[dict[str, Any]]) -> dict[int, str]:
        reels = {row["slot"]: row["component"] for row in rows}
        if len(reels) < len(rows):
            raise serializers.ValidationError(_("This slot is listed twice."))
        return reels


class FeederViewSet(viewsets.GenericViewSet[Machine]):
    """What is in each machine's feeder, once a changeover under way is done. PUT corrects it."""

    queryset = Machine.objects.select_related("process")
    serializer_class = FeederSerializer
    filterset_class = filters.by_codes(machine="code", process="process__code")
    lookup_value_regex = ID_PATTERN

    def list(self, request: Request) -> Response:
        machines = self.paginate_queryset(self.filter_queryset(self.get_queryset())) or ()
        return self.get_paginated_response(_shown(*machines))

    def retrieve(self, request: Request, pk: str) -> Response:
        return Response(_shown(self.get_object())[0])

    def update(self, request: Request, pk: str) -> Response:
        report_slots(self.get_object(), body(FeederSerializer, request)["slots"], request.user)
        return self.retrieve(request, pk)


def _shown(*machines: Machine) -> list[dict[str, Any]]:
    feeders = feeders_at(timezone.now(), machines)
    return [
        {
            "id": machine.pk,
            "machine": machine.code,
            "board": feeders[machine.code].board,
            "slots": [
                {"slot": slot, "component": reel}
                for slot, reel in enumerate(feeders[machine.code].loading.slots, 1)
                if reel
            ],
        }
        for machine in machines
    ]


class ShortageSerializer(serializers.Serializer[Any]):
    component = serializers.CharField()
    runs_out = Moment(help_text="When the last rack that gets it starts.")
    until = Moment(allow_null=True, help_text="When the next receipt arrives; null if none does.")
    quantity = serializers.IntegerField(help_text="That receipt's, or else how many are missing.")
    orders = serializers.ListField(
        child=serializers.CharField(), help_text="Those that wait, or else have a lot left out."
    )


class ShortageViewSet(viewsets.GenericViewSet[Any]):
    """The components that run out under the current plan, the earliest first."""

    serializer_class = ShortageSerializer
    filter_backends = ()

    @extend_schema(responses=ShortageSerializer(many=True))
    def list(self, request: Request) -> Response:
        page = self.paginate_queryset(shortages())
        return self.get_paginated_response(ShortageSerializer(page, many=True).data)
