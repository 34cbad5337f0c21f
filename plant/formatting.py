"""Durations, times and numbers as people read them, in the active language and time zone."""

from datetime import date, datetime, time, timedelta

from django.utils import dateformat, timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext

HOURS_SHOWN_WITH_MINUTES = 100
HALF_A_BREAK = gettext_lazy("A break needs both its start and its end.")
BREAK_OUTSIDE_SHIFT = gettext_lazy("The break must start and end inside the shift.")
DUE_BY_RELEASE = gettext_lazy("The order is due before its release, so it will be late.")


def duration(length: float | timedelta) -> str:
    """Format a duration like "3 h 20 min". Days are not used: they could mean working days."""
    seconds = round(length.total_seconds() if isinstance(length, timedelta) else length)
    if seconds < 0:
        return f"\N{MINUS SIGN}{duration(-seconds)}"
    if 0 < seconds < 60:
        return f"{seconds} s"
    hours, minutes = divmod((seconds + 30) // 60, 60)
    if hours >= HOURS_SHOWN_WITH_MINUTES:
        return f"{number(seconds / 3600)} h"
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def number(value: float, decimals: int = 0) -> str:
    """Like "12,500.5", which is how both English and Mexican Spanish write it."""
    return f"{value:,.{decimals}f}"


def day(when: date) -> str:
    """Like "Mon 4 Jan", with the year when it is not near."""
    if isinstance(when, datetime):
        when = timezone.localdate(when)
    near = abs(when - timezone.localdate()) < timedelta(days=180)
    # Translators: Django date formats, without and with the year.
    pattern = pgettext("date format", "D j M") if near else pgettext("date format", "D j M Y")
    return dateformat.format(when, pattern)


def clock(when: datetime) -> str:
    return f"{timezone.localtime(when):%H:%M}"


def moment(when: datetime) -> str:
    """Like "Mon 4 Jan 07:00"."""
    return f"{day(when)} {clock(when)}"


def deadline(due: datetime) -> str:
    """Format a due time. Midnight is shown as 24:00 of the day that ends then."""
    if timezone.localtime(due).time() != time():
        return moment(due)
    return f"{day(due - timedelta(seconds=1))} 24:00"


def ago(when: datetime) -> str:
    age = timezone.now() - when
    if age < timedelta(minutes=1):
        return _("just now")
    if age > timedelta(days=1):
        return moment(when)
    return _("%(duration)s ago") % {"duration": duration(age)}


def whole_day_shift(start: time) -> str:
    """Return the warning for a shift that ends at the time at which it starts."""
    return _(
        "A shift from %(time)s to %(time)s is read as 24 hours of work. "
        "If the plant is closed on these days, leave the shift out."
    ) % {"time": f"{start:%H:%M}"}
