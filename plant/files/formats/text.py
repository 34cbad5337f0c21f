"""CSV files and pasted cells: their encoding, their separator and their quoting."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence, Set
from itertools import islice
from pathlib import PurePath

from django.utils.translation import gettext as _

from plant.files.faults import Findings, PlantFileError, Question, Remark, refusal
from plant.files.formats.printed import printed_rows
from plant.files.sheets import PRINTED, Sheet, SizeLimit
from plant.files.tables import TABLES
from plant.files.words import heading

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
CODE_PAGES = (
    *("cp1252", "mac_roman", "cp850", "cp1250", "cp1251"),
    *("cp932", "cp949", "gbk", "big5"),
)
NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{3}|[\ufffd¤¢‡ŽÐðÞþ]|[a-z][\x80-\x9f¡£-©«-¬®-±µ-¹»-¿‚ƒ„†ˆ‰‹˜›–—][a-z]"
    r"|[a-z][³ŒœŸ][A-Z]|[a-z]³[a-z]"
)
"""Matches text of another code page that was read as Windows-1252, but not Western text."""
UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
SEPARATORS = ",;\t|"
SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
HEADINGS = frozenset(name for table in TABLES.values() for name in table.headings)
FORMULA = re.compile(r"'*[=+\-@]")
"""Matches text that a spreadsheet would take for a formula, or for an escaped one."""
KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def escape(text: str) -> str:
    """Keep a spreadsheet from running the text, as OWASP advises. Reading undoes it."""
    return f"'{text}" if FORMULA.match(text) else text


def text_sheet(name: str, text: str, size_limit: SizeLimit, headings: Set[str] = HEADINGS) -> Sheet:
    """The separator is the one that finds the most of the known `headings` in one row."""

    def known(cells: Sequence[str]) -> int:
        return len({heading(cell) for cell in cells} & headings)

    size_limit.expect(name, max(text.count("\n"), text.count("\r")))
    if hint := SEPARATOR_LINE.match(text):
        separator, text = hint[1], text[hint.end() :]
    else:
        fits = {mark: _fit(text[:50_000], mark, known) for mark in SEPARATORS}
        separator = max(fits, key=fits.__getitem__)
        size_limit.expect(name, 0, text.count("|"))
        if printed := printed_rows(text, known, fits[separator][0]):
            return Sheet(name, PurePath(name).stem, size_limit.take(name, printed), PRINTED)
    size_limit.expect(name, 0, text.count(separator))
    rows = list(_records(name, text, separator))
    widths = {number: len(cells) for number, cells in rows}
    plain = ((n, [_unescape(c) if c[:1] in "'=" else c for c in cells]) for n, cells in rows)
    return Sheet(name, PurePath(name).stem, size_limit.take(name, plain), separator, widths=widths)


def decode(name: str, data: bytes, answer: str, findings: Findings) -> str:
    """`answer` is the encoding to use if the text is not Unicode."""
    encoding = marked_encoding(data)
    if encoding is None:
        if b"\0\0" in data[:2000].rstrip(b"\0") and re.search(rb"[\x01-\x08]", data[:2000]):
            raise refusal(_("This is not a CSV, XLSX, XLS or ODS file."), name)
        try:
            return data.decode()
        except UnicodeDecodeError:
            encoding = answer or _unmarked_encoding(name, data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        cause = _("This is not %(encoding)s text. Save the file again as CSV UTF-8.")
        row = data.count(b"\n", 0, error.start) + 1
        raise refusal(cause % {"encoding": encoding}, name, row) from None
    if not encoding.startswith("utf-8"):
        read_as = _("Text was read as %(encoding)s.") % {"encoding": _encoding_name(encoding)}
        findings.conventions.append(Remark(read_as, name))
    return text


def _encoding_name(encoding: str) -> str:
    return re.sub(r"^CP(?=125)", "Windows-", encoding.upper())


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if re.match(rb"(?:[^\0]\0){4}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[^\0]){4}", data) else None


def _unmarked_encoding(name: str, data: bytes) -> str:
    """Return Windows-1252, or ask the user if the text makes no sense in that encoding."""
    text = data.decode("cp1252", "replace")
    if odd := NOT_WESTERN.search(text) or UTF8_LETTER.search(data):
        start = max(data.rfind(b"\n", 0, odd.start()), data.rfind(b"\r", 0, odd.start())) + 1
        sample = data[start : odd.end() + 30].splitlines()[0][-70:]
        readings = ((page, sample.decode(page, "ignore")) for page in CODE_PAGES)
        cause = _(
            "The file is not all UTF-8, and does not look like Windows-1252. "
            "Save it again as CSV UTF-8, or choose the encoding in which this row reads right."
        )
        about = Remark(cause, name, len(data[: odd.end()].splitlines()))
        raise PlantFileError(Findings(questions=[Question("encoding", about, tuple(readings))]))
    return "cp1252"


def _fit(text: str, separator: str, known: Callable[[Sequence[str]], int]) -> tuple[int, int]:
    """Return the most known headings that the separator finds in a row, and all its cells."""
    rows = [line.split(separator, 300) for line in islice(filter(None, text.splitlines()), 60)]
    return max(map(known, rows), default=0), sum(map(len, rows))


def _records(name: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines, done = io.StringIO(text, newline="").readlines(), 0
    while done < len(lines):
        first, rest = done, map(lines.__getitem__, range(done, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for record in reader:
                yield done + 1, record
                done = first + reader.line_num
        except csv.Error as error:
            if "limit" in str(error):
                cause = _("A cell here is far too long, or its quotation mark is never closed.")
                raise refusal(cause, name, done + 1) from None
            if (cells := _with_inner_quotes(lines[done].rstrip("\r\n"), separator)) is None:
                cause = _(
                    "A quotation mark opens a cell here, and none closes it at the cell's end."
                )
                raise refusal(cause, name, done + 1) from None
            done += 1
            yield done, cells


def _with_inner_quotes(line: str, separator: str) -> list[str] | None:
    """Split a line whose quoted cells have quotation marks that are not doubled, like `"32" TV"`.

    Such a cell ends at the first quotation mark that is followed by a separator or the line's end.
    Return None if a cell has no such end.
    """
    mark = re.escape(separator)
    cell = re.compile(
        rf' *(?:"(?P<quoted>.*?)" *|(?P<bare>[^" {mark}][^{mark}]*)?)(?P<end>{mark}|$)'
    )
    cells, position = [], 0
    while found := cell.match(line, position):
        cells.append(re.sub(r'["\\]"', '"', found["quoted"] or "") or found["bare"] or "")
        if not found["end"]:
            return cells
        position = found.end()
    return None


def _unescape(cell: str) -> str:
    if kept := KEPT_AS_TEXT.fullmatch(cell):
        return kept[1]
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell
