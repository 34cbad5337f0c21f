"""Reads files into sheets. A file's format is detected from its content, not from its name."""

import codecs
import io
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from zipfile import ZipFile

from django.utils.translation import gettext as _

from plant import limits
from plant.files.faults import Findings, PlantFileError, Remark, refusal
from plant.files.formats.ods import ods_sheets
from plant.files.formats.text import decode, marked_encoding, text_sheet
from plant.files.formats.web import archived_pages, web_page_lines
from plant.files.formats.xls import xls_sheets
from plant.files.formats.xlsx import xlsx_sheets
from plant.files.formats.xml2003 import xml2003_sheets
from plant.files.parsing.layout import name_suggests, table_named
from plant.files.sheets import Sheet, SizeLimit
from plant.files.tables import TABLES

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
SUFFIXES = (
    *TEXT_SUFFIXES,
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".htm",
    ".html",
    ".mht",
    ".mhtml",
    ".xml",
)
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
ODS_CONTENT, XLSX_TYPES = "content.xml", "[Content_Types].xml"
BARE_XLS = re.compile(rb"\x09[\x00\x02\x04\x08][\x04-\x10]\x00..\x10\x00", re.DOTALL)
"""Matches the single sheet of Excel 2 to 4, which has no container around it."""
MARKUP = re.compile(
    r"\s*<(\?xml|!doctype|!--|(\w+:)?workbook|html|head|meta|style|body|div|table|h\d|p\b|br)",
    re.IGNORECASE,
)
WEB_ARCHIVE = re.compile(
    r"\s*([\w-]+:.*\n([ \t].*\n)*)*?(mime-version:|content-type: *multipart)", re.IGNORECASE
)
STATED_ENCODING = re.compile(rb"""(?:charset|encoding)=["']?([\w-]+)""", re.IGNORECASE)
ROW_TAGS = (b"</row>", b":row>", b"</table:table-row>")
CELL_TAGS = (b"<c ", b"<c>", b":c ", b"<table:table-cell")
TAGS_FOR_A_CELL = 4
"""This many XML tags count as one cell, so that unused texts and styles are limited too."""


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes


def check_size(size: int, name: str = "") -> None:
    if size > limits.MAX_FILE_BYTES:
        text = _("The files of one import may take at most %(most)s MB.")
        raise refusal(text % {"most": limits.MAX_FILE_BYTES >> 20}, name)


def sources_at(path: Path, findings: Findings) -> list[Source]:
    """Read one file, or the files of a folder that are named after a table."""
    try:
        paths = _table_files(path, findings) if path.is_dir() else [path]
        check_size(sum(each.stat().st_size for each in paths), str(path))
        return [Source(each.name, _read(each)) for each in paths]
    except FileNotFoundError as error:
        raise refusal(_("There is no such file or folder."), str(error.filename)) from None
    except OSError as error:
        raise refusal(str(error.strerror), str(error.filename or path)) from None


def sheets_of(sources: Iterable[Source], encoding: str, findings: Findings) -> list[Sheet]:
    sheets, size_limit = [], SizeLimit()
    for source in sources:
        try:
            sheets += _sheets(source, encoding, size_limit, findings)
        except PlantFileError as error:
            findings.faults += error.findings.faults
            findings.questions += error.findings.questions
    return sheets


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(limits.MAX_FILE_BYTES + 1)  # a pipe does not tell its size
    check_size(len(data), path.name)
    return data


def _table_files(folder: Path, findings: Findings) -> list[Path]:
    files = [
        path
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in SUFFIXES and not path.name.startswith((".", "~"))
    ]
    named = [path for path in files if "(" not in path.stem and table_named(path.stem)]
    if not files:
        raise refusal(_("The folder has no CSV file and no workbook."), str(folder))
    if not named:
        return files
    missing = set(TABLES.values()) - {table_named(path.stem) for path in named}
    read = [
        p for p in files if p in named or any(name_suggests(p.stem, table) for table in missing)
    ]
    unread = _("Not read: its name is not that of a table that is missing.")
    findings.warnings += [Remark(unread, path.name) for path in files if path not in read]
    return read


def _sheets(
    source: Source, encoding: str, size_limit: SizeLimit, findings: Findings
) -> list[Sheet]:
    name, data = source.name, source.data
    if not (data.startswith((ZIP, OLE)) or BARE_XLS.match(data) or _is_markup(data)):
        sheet = text_sheet(name, decode(name, data, encoding, findings), size_limit)
        if not sheet.lines:
            raise refusal(_("The file is empty. Even a table without rows has its header."), name)
        return [sheet]
    try:
        if data.startswith(ZIP):
            return _zipped_sheets(source, encoding, size_limit, findings)
        if _is_markup(data):
            return _markup_sheets(source, encoding, size_limit, findings)
        return xls_sheets(name, data, size_limit)
    except PlantFileError:
        raise
    except Exception as error:  # on damaged files the parsers raise errors of every kind
        text = _(
            "The file is damaged, has a password or is no spreadsheet. "
            "Open it and save it as XLSX or CSV."
        )
        raise refusal(text, name) from error


def _is_markup(data: bytes) -> bool:
    start = data[:2000].decode(marked_encoding(data) or "latin-1", "ignore")
    return bool(MARKUP.match(start) or WEB_ARCHIVE.match(start))


def _markup_sheets(
    source: Source, encoding: str, size_limit: SizeLimit, findings: Findings
) -> list[Sheet]:
    name, pages, sheets = source.name, [("", source.data, "")], []
    if WEB_ARCHIVE.match(source.data[:2000].decode("utf-8-sig", "ignore")):
        pages = list(archived_pages(source.data))
    for title, data, charset in pages:
        text = decode(name, data, encoding or _stated_encoding(data, charset), findings)
        _refuse_entities(text.encode())
        size_limit.expect(name, 0, text.count("<") // TAGS_FOR_A_CELL)
        if re.search(r"<(\w+:)?Workbook\b", text[:5000]):
            return xml2003_sheets(name, text, size_limit)
        if lines := web_page_lines(name, text, size_limit):
            sheets.append(Sheet(name, title or PurePosixPath(name).stem, lines))
    if not sheets:
        text = _("This web page or XML file has no table. Open it and save it as XLSX or CSV.")
        raise refusal(text, name)
    return sheets


def _stated_encoding(data: bytes, charset: str) -> str:
    """Return the code page that a page states. Unicode is recognised, and often misstated."""
    stated = STATED_ENCODING.search(data[:4000])
    with suppress(LookupError):
        found = codecs.lookup(stated[1].decode() if stated else charset).name
        # As in browsers, Latin-1 means Windows-1252.
        return "" if found.startswith(("utf", "ascii")) or found == "iso8859-1" else found
    return ""


def _refuse_entities(xml: bytes) -> None:
    if b"<!ENTITY" in xml:
        raise ValueError("spreadsheets declare no XML entities")


def _zipped_sheets(
    source: Source, encoding: str, size_limit: SizeLimit, findings: Findings
) -> list[Sheet]:
    name, data = source.name, source.data
    with ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
            text = _("Unpacked, the file may take at most %(most)s MB.")
            raise refusal(text % {"most": limits.MAX_UNPACKED_BYTES >> 20}, name)
        members = archive.namelist()
        if ODS_CONTENT in members:
            _check_before_parsing(name, archive, size_limit)
            with archive.open(ODS_CONTENT) as content:
                return ods_sheets(name, content, size_limit)
        if XLSX_TYPES in members:
            _check_before_parsing(name, archive, size_limit)
            return xlsx_sheets(name, archive, size_limit)
        return [
            text_sheet(file.name, decode(file.name, file.data, encoding, findings), size_limit)
            for file in _zipped_texts(name, archive)
        ]


def _zipped_texts(name: str, archive: ZipFile) -> list[Source]:
    entries = [
        (path.name, entry)
        for entry in archive.infolist()
        if (path := PurePosixPath(entry.filename)).suffix.lower() in TEXT_SUFFIXES
        and not path.name.startswith(".")
    ]
    if not entries:
        raise refusal(_("The archive has no CSV file."), name)
    check_size(sum(entry.file_size for _name, entry in entries), name)
    return [Source(member, archive.read(entry)) for member, entry in entries]


def _check_before_parsing(name: str, archive: ZipFile, size_limit: SizeLimit) -> None:
    """Refuse an oversized workbook by counting tags."""
    rows = cells = tags = 0
    for member in archive.namelist():
        if not member.lower().endswith((".xml", ".rels")):
            continue
        with archive.open(member) as part:
            while chunk := part.read(1 << 20):
                _refuse_entities(chunk)
                rows += sum(map(chunk.count, ROW_TAGS))
                cells += sum(map(chunk.count, CELL_TAGS))
                tags += chunk.count(b"<")
                size_limit.expect(name, rows, max(cells, tags // TAGS_FOR_A_CELL))
