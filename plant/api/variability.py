"""Routes for the variability of the plant and its machines."""

from plant.api import filters
from plant.api.base import TrackedViewSet
from plant.api.fields import TrackedSerializer
from plant.models.variability import FIGURES, Variability


class VariabilitySerializer(TrackedSerializer[Variability]):
    class Meta:
        model = Variability
        fields = ("id", "version", "machine", *FIGURES)


class VariabilityViewSet(TrackedViewSet[Variability]):
    """How far the floor strays from its standard times: the whole plant, and single machines."""

    queryset = Variability.audited()
    serializer_class = VariabilitySerializer
    filterset_class = filters.by_codes(machine="machine__code")
