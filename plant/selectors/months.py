"""The days of a month, for the pages that show a calendar."""

from calendar import Calendar
from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from plant.models import Holiday
from plant.models.checks import plausible_year


def month_context(asked: str | None) -> dict[str, Any]:
    """Return the month written like 2027-01, or else this one, with its days in whole weeks."""
    today, zone = timezone.localdate(), timezone.get_current_timezone()
    try:
        field = forms.DateField(input_formats=["%Y-%m"], validators=[plausible_year])
        month: date = field.clean(asked)
    except ValidationError:
        month = today.replace(day=1)
    dates = list(Calendar().itermonthdates(month.year, month.month))
    holidays = Holiday.objects.filter(date__range=(dates[0], dates[-1])).in_bulk(field_name="date")
    days = [
        {
            "date": day,
            "opens": datetime.combine(day, time(), zone),
            "closes": datetime.combine(day + timedelta(1), time(), zone),
            "in_month": day.month == month.month,
            "past": day < today,
            "today": day == today,
            "holiday": holidays.get(day),
        }
        for day in dates
    ]
    return {
        "month": month,
        "previous": month - timedelta(1),
        "next": month + timedelta(31),
        "days": days,
    }
