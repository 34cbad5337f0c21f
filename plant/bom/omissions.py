"""Recognises the rows of a BOM that no machine places: parts that are not fitted, and no parts."""

import re

from django.utils.translation import gettext as _

from plant.bom.packages import mounting_of, words_of
from plant.files.faults import CellError
from plant.files.words import plain

NOT_FITTED = re.compile(
    r"\b(?:dn[pfims]|do ?not (?:populate|place|fit|install|mount|stuff|load)|don t (?:populate|fit)"
    r"|not (?:fitted|populated|mounted|installed|placed|stuffed)|no ?(?:fit|pop|stuff)"
    r"|un(?:populated|fitted)|no (?:se )?(?:mont|instal|coloc|pobl|puebl|insert|ensambl)"
    r"(?:a|ar|an|ad[oa]s?)|sin (?:montar|instalar|colocar|poblar)|no lleva)\b"
)
SHORT_MARK = re.compile(r"(?:^|(?<=[\dkKMFHR])[/_]|\()N[./]?[CMFPI]\.?\)?$|^N[CM][/_(]")
"""Marks like NC and NM. They count only in a value, where they are set apart from the rest."""
YES = frozenset({"yes", "y", "si", "s", "x", "1", "true", "verdadero", "✓", "✔"})
NO = frozenset({"no", "n", "0", "false", "falso"})
FITTED = re.compile(r"fit|populate|mount|place|install|stuff|mont[a]|instala|pobla|coloca")
NO_PART = re.compile(
    r"\b(?:logo|fiducial|fiduciari|hole pattern|net ?tie|solder ?(?:jumper|bridge)|board outline"
    r"|test ?(?:point )?pad|silk ?screen|serigraf|mouse ?bite|oshw|creative commons)"
    r"|^(?:[a-z]+ )?(?:mount(?:ing)? ?(?:hole|pad)|tooling hole)"
    r"|^(?:fid|vias?|frame|short|tp(?:b|pad|sq)|kibuzzard|holes?|sj|symbol|outline|contorno"
    r"|(?:agujero|barreno|orificio|taladro)s?|perforacion(?:es)?)\b"
)
BARE_BOARD = re.compile(
    r"^(?:bare |blank )?(?:pcb|pwb|printed circuit|circuito impreso)\b|\bboard\b"
)
ON_THE_BOARD = re.compile(
    r"to board|board (?:to|mount|level|lock|edge)|on board|breakout|daughter|modul|conn|conector"
    r"|header|socket|terminal|arduino|dev|eval|switch|relay|antenna|jack"
)
NO_PART_PREFIXES = frozenset({"FD", "MH", "FRAME", "HOLE", "VIA"})
PIECES = frozenset(
    "ea each pc pcs pce piece pieces pz pza pzas pzs pieza piezas u un und unid unidad unidades "  # noqa: SIM905
    "ud uds uni unit units st stk nos c".split()
)


def says_not_fitted(text: str) -> bool:
    return bool(NOT_FITTED.search(re.sub(r"[\W_]+", " ", plain(text))))


def is_fitted(cell: str, *, heading_says_fitted: bool) -> bool:
    """Read a cell of a column like "Populate" or, with the opposite sense, "DNP"."""
    words = words_of(cell) or cell.strip("-~")
    if not words:
        return True
    if says_not_fitted(cell) or SHORT_MARK.search(cell) or words.startswith("exclu"):
        return False
    if words in YES | NO:
        return (words in YES) == heading_says_fitted
    if FITTED.match(words) or mounting_of(cell) or words in ("top", "bottom"):
        return True
    raise CellError(_("This does not say whether the part is fitted. Write yes or no."))


def is_no_part(prefix: str, package: str, name: str, *, has_part_number: bool) -> bool:
    """Whether a row is a drawing on the board, such as a logo or a hole, or the board itself."""
    if prefix in ("PCB", "FID", "LOGO", "#PWR", "#FLG") or name == "G***":
        return True
    texts = [words_of(package.rpartition(":")[2]), words_of(name)]
    if any(map(ON_THE_BOARD.search, texts)) and not NO_PART.search(texts[0]):
        return False
    if BARE_BOARD.search(texts[0]) and not has_part_number:
        return True
    if not prefix and BARE_BOARD.match(texts[1]):
        return True
    drawn = prefix in NO_PART_PREFIXES or any(map(NO_PART.search, texts))
    return drawn and not has_part_number


def counts_pieces(unit: str) -> bool:
    return not (words := words_of(unit).split()) or words[0] in PIECES
