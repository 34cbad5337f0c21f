"""Routes for shifts, holidays and overtime."""

from typing import Any

from django_filters import rest_framework as django_filters
from rest_framework import serializers

from plant import limits, models
from plant.api import filters
from plant.api.base import TrackedViewSet
from plant.api.fields import Deadline, TrackedSerializer
from plant.services.resources import save_shift


def code_list(help_text: str) -> serializers.ListField:
    return serializers.ListField(
        child=serializers.CharField(max_length=limits.CODE_LENGTH),
        max_length=limits.MAX_MACHINES,
        required=False,
        help_text=help_text,
    )


WORKED_BY = "The codes of the machines or processes that work it. An empty list means all."


class ShiftSerializer(TrackedSerializer[models.Shift]):
    days = serializers.ListField(
        child=serializers.IntegerField(min_value=0, max_value=6),
        min_length=1,
        help_text="The weekdays on which it starts; Monday is 0.",
    )
    machines = code_list(WORKED_BY)

    class Meta:
        model = models.Shift
        fields = (
            *("id", "version", "name", "days", "start", "end"),
            *("break_start", "break_end", "machines"),
        )

    def validate_days(self, days: list[int]) -> list[int]:
        return sorted(set(days))


class ShiftViewSet(TrackedViewSet[models.Shift]):
    """Working time. With no shift at all the plant works round the clock."""

    queryset = models.Shift.objects.all()
    serializer_class = ShiftSerializer

    def store(self, row: models.Shift, parts: dict[str, Any]) -> None:
        save_shift(row, self.request.user)


class HolidaySerializer(TrackedSerializer[models.Holiday]):
    class Meta:
        model = models.Holiday
        fields = ("id", "version", "date", "name")


class HolidayFilter(django_filters.FilterSet):  # type: ignore[misc]
    date_from = filters.day("gte", help_text="From this day.")
    date_to = filters.day("lte", help_text="Up to and including this day.")


class HolidayViewSet(TrackedViewSet[models.Holiday]):
    """Days whose shifts are cancelled."""

    queryset = models.Holiday.objects.all()
    serializer_class = HolidaySerializer
    filterset_class = HolidayFilter


class OvertimeSerializer(TrackedSerializer[models.Overtime]):
    end = Deadline(help_text="A date alone is that day's end.")
    machines = code_list(WORKED_BY)

    class Meta:
        model = models.Overtime
        fields = ("id", "version", "start", "end", "machines", "reason")


class OvertimeFilter(django_filters.FilterSet):  # type: ignore[misc]
    start = filters.moment(field_name="end", lookup_expr="gt", help_text="Only what ends later.")
    end = filters.moment(field_name="start", lookup_expr="lt", help_text="Only what starts before.")


class OvertimeViewSet(TrackedViewSet[models.Overtime]):
    """Hours that are worked besides the shifts, on a holiday too."""

    queryset = models.Overtime.objects.all()
    serializer_class = OvertimeSerializer
    filterset_class = OvertimeFilter
