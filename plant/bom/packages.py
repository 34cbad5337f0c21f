"""What a package's name says about how its part is mounted, and the rules that give a process."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from plant.files.words import plain
from plant.spec import ProcessSpec


class Mounting(StrEnum):
    EYELET = "eyelet"
    JUMPER = "jumper"
    AXIAL = "axial"
    RADIAL = "radial"
    SURFACE = "surface"
    HAND = "hand"


CHIP_SIZES = "01005|0201|0402|0603|0805|1008|1206|1210|1806|1812|2010|2220|2512"
SURFACE_PACKAGES = (
    r"(?:t?s|m|v|q|h|ht|vs)?so(?:ic|p|j|n)|[a-z]{0,2}(?:qf[pn]|dfn|bga|lga|csp)|[uvwx]son|plcc|sot"
    r"|sod|(?:mini|micro)?melf|d2?pak|sm[abc]|chipled|eia|elec|resc|capc|indc|powerpak"
)
THROUGH_HOLE = re.compile(r"\b(?:tht?|pth|thru|through|pasante)\b")
MOUNTINGS = tuple(
    (mounting, re.compile(pattern))
    for mounting, pattern in (
        (Mounting.SURFACE, r"\b(?:smd|smt|surface|superficial|metric)\b"),
        (Mounting.EYELET, r"\b(?:eyelet|ojillo|ojal|ojete|remache)"),
        (
            Mounting.JUMPER,
            r"\b(?:jumper wire|wire jumper|wire link|puente de alambre)|^puentes?(?: \d+ mm|$)",
        ),
        (Mounting.RADIAL, r"\baxial\b.*\bvertical\b"),
        (
            Mounting.AXIAL,
            r"\baxial|\bdo (?:7|15|27|34|35|41|201|204)\b|(?:^|din )0(?:20[47]|309|41[14])",
        ),
        (Mounting.RADIAL, r"\brad\b|\bradial|\bto 92\b|\bc (?:disc|rect)\b|\bled (?:d )?[35] "),
        (Mounting.RADIAL, r"^c (?:025|050|075) |^e \d(?: 5)? \d+$|^led [35] mm"),  # Eagle's names
        (
            Mounting.HAND,
            r"\b(?:p?dip|dil|sip|sil|hc 49)\b|\bto (?:3|5|18|39|126|218|220|247|264)\b"
            r"|\b(?:hand(?! ?sold)|manual|a mano)\b",
        ),
        (Mounting.SURFACE, rf"\b(?:{CHIP_SIZES}|{SURFACE_PACKAGES})\b"),
        (Mounting.SURFACE, r"\b(?:so \d|sc (?:59|70|88)|to 2(?:52|63)|do 214|panasonic [a-g]\b)"),
    )
)
"""The first match decides. The patterns read the text that `words_of` returns."""
KINDS_OF_PART = tuple(
    (mounting, re.compile(pattern))
    for mounting, pattern in (
        (
            Mounting.HAND,
            r"conn|conector|header|pinhead|pinhd|^[12] x \d\d|\bhdr\b|socket|zocalo"
            r"|\bjack|terminal|bornera|switch"
            r"|interruptor|pulsador|potenti|potenci|\bpot\b|trim|relay|relevador|\brele\b|transform"
            r"|heat ?sink|disipador|holder|battery|bateria|\bmodul|screw|tornillo|buzzer|\bidc\b",
        ),
        (Mounting.AXIAL, r"\b(?:resistor|resistencia|diode|diodo|zener)"),
        (Mounting.RADIAL, r"\b(?:capacitor|condensador|electrol|led\b|fuse\b|fusible|varistor)"),
    )
)
"""Used when no package is recognised. Only parts with leads are mounted like this."""
PROCESS_NAMES = {
    Mounting.EYELET: r"eyelet|ojillo|ojal|ojete|remach|^ey\b",
    Mounting.JUMPER: r"jumper|puente|^j[vw]\b",
    Mounting.AXIAL: r"axial|^ax\b",
    Mounting.RADIAL: r"radial|^r[dh]\b",
    Mounting.SURFACE: r"surface|superfici|\bsm[dt]?\b",
    Mounting.HAND: r"hand|manual|\bmano\b",
}


def words_of(text: str) -> str:
    """Return the text in lower case, with spaces between all its words and numbers."""
    return " ".join(re.findall(r"[a-z]+|\d+", plain(text)))


def mounting_of(package: str, about: str = "", section: str = "") -> Mounting | None:
    """Tell how a part is mounted, or return None.

    `about` is the part's value and description, and `section` is the title that it is listed under.
    """
    texts = [words_of(text) for text in (package, about, section)]
    leaded = any(map(THROUGH_HOLE.search, texts))
    for text in texts:
        for mounting, pattern in MOUNTINGS:
            if pattern.search(text) and not (leaded and mounting is Mounting.SURFACE):
                return mounting
    # A bare "resistor" may be a chip, unless the package is named so or is said to have leads.
    kinds = texts[:2] if leaded else texts[:1]
    found = (mounting for text in kinds for mounting, each in KINDS_OF_PART if each.search(text))
    return next(found, Mounting.HAND if leaded else None)


@dataclass(frozen=True)
class Rule:
    """Sends parts to a process. It names either a package or a mounting."""

    package: str
    """A package, or a component. `*` stands for any text, and case does not count."""
    mounting: str
    process: str
    """Empty leaves the parts out."""

    def matches(self, name: str) -> bool:
        rest, *pieces = plain(self.package).split("*")
        text = plain(name)
        if not pieces:
            return bool(text) and text == rest
        if not (text and text.startswith(rest)):
            return False
        at = len(rest)
        for piece in pieces[:-1]:
            if (at := text.find(piece, at)) < 0:
                return False
            at += len(piece)
        return text[at:].endswith(pieces[-1])


class Rules:
    """A plant's own rules, and the defaults that follow from its processes' names."""

    def __init__(self, processes: Sequence[ProcessSpec], own: Iterable[Rule] = ()) -> None:
        codes = {"", *(process.code for process in processes)}
        usable = {(plain(r.package), r.mounting): r for r in own if r.process in codes}.values()
        self._packages = sorted(
            (rule for rule in usable if rule.package),
            key=lambda rule: ("*" in rule.package, -len(rule.package)),
        )
        self.by_mounting = default_processes(processes) | {
            Mounting(rule.mounting): rule.process for rule in usable if rule.mounting
        }

    def for_package(self, *names: str) -> Rule | None:
        """Return the most exact rule that matches one of the names."""
        return next((rule for rule in self._packages if any(map(rule.matches, names))), None)


def default_processes(processes: Sequence[ProcessSpec]) -> dict[Mounting, str]:
    """Send each mounting to the first process that is named for it.

    Parts that are mounted by hand are left out, unless the plant has a process for them.
    """
    found = {Mounting.HAND: ""}
    for process in reversed(processes):
        if mounting := named_for(f"{process.code} {process.name}"):
            found[mounting] = process.code
    return found


def named_for(process: str) -> Mounting | None:
    """Return the mounting that a process's code or name stands for."""
    words = words_of(process)
    return next((kind for kind, name in PROCESS_NAMES.items() if re.search(name, words)), None)
