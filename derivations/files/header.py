"""What a table's reader is asked for, and how it finds those columns in a header."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from derivations.errors import InputError
from derivations.files.messages import INVISIBLE, shortened, warn_of_each

MAX_LINES_ABOVE_HEADER = 100
MAX_COLUMNS = 16_384

# Beside `from` and `to`, a lone `source` is where the data came from.
_PAIRS = (("from", "to"), ("source", "target"), ("source", "destination"), ("start", "end"))
_SPACING = re.compile(rf"[\s_#{INVISIBLE}-]+")


@dataclass(frozen=True)
class ReadOptions:
    """What to assume of a file. None leaves it to be found from the file.

    `names` are expected in the file, such as its terminals. They tell one code page from another.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Column:
    """A column to look for. In a `numeric` one, decimal commas become points.

    A `probability` has no thousands, and its heading may say that it is in per cent.
    """

    name: str
    synonyms: tuple[str, ...] = ()
    required: bool = True
    numeric: bool = False
    probability: bool = False


@dataclass(frozen=True, slots=True)
class TableRow:
    """Trimmed cells by column name, and `where` they stand, as in "model.csv, line 7"."""

    cells: dict[str, str]
    where: str

    def __getitem__(self, name: str) -> str:
        return self.cells.get(name, "")


class NoHeader(InputError):
    """The file holds no table with the columns that are wanted."""


class Number(str):
    """A cell that a workbook holds as a number. It has a decimal point in any country."""


class Unreadable(str):
    """Stands for a cell that has no usable value, and says why."""


# Where a row stands, its trimmed cells, and its text in the file if it has any.
Line = tuple[str, list[str], str]


@dataclass(frozen=True)
class Grid:
    """A file's cells, split at the header. A workbook has no `delimiter`, nor the body's `text`."""

    above: list[Line]
    header: Line
    body: Iterator[Line]
    delimiter: str = ""
    text: Sequence[str] = ()


@lru_cache(maxsize=1024)
def heading(cell: str) -> str:
    """A heading without its case, its spacing, or a unit in brackets."""
    words = unicodedata.normalize("NFKC", cell).casefold().partition("(")[0].partition("[")[0]
    return _SPACING.sub("", words)


def missing_from(header: Sequence[str], columns: Sequence[Column]) -> list[str]:
    """The required columns that this row does not name."""
    present = {heading(cell) for cell in set(header)}
    return [c.name for c in columns if c.required and present.isdisjoint(_headings(c))]


def find_header(lines: Sequence[Line], columns: Sequence[Column]) -> int | None:
    """The index of the header. It is a comment, as NumPy writes it, only if there is no other."""
    found = [i for i, (_, cells, _) in enumerate(lines) if not missing_from(cells, columns)]
    plain = [i for i in found if not lines[i][1][0].startswith("#")]
    return plain[0] if plain else found[-1] if found else None


def begins_with_pair(lines: Iterable[Line]) -> bool:
    """Whether the first line with content is a name and a value, so that there is no header."""
    cells = next((c for _, c, _ in lines if any(c) and not c[0].startswith("#")), [])
    return (
        len(cells) > 1 and bool(cells[1]) and re.fullmatch(r"[^\W\d][\w.]*", cells[0]) is not None
    )


def no_header(place: str, lines: Iterable[Line], columns: Sequence[Column]) -> str:
    """The message for lines of which none is a header."""
    wanted = [column.name for column in columns if column.required]
    missing = min((missing_from(cells, columns) for _, cells, _ in lines), key=len, default=wanted)
    return f"{place}: no header with the columns {', '.join(wanted)}; {missing[0]} is missing"


def places_in(header: Line, columns: Sequence[Column]) -> dict[str, int]:
    """The position of each column that the header has."""
    where, cells, _ = header
    headings = [heading(cell) for cell in cells]
    paired = {name for pair in _PAIRS if set(pair) <= set(headings) for name in pair}
    places = {}
    for column in columns:
        found = [place for place, text in enumerate(headings) if text in _headings(column)]
        found = [place for place in found if headings[place] in paired] or found
        if not found and column.probability:
            in_per_cent = {name + unit for name in _headings(column) for unit in ("%", "in%")}
            found = [place for place, text in enumerate(headings) if text in in_per_cent]
        if len(found) > 1:
            raise InputError(
                f"{where}: both {cells[found[0]]!r} and {cells[found[1]]!r} could be the column "
                f"{column.name}; rename one"
            )
        if found:
            places[column.name] = found[0]
    unused = [cell for place, cell in enumerate(cells) if place not in places.values()]
    for column in columns:
        if column.name not in places:
            warn_of_near_misses(where, unused, column)
    return places


def warn_of_near_misses(where: str, unused: Iterable[str], absent: Column) -> None:
    """Warn of headings or attributes that were probably meant as an `absent` optional column."""
    names = [name for name in _headings(absent) if len(name) > 7]

    def is_near(text: str) -> bool:
        # "time" is not short for "time unit".
        begun = [name for name in names if len(text) > 2 and name != f"{text}unit"]
        is_part = any(name in text for name in names) or any(x.startswith(text) for x in begun)
        return is_part or bool(get_close_matches(text[:40], names, cutoff=0.85))

    warn_of_each(
        f"{where}: {shortened(cell)} is ignored; if it is the {absent.name}, call it so"
        for cell in unused
        if is_near(heading(cell))
    )


@lru_cache(maxsize=64)
def _headings(column: Column) -> frozenset[str]:
    return frozenset(heading(name) for name in (column.name, *column.synonyms))
