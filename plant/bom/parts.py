"""Reads the rows of one BOM table as parts."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from django.utils.translation import gettext as _

from plant import limits
from plant.bom import omissions
from plant.bom.columns import Columns
from plant.bom.components import PLACEHOLDER, component_code, package_as_meant
from plant.bom.designators import DESIGNATOR, NOTE, are_designators, designators_in, prefix_of
from plant.bom.packages import Mounting, mounting_of, named_for
from plant.files.faults import CellError, Findings, Remark

Row = tuple[int, list[str]]
QUANTITY = re.compile(r"(?:x ?)?(\d{0,9})(?:[.,](\d+))? ?([^\W\d]*)\.?", re.IGNORECASE)
SECTION_TITLE = re.compile(r"[^\d=]{1,40}")
TOTAL = re.compile(r"(?i)(?:grand |gran |sub ?)?total(?:es|s)?\b.*|suma?|[^\d]+:")


class Omission(Enum):
    NOT_FITTED = auto()
    NO_PART = auto()
    NOT_PIECES = auto()
    NO_COUNT = auto()
    NO_NAME = auto()


@dataclass(frozen=True)
class Part:
    sheet: str
    row: int
    component: str
    package: str
    designators: tuple[str, ...]
    quantity: int | None
    """As the file states it."""
    mounting: Mounting | None
    omission: Omission | None

    @property
    def insertions(self) -> int:
        """The larger count, because one designator may stand for two parts, like a split socket."""
        return max(self.quantity or 0, len(self.designators))


def parts_of(sheet: str, rows: Sequence[Row], columns: Columns, findings: Findings) -> list[Part]:
    parts: list[Part] = []
    section = ""
    for number, cells in _joined(rows, columns):
        filled = [cell for cell in cells if cell]
        has_designators = are_designators(columns.cell("designators", cells))
        if not has_designators and TOTAL.fullmatch(filled[0]) and len(filled) > 1:
            continue
        if not has_designators and len(set(filled)) == 1:
            section = filled[0]
            if omissions.says_not_fitted(section) and not SECTION_TITLE.fullmatch(section):
                note = _("This note was not applied. Check the parts that it is about.")
                findings.warnings.append(Remark(f"“{section}” {note}", sheet, number))
                section = ""
            if columns.titles:  # Without a header, a lone cell may as well name a part.
                continue
        reader = _RowReader(sheet, number, cells, columns, section)
        try:
            parts += reader.parts()
        except CellError as error:
            title, cell = columns.title(reader.reading), columns.cell(reader.reading, cells)
            findings.faults.append(Remark(str(error), sheet, number, title, cell))
    return _per_board(parts, findings)


def _joined(rows: Sequence[Row], columns: Columns) -> list[Row]:
    """Add to a row the designators that continue on the lines below it, as in printed lists."""
    if "designators" not in columns.places:
        return list(rows)
    at = columns.places["designators"][0]
    joined: list[Row] = []
    for number, cells in rows:
        listed = columns.cell("designators", cells)
        if joined and sum(map(bool, cells)) == 1 and are_designators(listed):
            above = joined[-1][1]
            if columns.cell("designators", above).endswith(",") or columns.cell("quantity", above):
                above += [""] * (at + 1 - len(above))
                above[at] += f" {listed}"
                continue
        joined.append((number, list(cells)))
    return joined


def _per_board(parts: list[Part], findings: Findings) -> list[Part]:
    """Check quantities against designators. Some BOMs give the quantities for a whole batch."""
    both = [p for p in parts if p.quantity and p.designators and p.omission is None]
    ratios = {(part.quantity or 0) / len(part.designators) for part in both}
    if len(both) > 2 and len(ratios) == 1 and (boards := int(min(ratios))) > 1:
        text = _("The quantities are for %(boards)s boards, and were divided by that.")
        findings.warnings.append(Remark(text % {"boards": boards}, parts[0].sheet))
        return [replace(p, quantity=p.quantity and -(-p.quantity // boards)) for p in parts]
    text = _("The quantity is %(quantity)s, but the designators are %(listed)s. Counted: %(used)s.")
    for part in both:
        if part.quantity != (listed := len(part.designators)):
            counts = {"quantity": part.quantity, "listed": listed, "used": part.insertions}
            findings.warnings.append(Remark(text % counts, part.sheet, part.row))
    return parts


class _RowReader:
    def __init__(
        self, sheet: str, number: int, cells: list[str], columns: Columns, section: str
    ) -> None:
        self.sheet, self.number, self.cells = sheet, number, cells
        self.columns, self.section = columns, section
        self.reading = ""
        """The role of the cell that is being read, for a message about it."""

    def parts(self) -> Iterator[Part]:
        """Yield the row's part. If only some of its places are fitted, yield the rest apart."""
        listed = self._cell("designators")
        marked = self._marked_designators(listed)
        designators = tuple(
            each for each in designators_in(listed) if not omissions.says_not_fitted(each)
        )
        quantity, in_pieces = self._quantity()
        part_number, value = self._name("part_number"), self._name("value")
        package, description = package_as_meant(self._name("package")), self._name("description")
        prefix = prefix_of(designators[0]) if designators else ""
        name = value or description
        component = component_code(part_number, name, package or (value and description), prefix)
        about = f"{value} {description}"
        stated = self._cell("mounting")
        mounting = mounting_of(package, about, f"{stated} {self.section}") or named_for(stated)
        omission = None
        if self._cell("level") == "0" or omissions.is_no_part(
            prefix, package, name, has_part_number=bool(part_number)
        ):
            omission = Omission.NO_PART
        elif not self._is_fitted(name, some_marked=bool(marked)) or quantity == 0:
            omission = Omission.NOT_FITTED
        elif not in_pieces:
            omission = Omission.NOT_PIECES
        elif not (quantity or designators):
            omission = Omission.NO_COUNT
        elif not component:
            omission = Omission.NO_NAME
        part = Part(
            self.sheet, self.number, component, package, designators, quantity, mounting, omission
        )
        if marked and omission is None:
            yield replace(part, designators=marked, quantity=None, omission=Omission.NOT_FITTED)
            rest = tuple(each for each in designators if each not in marked)
            if rest:
                yield replace(part, designators=rest, quantity=None)
        else:
            yield part

    def _cell(self, role: str) -> str:
        self.reading = role
        return self.columns.cell(role, self.cells)

    def _name(self, role: str) -> str:
        cells = self.columns.cells(role, self.cells)
        name = next((cell for cell in cells if not PLACEHOLDER.fullmatch(cell)), "")
        return "".join(letter for letter in name if unicodedata.category(letter) != "Cf").strip()

    def _quantity(self) -> tuple[int | None, bool]:
        """Return the stated quantity, if there is one, and whether it counts whole pieces."""
        unit, cell = self._cell("unit"), self._cell("quantity")
        if not cell.strip("-") or omissions.says_not_fitted(cell):
            return None, True
        if re.fullmatch(r"(?i)a/?r|as (?:required|needed)|ref|c/?n|seg[uú]n .*", cell):
            return None, False
        found = QUANTITY.fullmatch(NOTE.sub("", cell).strip())
        if not found or not (found[1] or found[2]) or int(found[1] or 0) > limits.MAX_COUNT:
            raise CellError(_("This is no quantity. Write a whole number, like 4."))
        whole = not (found[2] or "").strip("0")
        pieces = omissions.counts_pieces(unit) and omissions.counts_pieces(found[3].strip("xX"))
        if whole and pieces:
            return int(found[1] or 0), True
        if are_designators(self.columns.cell("designators", self.cells)):
            if pieces:
                raise CellError(_("This is no quantity. Write a whole number, like 4."))
            return None, True  # Jumpers are cut from wire, which is counted by its length.
        return None, False

    def _marked_designators(self, listed: str) -> tuple[str, ...]:
        """Return the designators that the row singles out, as in "R2 (DNP)" or "Do not fit R2"."""
        own = designators_in(listed)
        notes = [
            note
            for cell in self.cells
            for note in (re.split(r"[,;]", cell) if cell == listed else [cell])
            if omissions.says_not_fitted(note)
        ]
        named = {each for note in notes for each in designators_in(re.sub(r"[():]", " ", note))}
        return tuple(each for each in own if each in named and DESIGNATOR.fullmatch(each))

    def _is_fitted(self, value: str, *, some_marked: bool) -> bool:
        if omissions.says_not_fitted(self.section) or omissions.SHORT_MARK.search(value):
            return False
        if not some_marked and any(map(omissions.says_not_fitted, self.cells)):
            return False
        return all(
            omissions.is_fitted(self._cell(role), heading_says_fitted=role == "fitted")
            for role in ("fitted", "not_fitted")
        )
