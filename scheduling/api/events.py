"""Routes for the events that machines send."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django_filters import rest_framework as django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from plant import limits
from plant.api import filters
from plant.api.fields import ChoiceOrNull, Moment, OrNull, Strict, body
from scheduling.models.events import CODE_LENGTH, KEY_LENGTH, Event
from scheduling.selectors.events import STATES, in_state, naming
from scheduling.services.events import accept_event, record_events, withdraw_event

MAX_EVENTS = 60_000


def _key() -> serializers.CharField:
    return serializers.CharField(
        source="key",
        max_length=KEY_LENGTH,
        trim_whitespace=False,
        help_text="Any text that no other event has.",
    )


def _count(help_text: str) -> serializers.IntegerField:
    return serializers.IntegerField(
        min_value=0,
        max_value=limits.MAX_QUANTITY,
        required=False,
        allow_null=True,
        help_text=help_text,
    )


class SentEventSerializer(Strict):
    id = _key()
    at = Moment()
    machine = serializers.CharField(max_length=CODE_LENGTH)
    kind = serializers.ChoiceField(Event.Kind.choices)
    order = serializers.CharField(max_length=CODE_LENGTH)
    board = serializers.CharField(max_length=CODE_LENGTH)
    boards = _count("The good boards of an `end`. By default, the rack's boards less the scrap.")
    scrap = _count("The boards that an `end` has lost.")

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        counts = [name for name in ("boards", "scrap") if values.get(name)]
        if values["kind"] == Event.Kind.END:
            return values | {"scrap": values.get("scrap") or 0}
        if counts:
            message = _("Only an event of kind “end” has this.")
            raise serializers.ValidationError(dict.fromkeys(counts, message))
        return values | {"boards": None, "scrap": 0}


class EventIdSerializer(Strict):
    id = _key()


class EventReceiptSerializer(serializers.Serializer[Any]):
    id = _key()
    state = serializers.ChoiceField(list(STATES), read_only=True)
    cause = ChoiceOrNull(Event.Cause.choices, help_text="Why the event cannot be true.")
    message = OrNull(source="get_cause_display")


class EventSerializer(SentEventSerializer, EventReceiptSerializer):
    source = serializers.ChoiceField(Event.Source.choices, read_only=True)  # type: ignore[assignment]
    received_at = Moment(read_only=True)
    settled_by = OrNull(help_text="Who accepted or withdrew it.")


class EventFilter(django_filters.FilterSet):  # type: ignore[misc]
    id = django_filters.CharFilter("key", strip=False)
    state = django_filters.ChoiceFilter(choices=list(STATES.items()), method="of_state")
    kind = django_filters.ChoiceFilter(choices=Event.Kind.choices)
    machine = django_filters.CharFilter(method="of_code")
    order = django_filters.CharFilter(method="of_code")
    since = filters.moment(field_name="at", lookup_expr="gte")
    until = filters.moment(field_name="at", lookup_expr="lt")

    def of_code(self, rows: QuerySet[Event], name: str, code: str) -> QuerySet[Event]:
        return rows.filter(naming(name, code))

    def of_state(self, rows: QuerySet[Event], name: str, state: str) -> QuerySet[Event]:
        return rows & in_state(state)


class EventViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Event]):
    """What machines say that they have done, newest first."""

    queryset = Event.objects.all()
    serializer_class = EventSerializer
    filterset_class = EventFilter

    @extend_schema(
        request=SentEventSerializer(many=True), responses={200: EventReceiptSerializer(many=True)}
    )
    def create(self, request: Request) -> Response:
        """Send a list of events, in any order. An `id` that is known changes nothing.

        An event that cannot be true is kept as `unsettled`, and does not count. If one is
        malformed, none is stored.
        """
        rows = serializers.ListSerializer[Any](
            child=SentEventSerializer(), data=request.data, max_length=MAX_EVENTS
        )
        rows.is_valid(raise_exception=True)
        stored = record_events([Event(**row) for row in rows.validated_data], request.user)
        return Response(EventReceiptSerializer(stored, many=True).data)

    @extend_schema(request=EventIdSerializer)
    @action(["post"], detail=False)
    def withdraw(self, request: Request) -> Response:
        """Take back a mistaken event. Its `id` stays known."""
        return Response(EventSerializer(withdraw_event(_named(request), request.user)).data)

    @extend_schema(request=EventIdSerializer)
    @action(["post"], detail=False)
    def accept(self, request: Request) -> Response:
        """Make an unsettled or withdrawn event count."""
        return Response(EventSerializer(accept_event(_named(request), request.user)).data)


def _named(request: Request) -> Event:
    return get_object_or_404(Event, **body(EventIdSerializer, request))
