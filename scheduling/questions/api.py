"""The API for questions and pins. Each kind of question has its own route and serializers."""

import inspect
from typing import Any, ClassVar

from django.db.models import QuerySet
from django_filters import rest_framework as django_filters
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from plant.api import filters
from plant.api.base import ID_PATTERN
from plant.api.errors import ErrorSerializer
from plant.api.fields import ChoiceOrNull, OrNull, Strict, body
from scheduling.floor.operations import LotKey
from scheduling.models import Pin
from scheduling.questions import services
from scheduling.questions.context import Refusal
from scheduling.questions.kinds import KINDS
from scheduling.questions.kinds.base import Kind
from scheduling.questions.kinds.move import LotKeySerializer
from scheduling.questions.models import Question
from scheduling.questions.selectors import pins_with_names
from scheduling.services.pins import lift_pin
from solver.analysis.manual_moves import Obstacle
from tablero.accounts.roles import VIEW, Access

REFUSALS = list(dict.fromkeys(code.value for code in (*Refusal, *Obstacle)))


class QuestionSerializer(serializers.ModelSerializer[Question]):
    actor = serializers.CharField(allow_null=True)
    refusal = ChoiceOrNull(REFUSALS, help_text="Why it is `refused`. Stable, unlike `message`.")
    message = serializers.CharField(help_text="Why it is `refused`, or has `failed`.")
    options = serializers.ListField(child=serializers.CharField(), help_text="What can be applied.")
    applied = OrNull(help_text="Which of `options` was applied.")

    class Meta:
        model = Question
        fields: tuple[str, ...] = (
            *("id", "state", "progress", "asked", "actor", "asked_at", "answered_at", "revision"),
            *("refusal", "message", "options", "applied"),
        )
        read_only_fields = fields
        extra_kwargs = {
            "progress": {"help_text": "From 0 to 1."},
            "revision": {"help_text": "The revision answered on or, once applied, the new one."},
        }


class ApplyAnswerSerializer(Strict):
    option = serializers.CharField(required=False, help_text="One of `options`; else the first.")


class CannotApplySerializer(ErrorSerializer):
    """`code` is `outdated`, `already_applied` or `nothing_to_apply`."""

    question = serializers.IntegerField(
        required=False, help_text="With `outdated`: the same question, asked again."
    )


class QuestionViewSet(
    mixins.DestroyModelMixin, mixins.RetrieveModelMixin, mixins.ListModelMixin,
    viewsets.GenericViewSet[Question],
):  # fmt: skip
    kind: ClassVar[Kind]
    list_serializer_class: ClassVar[type[QuestionSerializer]]
    lookup_value_regex = ID_PATTERN
    filterset_fields = ("state",)

    def get_queryset(self) -> QuerySet[Question]:
        return Question.objects.filter(kind=self.kind.name).select_related("actor")

    def get_serializer_class(self) -> Any:
        return self.list_serializer_class if self.action == "list" else self.serializer_class

    def create(self, request: Request) -> Response:
        """Ask. Then read the question until its state is neither `queued` nor `running`."""
        question = services.ask(self.kind.name, request.data, request.user)
        location = {"Location": f"{request.path}{question.pk}/"}
        return Response(self.get_serializer(question).data, 202, headers=location)


class ApplicableViewSet(QuestionViewSet):
    @action(["post"], detail=True)
    def apply(self, request: Request, pk: str) -> Response:
        """Apply the answer. If the data has changed since, the question is asked again instead."""
        question, option = self.get_object(), body(ApplyAnswerSerializer, request).get("option")
        try:
            services.apply(question, option, request.user)
        except services.CannotApplyError as error:
            content = {"code": error.code, "message": error, "details": []}
            if isinstance(error, services.OutdatedAnswerError):
                content["question"] = error.again.pk
            return Response(CannotApplySerializer(content).data, status.HTTP_409_CONFLICT)
        return Response(self.get_serializer(question).data)


def _serializers_for(kind: Kind, name: str) -> tuple[type, type]:
    """The serializer for a question in a list, and the one for a question with its answer."""

    @extend_schema_field(kind.asked)
    class Asked(serializers.DictField):
        """What was asked, exactly as stored, since the rows that it names may have been deleted."""

    results = {"answer": kind.answered(allow_null=True)}
    if kind.provisional:
        about = "The first figures, while it is `running`."
        results["provisional"] = kind.provisional(allow_null=True, help_text=about)

    class Meta(QuestionSerializer.Meta):
        fields = (*QuestionSerializer.Meta.fields, *results)

    listed = type(f"{name}SummarySerializer", (QuestionSerializer,), {"asked": Asked()})
    return listed, type(f"{name}QuestionSerializer", (listed,), {**results, "Meta": Meta})


def _viewset_for(kind: Kind) -> type[QuestionViewSet]:
    name = kind.name.title().replace("-", "")
    listed, shown = _serializers_for(kind, name)
    schemas = {"create": extend_schema(request=kind.asked, responses={202: shown})}
    if kind.apply:
        responses = {200: shown, 409: CannotApplySerializer}
        schemas["apply"] = extend_schema(request=ApplyAnswerSerializer, responses=responses)
    members = {
        "__doc__": inspect.getdoc(inspect.getmodule(kind.answer)),
        "kind": kind,
        "serializer_class": shown,
        "list_serializer_class": listed,
        "access": Access(VIEW, kind.capability),
    }
    base = ApplicableViewSet if kind.apply else QuestionViewSet
    return extend_schema_view(**schemas)(type(f"{name}ViewSet", (base,), members))


ROUTES = {f"questions/{name}": _viewset_for(kind) for name, kind in KINDS.items()}


@extend_schema_field(LotKeySerializer)
class NeighbourField(serializers.Field[Any, Any, Any, Any]):
    """The lot that a pin names in the two columns that begin with this field's name."""

    def __init__(self, help_text: str) -> None:
        super().__init__(source="*", read_only=True, allow_null=True, help_text=help_text)

    def to_representation(self, pin: Pin) -> dict[str, str] | None:
        lot = {key: getattr(pin, f"{self.field_name}_{key}") for key in LotKey._fields}
        return {key: str(row) for key, row in lot.items()} if all(lot.values()) else None


class PinSerializer(serializers.ModelSerializer[Pin]):
    order = serializers.CharField()
    board = serializers.CharField()
    machine = serializers.CharField()
    racks = serializers.ListField(child=serializers.IntegerField(), help_text="The racks' numbers.")
    behind = NeighbourField("The lot that it stays after.")
    ahead_of = NeighbourField("The lot that it stays before.")
    actor = serializers.CharField(allow_null=True)
    lifted_because = ChoiceOrNull(Pin.Reason.choices)

    class Meta:
        model = Pin
        fields = read_only_fields = (
            *("id", "order", "board", "machine", "racks", "behind", "ahead_of", "actor"),
            *("pinned_at", "lifted_at", "lifted_because"),
        )


class PinFilter(django_filters.FilterSet):  # type: ignore[misc]
    order = filters.code("order__number")
    machine = filters.code("machine__code")
    standing = django_filters.BooleanFilter("lifted_at", "isnull")


class PinViewSet(viewsets.ReadOnlyModelViewSet[Pin]):
    """Runs that were moved by hand. Applying a `move` question makes one."""

    queryset = pins_with_names()
    serializer_class = PinSerializer
    filterset_class = PinFilter
    lookup_value_regex = ID_PATTERN

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def lift(self, request: Request, pk: str) -> Response:
        """Let replans move the run again."""
        pin = self.get_object()
        lift_pin(pin, request.user)
        return Response(PinSerializer(pin).data)
