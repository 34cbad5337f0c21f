"""Routes for orders."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django_filters import rest_framework as django_filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from plant import limits
from plant.api import filters
from plant.api.base import TrackedViewSet
from plant.api.errors import DetailSerializer, details
from plant.api.fields import Deadline, Moment, TrackedSerializer, VersionSerializer, body
from plant.order_lines import tidy_line
from plant.services.editing import editing
from scheduling.models import Order
from scheduling.models.orders import OrderQuerySet
from scheduling.selectors.progress import order_progress
from scheduling.services import orders
from scheduling.services.routings import adopt_master_data
from scheduling.services.upsert import MAX_ORDERS, Items, already_over_message, set_status, upsert

WRITTEN = ("version", "number", "line", "item", "quantity", "release", "due", "priority", "status")


class OrderRowSerializer(TrackedSerializer[Order]):
    number = serializers.CharField(
        max_length=limits.CODE_LENGTH,
        help_text="Unique. With a `line`, send the order's number; it is returned like `S1/10`.",
    )
    item = serializers.CharField(max_length=limits.CODE_LENGTH, help_text="A TV model or a board.")
    due = Deadline(required=False, allow_null=True, help_text="A date alone is that day's end.")

    class Meta:
        model = Order
        fields: tuple[str, ...] = WRITTEN

    def validate_line(self, line: str) -> str:
        return tidy_line(line)


class OrderSerializer(OrderRowSerializer):
    order_number = serializers.CharField(read_only=True, help_text="Shared by an order's lines.")
    state = serializers.ChoiceField(Order.State.choices, read_only=True)
    planned_start = Moment(read_only=True, allow_null=True)
    planned_end = Moment(read_only=True, allow_null=True)
    on_time_chance = serializers.FloatField(
        read_only=True, allow_null=True, help_text="From 0 to 1. Null without variability."
    )
    safe_end = Moment(read_only=True, allow_null=True, help_text="It is met nine times in ten.")
    late = serializers.BooleanField(read_only=True)
    held = serializers.BooleanField(read_only=True, help_text="One of its lots cannot be planned.")
    impossible = serializers.BooleanField(read_only=True, help_text="Late under every plan.")
    warnings = serializers.SerializerMethodField(help_text="Allowed values that may be mistakes.")

    class Meta:
        model = Order
        fields = (
            *("id", *WRITTEN, "order_number", "state"),
            *("planned_start", "planned_end", "late", "held", "impossible", "warnings"),
            *("on_time_chance", "safe_end"),
        )

    def validate_item(self, code: str) -> object:
        return Items().find(code)

    @extend_schema_field(DetailSerializer(many=True))
    def get_warnings(self, order: Order) -> list[dict[str, str]]:
        return details(order.warnings())


class UpsertedSerializer(serializers.Serializer[Any]):
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    warnings = DetailSerializer(many=True, help_text="Stored values that may be mistakes.")


class StepProgressSerializer(serializers.Serializer[Any]):
    process = serializers.CharField()
    racks = serializers.IntegerField()
    boards = serializers.IntegerField()


class LotProgressSerializer(serializers.Serializer[Any]):
    board = serializers.CharField()
    boards = serializers.IntegerField(help_text="The number of boards ordered.")
    finished = serializers.IntegerField()
    steps = StepProgressSerializer(many=True, help_text="What is done at each of its processes.")


class OrderFilter(django_filters.FilterSet):  # type: ignore[misc]
    number = filters.code("number")
    order_number = django_filters.CharFilter(method="lines_of", help_text="All of its lines.")
    item = django_filters.CharFilter(method="of_item")
    status = django_filters.ChoiceFilter(choices=Order.Status.choices)
    state = django_filters.ChoiceFilter(choices=Order.State.choices)
    late = django_filters.BooleanFilter()
    held = django_filters.BooleanFilter()
    due_after = filters.DeadlineFilter("due", "gt", help_text="A date alone is that day's end.")
    due_by = filters.DeadlineFilter("due", "lte", help_text="A date alone is that day's end.")

    def lines_of(self, rows: OrderQuerySet, name: str, number: str) -> OrderQuerySet:
        return rows.lines_of(number)

    def of_item(self, rows: QuerySet[Order], name: str, code: str) -> QuerySet[Order]:
        return rows.filter(Q(tv_model__code__iexact=code) | Q(board__code__iexact=code))


class OrderViewSet(TrackedViewSet[Order]):
    """Orders, with what the current plan says of each. An order is cancelled, never deleted."""

    serializer_class = OrderSerializer
    filterset_class = OrderFilter
    http_method_names = ["get", "post", "put", "patch", "head"]
    trigger = orders.TRIGGER
    part_names = ("status",)

    def get_queryset(self) -> QuerySet[Order]:
        return Order.objects.with_plan().select_related("tv_model", "board")

    def store(self, row: Order, parts: dict[str, Any]) -> None:
        with editing(self.request.user, self.trigger):
            row.number = Order.objects.key_for(row.number, row.line)
            orders.save_order(row, self.request.user)
            self._set_status(row, parts.get("status", row.status))

    @extend_schema(request=OrderRowSerializer(many=True), responses=UpsertedSerializer)
    @action(["post"], detail=False, pagination_class=None, filterset_class=None)
    def bulk(self, request: Request) -> Response:
        """Add or change up to 20,000 orders by their numbers: all or nothing, safe to repeat."""
        rows = serializers.ListSerializer[Any](
            child=OrderRowSerializer(), data=request.data, max_length=MAX_ORDERS
        )
        rows.is_valid(raise_exception=True)
        done = upsert(rows.validated_data, request.user)
        return Response(done._asdict() | {"warnings": details(done.warnings)})

    @extend_schema(responses=LotProgressSerializer(many=True))
    @action(["get"], detail=True, pagination_class=None, filterset_class=None)
    def progress(self, request: Request, pk: str) -> Response:
        """The progress of each of the order's lots."""
        return Response(LotProgressSerializer(order_progress(self.get_object()), many=True).data)

    @extend_schema(request=None, responses=LotProgressSerializer(many=True))
    @action(["post"], detail=True, pagination_class=None, filterset_class=None)
    def adopt(self, request: Request, pk: str) -> Response:
        """Give a started order the quantities and routes that the master data has now."""
        adopt_master_data(self.get_object(), request.user)
        return self.progress(request, pk)

    @extend_schema(request=VersionSerializer)
    @action(["post"], detail=True)
    def hold(self, request: Request, pk: str) -> Response:
        """Put the order on hold, which takes it out of the plan until it is resumed."""
        return self._change_status(Order.Status.ON_HOLD)

    @extend_schema(request=VersionSerializer)
    @action(["post"], detail=True)
    def resume(self, request: Request, pk: str) -> Response:
        """Plan what is left of an order that is on hold, cancelled or closed."""
        return self._change_status(Order.Status.OPEN)

    @extend_schema(request=VersionSerializer)
    @action(["post"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        """Cancel the order. What has been made is kept."""
        return self._change_status(Order.Status.CANCELLED)

    @extend_schema(request=VersionSerializer)
    @action(["post"], detail=True)
    def close(self, request: Request, pk: str) -> Response:
        """Close the order early, with what has been made so far."""
        return self._change_status(Order.Status.CLOSED)

    def _change_status(self, status: str) -> Response:
        values = body(VersionSerializer, self.request)
        with editing(self.request.user, self.trigger):
            self._set_status(order := self.object_at(values), status)
        return self.shown(order)

    def _set_status(self, order: Order, status: str) -> None:
        set_status([order], status, self.request.user)
        if order.status != status:
            raise ValidationError({"status": already_over_message(order)})
