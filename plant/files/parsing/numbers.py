"""Numbers, with either decimal mark and any thousands separator."""

import re
from functools import lru_cache

from plant.files.words import plain

POINT, COMMA = "point", "comma"


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{group} '’])\d{{3}}(?:(?P=group)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)(?P<whole>{grouped}|\d*)"
        rf"(?:[{mark}](?P<fraction>\d*))?(?P<exponent>e[+-]?\d{{1,3}})?",
        re.ASCII,
    )


PATTERNS = {POINT: _pattern(".", ","), COMMA: _pattern(",", ".")}


@lru_cache(maxsize=4096)
def number_readings(text: str) -> dict[str, float]:
    """Return the number that the text means with each decimal mark that fits it."""
    readings = {}
    for mark, pattern in PATTERNS.items():
        if len(text) <= 60 and (parts := pattern.fullmatch(plain(text))):
            whole = re.sub(r"\D", "", parts["whole"])
            fraction, exponent = parts["fraction"] or "", parts["exponent"] or ""
            readings[mark] = float(f"{parts['sign']}0{whole}.{fraction}0{exponent}")
    return readings


def number_text(value: float) -> str:
    """Format a number exactly and unambiguously. For example, 1.125 is written 1.1250."""
    text = str(int(value)) if value % 1 == 0 else repr(value)
    return f"{text}0" if len(set(number_readings(text).values())) > 1 else text
