"""The route for the figures of the Reports page."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from plant.api.fields import Code, query
from plant.api.queries import takes_query
from plant.models import Downtime, Machine
from plant.models.checks import plausible_year
from scheduling.forms.reports import LAST_BEFORE_FIRST
from scheduling.reports.report import PeriodReport, report_on


def _share(help_text: str) -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=help_text)


class PeriodQuerySerializer(serializers.Serializer[Any]):
    first = serializers.DateField(
        required=False, validators=[plausible_year], help_text="By default, 13 days before `last`."
    )
    last = serializers.DateField(
        required=False, validators=[plausible_year], help_text="Included. By default, today."
    )
    machine = Code(
        queryset=Machine.objects.all(),
        required=False,
        help_text="Limits the machines' figures, scrap and downtime to one machine.",
    )

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        if "first" in values and values.get("last", values["first"]) < values["first"]:
            raise serializers.ValidationError({"last": LAST_BEFORE_FIRST})
        return values


class MachineFiguresSerializer(serializers.Serializer[Any]):
    """Times are seconds of shift time. OEE and its parts are null where no machine reports."""

    run = serializers.IntegerField()
    setup = serializers.IntegerField()
    blocked = serializers.IntegerField()
    down = serializers.IntegerField()
    idle = serializers.IntegerField()
    scrap = serializers.IntegerField(help_text="From events.")
    adherence = _share("The share of planned boards done on their machine and in their shift.")
    oee = _share("Availability × performance × quality.")
    availability = _share("Running time ÷ shift time less planned downtime.")
    performance = _share("Standard time ÷ running time.")
    quality = _share("Good boards ÷ all boards.")


class PeriodTotalsSerializer(serializers.Serializer[Any]):
    first = serializers.DateField()
    last = serializers.DateField()
    made = serializers.IntegerField(help_text="Finished boards.")
    target = serializers.IntegerField(help_text="Today's counts only as far as now.")
    orders_due = serializers.IntegerField()
    orders_on_time = serializers.IntegerField()
    scrap = serializers.IntegerField(help_text="From events and from planners' reports.")
    machines = MachineFiguresSerializer(help_text="All machines together.")


class DowntimeReasonSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField()
    kind = serializers.CharField(help_text=" or ".join(Downtime.Kind.values))
    stops = serializers.IntegerField()
    seconds = serializers.IntegerField()


class LateOrderSerializer(serializers.Serializer[Any]):
    number = serializers.CharField()
    due = serializers.DateTimeField()
    finished = serializers.DateTimeField(allow_null=True)


class PerformanceSerializer(serializers.Serializer[PeriodReport]):
    simulated = serializers.BooleanField(
        help_text="Some of the work is the demo's simulated floor's."
    )
    totals = PeriodTotalsSerializer()
    step = serializers.CharField(help_text="The step of the trend: day, week or month.")
    trend = PeriodTotalsSerializer(many=True)
    machines = serializers.DictField(child=MachineFiguresSerializer(), help_text="By code.")
    downtime = DowntimeReasonSerializer(many=True)
    late_orders = LateOrderSerializer(many=True)


class PerformanceView(APIView):
    @extend_schema(responses=PerformanceSerializer)
    @takes_query(PeriodQuerySerializer)
    def get(self, request: Request) -> Response:
        """What the plant did in some production days: the figures of the Reports page."""
        asked = query(PeriodQuerySerializer, request)
        report = report_on(asked.get("first"), asked.get("last"), str(asked.get("machine", "")))
        return Response(PerformanceSerializer(report).data)
