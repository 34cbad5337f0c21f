"""Comparing what people type, whatever its case, accents and spacing."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache

INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u200b\u2060\ufeff]")
DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
FILLERS = frozenset({"de", "del", "of", "la", "el", "en", "in", "the"})
STRAY_SPACE = re.compile(r"(?<!\d) | (?!\d)")
SUGGESTIONS = 20
"""Only this many unknown codes get a suggestion, because each search scans all the codes."""


def tidy(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", INVISIBLE.sub("", text)).replace("\xa0", " ").strip()


def plain(text: str) -> str:
    """Return the text in lower case, without accents, and with ASCII digits, spaces and dashes."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.translate(DASHES))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).casefold()


@lru_cache(maxsize=4096)
def heading(text: str) -> str:
    """Normalise a heading, so that `Fecha de entrega (local)` equals `FECHA_ENTREGA`."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=.)(\(.*?\)|\[.*?\])", " ", plain(text[:100])))
    return "".join(word for word in words if word not in FILLERS)


def without_digits(text: str) -> str:
    """Return what stays the same in a printed title from page to page."""
    return " ".join(re.sub(r"\d+", "", text).split())


def by_prefix(word: str, names: Iterable[str]) -> int | None:
    """Return the index of the only entry that `word` abbreviates. An entry lists its spellings."""
    found = [
        index
        for index, spellings in enumerate(names)
        if any(spelling.startswith(word) for spelling in spellings.split())
    ]
    return found[0] if len(found) == 1 else None


class Codes:
    """The codes of one kind of thing. The first spelling of each is the one that is kept."""

    def __init__(self) -> None:
        self._exact: set[str] = set()
        self._folded: dict[str, str] = {}
        self._suggestions: dict[str, str | None] = {}

    def __bool__(self) -> bool:
        return bool(self._exact)

    def add(self, code: str) -> None:
        if code not in self._exact:
            self._exact.add(code)
            self._folded.setdefault(_fold(code), code)

    def define(self, code: str) -> str:
        known = self.find(code) or code
        self.add(known)
        return known

    def find(self, code: str) -> str | None:
        return code if code in self._exact else self._folded.get(_fold(code))

    def suggest(self, code: str) -> str | None:
        if code not in self._suggestions and len(self._suggestions) < SUGGESTIONS:
            near = get_close_matches(_fold(code), list(self._folded)[:2000], 1, 0.75)
            padded = (known for known in self._exact if known.lstrip("0") == code)
            self._suggestions[code] = next(padded, self._folded[near[0]] if near else None)
        return self._suggestions.get(code)


def _fold(code: str) -> str:
    """Normalise a code's case and spaces. A space between digits is kept: `1 23` is not `12 3`."""
    if not code.isascii():
        code = unicodedata.normalize("NFKC", code).translate(DASHES)
    return STRAY_SPACE.sub("", " ".join(code.casefold().split()))
