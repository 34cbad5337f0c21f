"""The route for the audit trail."""

from django.db.models import QuerySet
from django_filters import rest_framework as django_filters
from rest_framework import mixins, serializers, viewsets

from plant.api import filters
from plant.api.fields import OrNull
from plant.models import Change

RESOURCES = {
    "processes": "plant.process",
    "machines": "plant.machine",
    "boards": "plant.board",
    "tv-families": "plant.tvfamily",
    "tv-models": "plant.tvmodel",
    "cycle-overrides": "plant.cycleoverride",
    "setup-overrides": "plant.setupoverride",
    "shifts": "plant.shift",
    "holidays": "plant.holiday",
    "overtime": "plant.overtime",
    "crews": "plant.crew",
    "stock": "plant.stock",
    "variability": "plant.variability",
    "package-rules": "plant.packagerule",
    "downtime": "plant.downtime",
    "orders": "scheduling.order",
    "settings": "plant.plantsettings",
}
"""The API route of each audited model. The API shows routes, because model names are private.
Package rules have no route, so theirs is only a name."""
ROUTES = {model: route for route, model in RESOURCES.items()}


class ResourceField(serializers.ChoiceField):
    def to_representation(self, kind: str) -> str:
        return ROUTES[kind]


class ChangeSerializer(serializers.ModelSerializer[Change]):
    actor = OrNull(source="actor_name", help_text="Null for a command or for Tablero itself.")
    trigger = serializers.CharField(help_text="The kind of edit, like `order` or `import`.")
    resource = ResourceField(list(RESOURCES), source="kind", help_text="The row's route.")
    resource_id = serializers.IntegerField(source="subject_id")
    version = serializers.IntegerField(help_text="The row's, after the change.")
    before = serializers.DictField(help_text="The values that changed, for people to read.")
    after = serializers.DictField()

    class Meta:
        model = Change
        fields = (
            *("id", "revision", "at", "actor", "trigger", "action"),
            *("resource", "resource_id", "label", "version", "before", "after"),
        )


class ChangeFilter(django_filters.FilterSet):  # type: ignore[misc]
    resource = django_filters.ChoiceFilter(choices=[(r, r) for r in RESOURCES], method="of_kind")
    resource_id = filters.whole(method="of_row")
    actor = filters.code("actor_name")
    after_revision = filters.whole(field_name="revision", lookup_expr="gt")
    since = filters.moment(field_name="at", lookup_expr="gte")

    def of_kind(self, rows: QuerySet[Change], name: str, route: str) -> QuerySet[Change]:
        return rows.filter(subject__startswith=f"{RESOURCES[route]}:")

    def of_row(self, rows: QuerySet[Change], name: str, pk: int) -> QuerySet[Change]:
        return rows.filter(subject__in=[f"{model}:{pk}" for model in ROUTES])


class ChangeViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Change]):
    """The audit trail, newest first: who changed what, when, before and after."""

    queryset = Change.objects.all()
    serializer_class = ChangeSerializer
    filterset_class = ChangeFilter
