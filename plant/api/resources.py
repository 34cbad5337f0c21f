"""Routes for crews and stock."""

from typing import Any

from plant.api import filters
from plant.api.base import TrackedViewSet
from plant.api.calendar import code_list
from plant.api.fields import TrackedSerializer
from plant.models import Crew, Stock
from plant.services.resources import save_crew, save_stock


class CrewSerializer(TrackedSerializer[Crew]):
    processes = code_list("The processes whose setups it does. A size in a shift may omit them.")

    class Meta:
        model = Crew
        fields = ("id", "version", "name", "processes", "size", "shift")
        extra_kwargs = {"shift": {"required": False}}


class CrewViewSet(TrackedViewSet[Crew]):
    """The people who do setups. A crew has one row without a shift, and may have one a shift."""

    queryset = Crew.objects.all()
    serializer_class = CrewSerializer
    filterset_class = filters.by_codes(name="name")

    def store(self, row: Crew, parts: dict[str, Any]) -> None:
        save_crew(row, self.request.user)


class StockSerializer(TrackedSerializer[Stock]):
    class Meta:
        model = Stock
        fields = ("id", "version", "component", "quantity", "date", "counted")


class StockViewSet(TrackedViewSet[Stock]):
    """Counts of the parts on hand and, with a `date`, receipts. Other components are unlimited."""

    queryset = Stock.objects.all()
    serializer_class = StockSerializer
    filterset_class = filters.by_codes(component="component")

    def store(self, row: Stock, parts: dict[str, Any]) -> None:
        save_stock(row, self.request.user)
