"""Sends a board's parts to processes, and compares the result with what the board had."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from plant.bom.packages import Mounting, Rules
from plant.bom.parts import Omission, Part
from plant.limits import NAME_LENGTH

Placements = Mapping[tuple[str, str], int]
"""(process, component) -> insertions."""

MOUNTING_LABELS = {
    Mounting.EYELET: _("Eyelets"),
    Mounting.JUMPER: _("Wire jumpers"),
    Mounting.AXIAL: _("Axial parts"),
    Mounting.RADIAL: _("Radial parts"),
    Mounting.SURFACE: _("Surface-mount parts"),
    Mounting.HAND: _("Parts mounted by hand"),
}
REASONS = {
    Omission.NOT_FITTED: _("not fitted"),
    Omission.NO_PART: _("not a part"),
    Omission.NOT_PIECES: _("not counted in pieces"),
    Omission.NO_COUNT: _("no designator and no quantity"),
    Omission.NO_NAME: _("no part number, value or package"),
}


class Subject(NamedTuple):
    """What a rule can be about: a package, or else a mounting."""

    package: str = ""
    mounting: str = ""

    def __str__(self) -> str:
        return self.package or str(MOUNTING_LABELS[Mounting(self.mounting)])


@dataclass
class Routing:
    placed: list[tuple[Part, str]] = field(default_factory=list)
    """Each part that is placed, with its process."""
    left_out: list[tuple[Part, StrOrPromise]] = field(default_factory=list)
    """Each of the others, with the reason."""
    undecided: dict[Subject, list[Part]] = field(default_factory=dict)

    def placements(self, known: Iterable[str] = ()) -> dict[tuple[str, str], int]:
        """Add up repeated parts. A component keeps its `known` spelling, or else its first."""
        spelling = {code.casefold(): code for code in known}
        totals: dict[tuple[str, str], int] = {}
        for part, process in self.placed:
            key = process, spelling.setdefault(part.component.casefold(), part.component)
            totals[key] = totals.get(key, 0) + part.insertions
        return totals


def route(parts: Iterable[Part], rules: Rules, every_part_to: str = "") -> Routing:
    routing = Routing()
    for part in parts:
        rule = rules.for_package(part.package, part.component)
        # A rule can say that what looks like a drawing is a real part.
        overruled = part.omission is Omission.NO_PART and rule and "*" not in rule.package
        if part.omission and not (overruled and part.insertions):
            routing.left_out.append((part, REASONS[part.omission]))
        elif process := every_part_to or (rule and rule.process):
            routing.placed.append((part, process))
        elif rule:
            routing.left_out.append((part, _("by a package rule")))
        elif part.mounting is None:
            routing.undecided.setdefault(subject_of(part), []).append(part)
        elif part.mounting not in rules.by_mounting:
            routing.undecided.setdefault(Subject(mounting=part.mounting), []).append(part)
        elif process := rules.by_mounting[part.mounting]:
            routing.placed.append((part, process))
        else:
            by_hand = part.mounting is Mounting.HAND
            routing.left_out.append(
                (part, _("mounted by hand") if by_hand else _("by a package rule"))
            )
    return routing


def subject_of(part: Part) -> Subject:
    return Subject(package=(part.package or part.component)[:NAME_LENGTH])


class PlacementChange(NamedTuple):
    process: str
    component: str
    before: int
    after: int


def changes(before: Placements, after: Placements) -> list[PlacementChange]:
    return [
        PlacementChange(*key, before.get(key, 0), after.get(key, 0))
        for key in sorted({*before, *after})
        if before.get(key) != after.get(key)
    ]
