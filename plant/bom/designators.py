"""Reference designators, such as `R1, R2, C10-C14`. Each one is a place on the board."""

import re

from django.utils.translation import gettext as _

from plant.files.faults import CellError
from plant.files.words import DASHES

MAX_RANGE = 2000
DESIGNATOR = re.compile(r"[A-Za-z][A-Za-z_]{0,7}\$?\d{1,4}[A-Za-z]?(?:[_.]\d{1,3}|_[A-Z]\w{0,7})?")
RANGE_MARK = re.compile(
    r"(?<=\d)(?:\s*(?:-+|\.{2,}|…|~|:)\s*|\s+(?:to|thru|through|al?|hasta)\s+)(?=[A-Za-z$]*\d)",
    re.IGNORECASE,
)
RANGE = re.compile(r"(\D+?)(\d{1,6})-(\1)?(\d{1,6})", re.IGNORECASE)
BRACKETS = re.compile(r"(?<=[A-Za-z])[\[(](\d+-\d+)[\])]")
NOTE = re.compile(r"\([^)]*\)")
SEPARATOR = re.compile(r"[\s,;/|&]+")
CONJUNCTIONS = frozenset({"and", "y", "e", "+"})


def designators_in(cell: str) -> list[str]:
    """Return a cell's designators in upper case, with each range written out."""
    text = NOTE.sub(" ", BRACKETS.sub(r"\1", RANGE_MARK.sub("-", cell.translate(DASHES))))
    found: list[str] = []
    for word in SEPARATOR.split(text):
        word = word.strip("-.'\"[]")
        if word and word not in CONJUNCTIONS:
            if found and re.fullmatch(r"\d+(-\d+)?", word):  # as in "R1, 2, 5-7"
                word = prefix_of(found[-1]) + word
            found += _expanded(word.upper())
    return found


def are_designators(cell: str) -> bool:
    """Whether most of the cell's words look like designators."""
    try:
        words = designators_in(cell)
    except CellError:
        return True
    return 2 * sum(bool(DESIGNATOR.fullmatch(word)) for word in words) > len(words)


def prefix_of(designator: str) -> str:
    """Return the letters that tell the kind of part, like the R of R12."""
    return re.split(r"[\d?*]", designator)[0]


def _expanded(word: str) -> list[str]:
    if span := RANGE.fullmatch(word):
        prefix, first, last = span[1], int(span[2]), int(span[4])
        if first < last <= first + MAX_RANGE:
            width = len(span[2]) if span[2].startswith("0") else 0
            return [f"{prefix}{number:0{width}}" for number in range(first, last + 1)]
        if span[3]:
            raise CellError(_("%(range)s is no range. Write it like R1-R8.") % {"range": word})
    parts = word.split("-")
    return parts if all(map(DESIGNATOR.fullmatch, parts)) else [word]
