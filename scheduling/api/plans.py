"""Routes for published plans and their figures."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, viewsets
from rest_framework.decorators import action, api_view
from rest_framework.request import Request
from rest_framework.response import Response

from plant.api.base import ID_PATTERN
from plant.api.fields import Moment, OrNull
from scheduling.models import Plan, PlanContent
from scheduling.plans.reading import current_plan, view_of
from scheduling.plans.view import PlanView, UnschedulableReason
from scheduling.selectors.kpis import plan_kpis


def plan_or_404(pk: int | None = None) -> Plan:
    """The plan with this id or, without an id, the current plan."""
    plan = current_plan() if pk is None else Plan.objects.filter(pk=pk).first()
    if plan is None:
        raise exceptions.NotFound(_("There is no such plan yet."), "no_plan")
    return plan


def view_or_404(plan: Plan) -> PlanView:
    try:
        return view_of(plan)
    except PlanContent.DoesNotExist:
        message = _("That plan is old, and its operations are no longer kept.")
        raise exceptions.NotFound(message, "pruned") from None


def _codes() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())


class FiguresSerializer(serializers.Serializer[Any]):
    """Times are seconds, counted from the plan's `at`."""

    tardiness = serializers.IntegerField(help_text="Weighted by priority.")
    max_tardiness = serializers.IntegerField()
    late_orders = serializers.IntegerField()
    makespan = serializers.IntegerField()
    flow_time = serializers.FloatField(help_text="Mean over the orders.")
    setup = serializers.IntegerField(help_text="Working time, over all machines.")


class PlanChangesSerializer(serializers.Serializer[Any]):
    """What changed since the previous plan."""

    now_late = _codes()
    now_on_time = _codes()
    now_held = _codes()
    runs_moved = serializers.IntegerField(source="moved")


class PlanSerializer(serializers.ModelSerializer[Plan]):
    triggers = _codes()
    operations = serializers.IntegerField(help_text="The number of operations in the plan.")
    figures = FiguresSerializer()
    changes = PlanChangesSerializer()

    class Meta:
        model = Plan
        fields = (
            *("id", "run", "kind", "triggers", "revision", "at", "published_at", "ends"),
            *("operations", "figures", "changes"),
        )


class PlanViewSet(viewsets.ReadOnlyModelViewSet[Plan]):
    """Published plans, newest first."""

    queryset = Plan.objects.all()
    serializer_class = PlanSerializer
    filterset_fields = ("kind",)
    lookup_value_regex = ID_PATTERN

    @action(["get"], detail=False)
    def current(self, request: Request) -> Response:
        """The plan that the plant follows."""
        return Response(PlanSerializer(plan_or_404()).data)


class HeldLotSerializer(serializers.Serializer[Any]):
    order = serializers.CharField()
    board = serializers.CharField()
    process = OrNull(help_text="Null for a board with no route.")
    reason = serializers.ChoiceField([each.value for each in UnschedulableReason])
    machines = _codes()
    components = _codes()


class OutputSerializer(serializers.Serializer[Any]):
    """Finished boards, compared with the plan in force at the start of the production day."""

    start = Moment()
    end = Moment()
    made = serializers.IntegerField()
    expected = serializers.IntegerField(help_text="By now.")
    target = serializers.IntegerField(help_text="By the end of the day.")


class UsageSerializer(serializers.Serializer[Any]):
    """Seconds of shift time, from now to the end of the plan."""

    machine = serializers.CharField()
    process = serializers.CharField()
    run = serializers.IntegerField()
    setup = serializers.IntegerField()
    blocked = serializers.IntegerField()
    down = serializers.IntegerField()
    idle = serializers.IntegerField()


class KpisSerializer(serializers.Serializer[Any]):
    plan = serializers.IntegerField()
    at = serializers.DateTimeField()
    ends = serializers.DateTimeField()
    behind = serializers.BooleanField(help_text="The data has changed since the plan.")
    figures = FiguresSerializer()
    dispatch = FiguresSerializer(
        help_text="What earliest-due-date dispatch would give, without pins or frozen work."
    )
    makespan_bound = serializers.IntegerField(help_text="No plan has a shorter makespan.")
    optimal = serializers.BooleanField()
    late = _codes()
    impossible = _codes()
    held = HeldLotSerializer(many=True)
    output = OutputSerializer(help_text="Of today or, if that has no shift, the next working day.")
    machines = UsageSerializer(many=True)


@extend_schema(responses=KpisSerializer)
@api_view()
def kpis(request: Request) -> Response:
    """The current plan's figures, late orders, unschedulable lots, output and machine usage."""
    plan = plan_or_404()
    return Response(KpisSerializer(plan_kpis(plan, view_or_404(plan))).data)
