"""Routes for what people report from the floor."""

from datetime import timedelta
from typing import Any

from django.utils.translation import gettext as _
from django_filters import rest_framework as django_filters
from rest_framework import mixins, serializers, viewsets

from plant.api import filters
from plant.api.fields import Code, Strict
from plant.models import Board, Machine, Process
from scheduling.models import Order, Report
from scheduling.services import progress
from scheduling.services.delays import LONGEST_DELAY, report_delay

LOT = {"order", "board", "process"}
NEEDED = {
    "progress": LOT,
    "scrap": LOT | {"boards"},
    "feeder": {"machine"},
    "delay": {"machine", "minutes"},
}
OPTIONAL = {"progress": {"boards", "racks"}, "scrap": set(), "feeder": {"board"}, "delay": set()}


class ReportSerializer(Strict):
    id = serializers.IntegerField(read_only=True)
    at = serializers.DateTimeField(read_only=True)
    actor = serializers.CharField(read_only=True, allow_null=True)
    kind = serializers.ChoiceField(Report.Kind.choices)
    order = Code(queryset=Order.objects.all(), key="number", required=False, allow_null=True)
    board = Code(queryset=Board.objects.all(), required=False, allow_null=True)
    process = Code(queryset=Process.objects.all(), required=False, allow_null=True)
    machine = Code(queryset=Machine.objects.all(), required=False, allow_null=True)
    boards = serializers.IntegerField(
        min_value=0,
        required=False,
        allow_null=True,
        help_text="The total done at the process so far, or the number just scrapped.",
    )
    racks = serializers.IntegerField(
        min_value=0, required=False, write_only=True, help_text="In place of `boards`."
    )
    minutes = serializers.IntegerField(
        min_value=1,
        max_value=LONGEST_DELAY // timedelta(minutes=1),
        required=False,
        allow_null=True,
        help_text="The working time by which a machine that sends no events is behind.",
    )
    assumed = serializers.IntegerField(
        read_only=True, allow_null=True, help_text="The boards that were assumed to be done."
    )

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        kind = values["kind"]
        given = {name for name, value in values.items() if value is not None} - {"kind"}
        errors = dict.fromkeys(NEEDED[kind] - given, _("This kind of report needs it."))
        spare = given - NEEDED[kind] - OPTIONAL[kind]
        errors |= dict.fromkeys(spare, _("This kind of report does not take it."))
        if errors:
            raise serializers.ValidationError(dict(sorted(errors.items())))
        return values

    def create(self, values: dict[str, Any]) -> Report:
        actor, kind = self.context["request"].user, values["kind"]
        if kind == Report.Kind.FEEDER:
            return progress.report_feeder(values["machine"], values.get("board"), actor)
        if kind == Report.Kind.DELAY:
            return report_delay(values["machine"], timedelta(minutes=values["minutes"]), actor)
        lot = (values["order"], values["board"], values["process"], actor)
        if kind == Report.Kind.SCRAP:
            return progress.report_scrap(*lot, values["boards"])
        boards, racks = values.get("boards"), values.get("racks")
        return progress.report_progress(*lot, boards=boards, racks=racks)


class ReportFilter(django_filters.FilterSet):  # type: ignore[misc]
    kind = django_filters.ChoiceFilter(choices=Report.Kind.choices)
    order = filters.code("order__number")
    machine = filters.code("machine__code")
    since = filters.moment(field_name="at", lookup_expr="gte")


class ReportViewSet(
    mixins.CreateModelMixin, mixins.ListModelMixin, viewsets.GenericViewSet[Report]
):
    """Counts, scrap, delays and the board of a feeder. A later report corrects an earlier one."""

    queryset = Report.objects.select_related("actor", "order", "board", "process", "machine")
    serializer_class = ReportSerializer
    filterset_class = ReportFilter
