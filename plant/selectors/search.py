"""Searching text whatever its case and accents, alike on SQLite and PostgreSQL."""

import re
import unicodedata
from collections import defaultdict

from django.db.models import Q

from plant.files.words import plain

_ACCENTS = "\u0300-\u036f"
_LAST_LATIN = 0x1EFF


def _spellings() -> dict[str, str]:
    found: dict[str, str] = defaultdict(str)
    for letter in filter(str.isalpha, map(chr, range(_LAST_LATIN + 1))):
        found[plain(letter)] += letter
    return dict(found)


_SPELLINGS = _spellings()
"""For each plain letter, all the letters that are written so without case and accents."""
_LETTERS = frozenset("".join(_SPELLINGS.values()))


def containing(text: str, *fields: str) -> Q:
    """Matches the rows in which one of the fields contains the text.

    SQLite knows the case of ASCII letters only, and PostgreSQL needs an extension for accents.
    So the pattern lists every spelling of each letter.
    """
    letters = unicodedata.normalize("NFC", text)
    pattern = f"[{_ACCENTS}]*".join(
        f"[{_SPELLINGS[plain(each)]}]" if each in _LETTERS else re.escape(each)
        for each in letters
        if not unicodedata.combining(each)
    )
    return Q(*((f"{field}__regex", pattern) for field in fields), _connector=Q.OR)
