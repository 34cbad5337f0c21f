"""Routes for master data."""

from typing import Any

from django.utils.translation import gettext as _
from rest_framework import mixins, serializers, viewsets

from plant import limits, models
from plant.api import filters
from plant.api.base import TrackedViewSet
from plant.api.fields import Code, Part, TrackedSerializer
from plant.services import products

MAX_PARTS = 5000


class ProcessSerializer(TrackedSerializer[models.Process]):
    class Meta:
        model = models.Process
        fields = ("id", "version", "code", "name", "position")


class ProcessViewSet(TrackedViewSet[models.Process]):
    """The steps of the section, in the order in which racks visit them."""

    queryset = models.Process.objects.all()
    serializer_class = ProcessSerializer
    filterset_class = filters.by_codes(code="code")


class PlacementSerializer(Part):
    process = Code(queryset=models.Process.objects.all())
    component = serializers.CharField(max_length=limits.CODE_LENGTH)
    insertions = serializers.IntegerField(min_value=1, max_value=limits.MAX_COUNT)


class BoardSerializer(TrackedSerializer[models.Board]):
    placements = PlacementSerializer(many=True, required=False, max_length=MAX_PARTS)  # type: ignore[call-arg]
    excluded_machines = Code(queryset=models.Machine.objects.all(), many=True, required=False)

    class Meta:
        model = models.Board
        fields = ("id", "version", "code", "name", "rack_size", "placements", "excluded_machines")


class BoardViewSet(TrackedViewSet[models.Board]):
    """Boards. A list of placements or excluded machines replaces the stored one."""

    queryset = models.Board.audited()
    serializer_class = BoardSerializer
    filterset_class = filters.by_codes(code="code", tv_model="used_in__tv_model__code")
    part_names = ("placements", "excluded_machines")

    def store(self, row: models.Board, parts: dict[str, Any]) -> None:
        placements = parts.get("placements")
        if placements is not None:
            placements = [(p["process"], p["component"], p["insertions"]) for p in placements]
        products.save_board(row, self.request.user, placements, parts.get("excluded_machines"))


class ComponentSerializer(serializers.ModelSerializer[models.Component]):
    class Meta:
        model = models.Component
        fields = ("id", "code")


class ComponentViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[models.Component]):
    """Every component that a board's placements name."""

    queryset = models.Component.objects.distinct()
    serializer_class = ComponentSerializer
    filterset_class = filters.by_codes(code="code", board="placements__board__code")


class TvFamilySerializer(TrackedSerializer[models.TvFamily]):
    class Meta:
        model = models.TvFamily
        fields = ("id", "version", "code")


class TvFamilyViewSet(TrackedViewSet[models.TvFamily]):
    """Groups of TV models."""

    queryset = models.TvFamily.objects.all()
    serializer_class = TvFamilySerializer
    filterset_class = filters.by_codes(code="code")


class ModelBoardSerializer(Part):
    board = Code(queryset=models.Board.objects.all())
    quantity = serializers.IntegerField(min_value=1, max_value=limits.MAX_COUNT)


class TvModelSerializer(TrackedSerializer[models.TvModel]):
    boards = ModelBoardSerializer(many=True, min_length=1, max_length=MAX_PARTS)  # type: ignore[call-arg]

    class Meta:
        model = models.TvModel
        fields = ("id", "version", "code", "family", "boards")

    def validate_boards(self, rows: list[dict[str, Any]]) -> dict[models.Board, int]:
        boards = {row["board"]: row["quantity"] for row in rows}
        if len(boards) < len(rows):
            raise serializers.ValidationError(_("A board is listed twice."))
        return boards


class TvModelViewSet(TrackedViewSet[models.TvModel]):
    """TV models, each with its boards per set."""

    queryset = models.TvModel.audited()
    serializer_class = TvModelSerializer
    filterset_class = filters.by_codes(code="code", family="family__code")
    part_names = ("boards",)

    def store(self, row: models.TvModel, parts: dict[str, Any]) -> None:
        products.save_tv_model(row, self.request.user, parts.get("boards"))


class CycleOverrideSerializer(TrackedSerializer[models.CycleOverride]):
    class Meta:
        model = models.CycleOverride
        fields = ("id", "version", "machine", "board", "seconds")


class CycleOverrideViewSet(TrackedViewSet[models.CycleOverride]):
    """Measured seconds for one board on one machine, which replace the computed ones."""

    queryset = models.CycleOverride.audited()
    serializer_class = CycleOverrideSerializer
    filterset_class = filters.by_codes(machine="machine__code", board="board__code")


class SetupOverrideSerializer(TrackedSerializer[models.SetupOverride]):
    class Meta:
        model = models.SetupOverride
        fields = ("id", "version", "machine", "from_board", "to_board", "minutes")


class SetupOverrideViewSet(TrackedViewSet[models.SetupOverride]):
    """Measured changeovers between two boards on one machine, which replace the computed ones."""

    queryset = models.SetupOverride.audited()
    serializer_class = SetupOverrideSerializer
    filterset_class = filters.by_codes(machine="machine__code")
