"""Searching text whatever its case and accents, alike on SQLite and PostgreSQL."""

import re
import unicodedata
from collections import defaultdict

from django.db.models import Q

_ACCENTS = "\u0300-\u036f"
_LAST_LATIN = 0x1EFF


def folded(text: str) -> str:
    """The text in lower case and without accents."""
    return re.sub(f"[{_ACCENTS}]", "", unicodedata.normalize("NFD", text)).lower()


def _spellings() -> dict[str, str]:
    found: dict[str, str] = defaultdict(str)
    for letter in filter(str.isalpha, map(chr, range(_LAST_LATIN + 1))):
        found[folded(letter)] += letter
    return dict(found)


_SPELLINGS = _spellings()
"""For each plain letter, all the letters that fold to it."""


def containing(text: str, *fields: str) -> Q:
    """Matches the rows in which one of the fields contains the text.

    SQLite knows the case of ASCII letters only, and PostgreSQL needs an extension for accents.
    So the pattern lists every spelling of each letter.
    """
    pattern = f"[{_ACCENTS}]*".join(
        f"[{_SPELLINGS[each]}]" if each in _SPELLINGS else re.escape(each) for each in folded(text)
    )
    return Q(*((f"{field}__regex", pattern) for field in fields), _connector=Q.OR)
