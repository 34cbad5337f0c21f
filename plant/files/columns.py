"""The classes that describe a table of a plant file and its columns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from django.utils.functional import Promise
from django.utils.text import capfirst
from django.utils.translation import get_language

from plant import limits
from plant.files.words import heading


class Kind(Enum):
    CODE = auto()
    CODES = auto()
    """Several codes in one cell, separated by commas."""
    TEXT = auto()
    WHOLE = auto()
    NUMBER = auto()
    START = auto()
    """A moment; a bare date is the start of that day."""
    END = auto()
    """A moment; a bare date is the end of that day."""
    DATE = auto()
    TIME = auto()
    DAYS = auto()
    ZONE = auto()
    CHOICE = auto()
    FLAG = auto()
    """Yes or no."""


LAST_RANK = 10_000
MOMENTS = (Kind.START, Kind.END)
DATES = (*MOMENTS, Kind.DATE)
NUMBERS = (Kind.WHOLE, Kind.NUMBER)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: Kind
    aliases: str = ""
    required: bool = True
    default: object = None
    least: float = 0
    most: float = limits.MAX_COUNT
    defines: str = ""
    """The kind of thing, such as "board", that a code in this column defines."""
    refers: tuple[str, ...] = ()
    """The kinds of thing that a code in this column may refer to."""
    choices: tuple[str, ...] = ()
    hints: str = ""
    """Parts of words that suggest that an unknown heading stands for this column."""
    rare: bool = False
    """Whether most plants do without it. It is then exported only if it is used."""
    last_aliases: str = ""
    """Headings that stand for this column only in a file that has none of its other names."""
    stands_for: str = ""
    """A required column that a file can do without if it has this one."""

    @property
    def title(self) -> str:
        return _in_language(self.name, self.aliases)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    label: Promise
    aliases: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    repeats: bool = False
    """Whether rows may share a key; they are then told apart by their order."""
    needs_name: bool = False
    """Whether a sheet must be named after the table, because its columns resemble another's."""
    inputs: tuple[Column, ...] = ()
    """Columns that other systems export. They decide the stored values, and are not stored."""

    @property
    def readable(self) -> tuple[Column, ...]:
        return (*self.columns, *self.inputs)

    @property
    def title(self) -> str:
        return _in_language(self.name, self.aliases)

    @cached_property
    def usual(self) -> tuple[Column, ...]:
        """The columns that a file is expected to have."""
        return tuple(c for c in self.columns if c.kind is not Kind.CHOICE and not c.rare)

    def columns_for(self, records: Collection[Mapping[str, object]]) -> list[Column]:
        """Return the usual columns, and any other in which some record differs from the default."""
        return [
            column
            for column in self.columns
            if column in self.usual or any(each[column.name] != column.default for each in records)
        ]

    @cached_property
    def names(self) -> list[str]:
        return spellings(self.name, self.aliases)

    @cached_property
    def headings(self) -> dict[str, tuple[int, Column]]:
        """For each known heading, its rank among its column's names, and that column."""
        last = {
            heading(name): (LAST_RANK, column)
            for column in self.readable
            for name in filter(None, column.last_aliases.split(","))
        }
        return last | {
            name: (rank, column)
            for column in self.readable
            for rank, name in reversed(list(enumerate(spellings(column.name, column.aliases))))
        }


def _in_language(name: str, aliases: str) -> str:
    """Return the name to show in the user's language. The file reader accepts it too."""
    spanish = aliases and (get_language() or "").startswith("es")
    return str(capfirst(aliases.partition(",")[0])) if spanish else name


def spellings(name: str, aliases: str) -> list[str]:
    return [heading(word) for word in (name, *aliases.split(",")) if word]
