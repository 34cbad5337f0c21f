"""A time zone's offsets from UTC, for the charts. A browser's own rules may be older or newer."""

from bisect import bisect_left
from datetime import UTC, datetime
from functools import cache
from zoneinfo import ZoneInfo

from plant.limits import FIRST_YEAR, LAST_YEAR

MINUTES_A_DAY = 24 * 60


@cache
def offset_table(zone_name: str) -> str:
    """Pairs like "1440:-420": the minutes since the pair before, and the offset from then on.

    The first pair counts from the epoch. Differences repeat, so the page compresses well.
    """
    zone = ZoneInfo(zone_name)

    def offset(minute: int) -> int:
        local = datetime.fromtimestamp(60 * minute, zone).replace(tzinfo=UTC)
        return int(local.timestamp()) // 60 - minute

    first, last = (
        int(datetime(year, 1, 1, tzinfo=UTC).timestamp()) // 60
        for year in (FIRST_YEAR, LAST_YEAR + 1)
    )
    since, current = 0, offset(first)
    pairs = [f"0:{current}"]
    for day in range(first, last, MINUTES_A_DAY):
        if (following := offset(day + MINUTES_A_DAY)) != current:
            minutes = range(day, day + MINUTES_A_DAY + 1)
            change = day + bisect_left(minutes, True, key=lambda m: offset(m) == following)
            pairs.append(f"{change - since}:{following}")
            since, current = change, following
    return " ".join(pairs)
