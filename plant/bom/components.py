"""Gives a part its component code, so that the same reel has the same code on every board."""

import hashlib
import re
from decimal import Decimal

from plant import limits
from plant.bom.packages import CHIP_SIZES, words_of
from plant.files.words import DASHES

PLACEHOLDER = re.compile(
    r"(?i)[\W_]*|n/?[ad]|s/n|tb[dc]|none|null|any|generic[oa]?|genérico|pendiente|val\*\*|#\w+[!?]"
    r"|https?://.*|www\..*"
)
POWERS = {"p": -12, "n": -9, "u": -6, "m": -3, "": 0, "r": 0, "k": 3, "M": 6}
UNITS = {"R": "R", "RN": "R", "C": "F", "CE": "F", "L": "H"}
"""A designator's prefix -> the unit of the part's value. R stands for the ohm."""
VALUE = re.compile(
    r"(?P<whole>\d{0,7})(?:[.,](?P<decimals>\d{1,6}))? ?"
    r"(?:(?P<prefix>meg|[pnumkr])(?P<tail>\d{0,3}))? ?(?P<unit>f|h|r|ω|ohm(?:io)?s?)?(?=$|[ /_,;])",
    re.IGNORECASE,
)
CHIP = re.compile(
    rf"(?:(?:r|c|l|d|res|cap|ind|led|chipled|fuse|sm|smd) )*(?P<size>{CHIP_SIZES})(?! x)\b.*"
)
HASH_LENGTH = 6


def component_code(part_number: str, value: str, package: str, prefix: str) -> str:
    """Return the part number or else the value and package. `prefix` is that of the designators."""
    code = part_number or f"{standard_value(value, prefix)} {standard_package(package)}"
    code = " ".join(code.translate(DASHES).split())
    if len(code) <= limits.CODE_LENGTH:
        return code
    digest = hashlib.sha256(code.casefold().encode()).hexdigest()[:HASH_LENGTH]
    return f"{code[: limits.CODE_LENGTH - HASH_LENGTH - 1]}~{digest}"


def standard_value(value: str, prefix: str) -> str:
    """Write a resistance, capacitance or inductance in one way: 0.1u and 100 nf become 100nF."""
    value = re.sub("[µμ]", "u", value).replace("\N{OHM SIGN}", "Ω")
    found = VALUE.match(value)
    if not found or not (found["whole"] or found["decimals"] or found["tail"]):
        return value
    written, multiplier = (found["unit"] or "").upper(), found["prefix"] or ""
    unit = written if written in ("F", "H") else "R" if written else UNITS.get(prefix, "")
    letter = "M" if multiplier == "M" or multiplier.lower() == "meg" else multiplier.lower()
    # Some values are left as written: 104 is a capacitor's marking, 2m2 may mean milli or mega,
    # and the comma of 4,700 may or may not be a decimal mark.
    allowed = ("", "r", "k", "M", *(["m"] if written else [])) if unit == "R" else tuple("pnum")
    if not unit or letter not in allowed or re.match(r"[1-9]\d*,\d{3}(?!\d)", value):
        return value
    digits = f"{found['whole'] or 0}.{found['decimals'] or found['tail'] or 0}"
    amount = Decimal(digits).scaleb(POWERS[letter])
    steps = ("M", "k", "") if unit == "R" else ("m", "u", "n", "p")
    step = next((each for each in steps if amount >= Decimal(1).scaleb(POWERS[each])), steps[-1])
    number = f"{amount.scaleb(-POWERS[step]).normalize():f}"
    return f"{number}{step}{'' if step and unit == 'R' else unit}{value[found.end() :]}"


def standard_package(package: str) -> str:
    """Drop a footprint's library, and name a chip by its size: `R_0805_2012Metric` is 0805."""
    name = re.sub(r"^[\w.+-]+:(?=\w)", "", package)
    chip = CHIP.fullmatch(words_of(name))
    return chip["size"] if chip else name


def package_as_meant(cell: str) -> str:
    """Keep the text of a link, and restore the zero that a spreadsheet drops from 0603."""
    text = re.sub(r"\[([^\]]*)\]\(http[^)]*\)", r"\1", cell)
    return f"0{text}" if re.fullmatch(CHIP_SIZES, f"0{text}") else text
