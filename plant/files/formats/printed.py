"""Lists that were printed to a text file: with a frame around their cells, or aligned by spaces."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from plant.files.words import without_digits

Rows = list[tuple[int, list[str]]]
BAR = re.compile("[|│┃║¦]")
RULE = re.compile(r"(?=.*[-=_─━═]{3})[-=_─-╿\s|¦:+]+")
"""Matches a line that is only drawn."""
LINE_END = re.compile(r"\r\n|[\r\n]")
GAP = re.compile(r"\s{2,}")
TOTAL = re.compile(r"\W*(sub|grand? )?total(s|es)?[ :]", re.IGNORECASE)
"""Matches a total, whose label may run across several columns."""
LINES_SEARCHED = 60


def printed_rows(text: str, known: Callable[[Sequence[str]], int], least: int) -> Rows | None:
    """Return the rows of a printed list, or None if the text is not one.

    `known` counts the known headings in a row. Splitting the text as CSV finds `least` of them.
    """
    top = LINE_END.split(text[:50_000])[:LINES_SEARCHED]
    ruled = any(map(RULE.fullmatch, top))
    top = [line.replace("\f", "") for line in top if not RULE.fullmatch(line)]
    if barred := [line for line in top if len(BAR.findall(line)) > 1]:
        header = max(barred, key=lambda line: (known(BAR.split(line)), len(BAR.findall(line))))
        framed = ruled or BAR.match(header.lstrip()) or "|" not in header
        if framed and known(BAR.split(header)) >= least:
            return _framed_rows(_written_lines(text), header)

    def aligned_headings(line: str) -> int:
        if "\t" in line or not (ruled or GAP.search(line.strip())):
            return 0
        return max(known(GAP.split(line)), known(line.split()))

    header = max(top, key=aligned_headings, default="")
    if least < 2 <= aligned_headings(header):
        return _aligned_rows(_written_lines(text), header)
    return None


def _written_lines(text: str) -> list[tuple[int, str]]:
    lines = enumerate(LINE_END.split(text.replace("\f", "")), 1)
    return [(number, line) for number, line in lines if line.strip() and not RULE.fullmatch(line)]


def _framed_rows(lines: list[tuple[int, str]], header: str) -> Rows:
    """Split at the bars. A bar inside a value is known by not being under one of the header's."""
    places, rows = [bar.start() for bar in BAR.finditer(header)], []
    for number, line in lines:
        bars = [bar.start() for bar in BAR.finditer(line)]
        if set(places) <= set(bars):
            bars = places
        edges = zip([-1, *bars], [*bars, len(line)], strict=True)
        cells = [line[left + 1 : right].strip() for left, right in edges]
        filled = list(filter(None, cells))
        is_title = len(bars) < len(places) and len(filled) < 2
        rows.append((number, filled if is_title else cells))
    return rows


def _aligned_rows(lines: list[tuple[int, str]], header: str) -> Rows:
    """Split at the places that are blank in the header and in every row of the list.

    The titles above the first header, and their repetitions on later pages, are not split.
    """
    first = next(index for index, (_number, line) in enumerate(lines) if line == header)
    titles = {without_digits(line) for _number, line in lines[:first]}
    headings = [word.span() for word in re.finditer(r"\S+", header)]

    def is_row(line: str) -> bool:
        words = [word.span() for word in re.finditer(r"\S+", line)]
        spread = len(GAP.split(line.strip())) > 1 or len(words) >= len(headings)
        return spread and not TOTAL.match(line) and without_digits(line) not in titles

    body = {line for _number, line in lines[first:] if is_row(line)}
    ink = {place for line in body for place, letter in enumerate(line) if letter != " "}
    starts = [0]
    for (_start, end), (start, last) in pairwise(headings):
        blank = [place for place in range(end, start) if place not in ink]
        # One space may be inside a heading, like "Due date", if a side of it has no values.
        if blank and (start - end > 1 or _parts_values(body, header, starts[-1], end, last)):
            starts.append(_widest_gap(blank))
    edges = list(zip(starts, [*starts[1:], None], strict=True))
    return [
        (number, [line[a:b].strip() for a, b in edges] if line in body else [line.strip()])
        for number, line in lines
    ]


def _parts_values(lines: set[str], header: str, start: int, gap: int, end: int) -> bool:
    """Whether some row has a value on each side of the gap."""
    return any(
        line[start:gap].strip() and line[gap:end].strip() for line in lines if line != header
    )


def _widest_gap(places: list[int]) -> int:
    """Return the first place of the longest run of consecutive places."""
    runs: dict[int, list[int]] = {}
    for index, place in enumerate(places):
        runs.setdefault(place - index, []).append(place)
    return max(runs.values(), key=len)[0]
