"""Tables as people save them. What could be read in two ways is refused, never guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from derivations.errors import InputError
from derivations.files.csv import MAX_ROWS, count_names, delimited_grid
from derivations.files.header import (
    MAX_LINES_ABOVE_HEADER,
    Column,
    Grid,
    Line,
    ReadOptions,
    TableRow,
    Unreadable,
    heading,
    places_in,
)
from derivations.files.messages import shortened, warn, warn_of_each, warn_similar_names
from derivations.files.numbers import SpillWatch, checked_mark, settle_decimal_mark
from derivations.files.text import ZIP, decode, read_bytes

__all__ = [
    "MAX_BYTES",
    "MAX_LINES_ABOVE_HEADER",
    "MAX_ROWS",
    "SUFFIXES",
    "Column",
    "ReadOptions",
    "Table",
    "TableRow",
    "read_rows",
    "read_table",
    "refuse_dates",
    "warn_similar_names",
]  # fmt: skip

MAX_BYTES = 100_000_000
SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")

_PLAIN_NUMBER = re.compile(r"(?:[0-9]*+[.,])?[0-9]++(?:[eE][+-]?[0-9]+)?")
# What a spreadsheet makes of 1/8, and would pass for arithmetic.
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_DATE = re.compile(
    rf"\d\d?-{_MONTH}(?:-\d+)?|{_MONTH}-\d+|\d{{4}}-\d\d-\d\d"
    r"|(?:[0-2]?\d|3[01])([/-])(?:[0-2]?\d|3[01])\1(?:19|20)\d\d|0\d/\d\d/\d\d"
)
# What exports write for a missing number. Each would pass for a formula.
PLACEHOLDERS = {
    "nan", "na", "n/a", "null", "none", "inf", "infinity", "true", "false", "tbd", "unknown",
}  # fmt: skip


class Body:
    """The lines below a header. `numeric` holds the places of the columns of numbers."""

    def __init__(
        self, grid: Grid, places: dict[str, int], numeric: list[int], mark: str | None
    ) -> None:
        self._grid, self._places, self._numeric = grid, places, numeric
        self._header = grid.header[1]
        self._width = max(place for place, cell in enumerate(self._header, 1) if cell)
        self._used = sorted(places.values())
        self._has_spare_column = len(self._header) > self._used[-1] + 1
        self._watches = [
            SpillWatch(self._header, place, next_is_used=place + 1 in self._used)
            for place in numeric
            if grid.delimiter == "," and mark != "." and self._has_spare_column
        ]
        # Lines that begin with # but have the form of a row: where each first cell is first seen.
        self._skipped: dict[str, str] = {}
        self._kept: dict[str, str] = {}

    def rows(self) -> list[TableRow]:
        """The rows, without the empty ones, comments, and repeats of the header."""
        rows, places, first = [], self._places.items(), self._used[0]
        title, width, watches = self._header[first], self._width, self._watches
        is_sheet = not self._grid.delimiter
        for line in self._grid.body:
            where, cells, _ = line
            count = len(cells)
            if count <= first and not any(cells):
                continue
            found = {name: cells[place] for name, place in places if place < count}
            lead = cells[0] or cells[min(first, count - 1)]
            if lead.startswith(("#", "```")) and self._is_comment(line, found):
                continue
            if is_sheet:
                refuse_unreadable(where, found)
            elif count > width and any(cells):
                self._refuse_wide(line)
            if count > first and cells[first] == title and self._is_header(line):
                continue
            if any(found.values()) or (count < width and not is_sheet and any(cells)):
                for watch in watches:
                    watch.see(line)
                rows.append(TableRow(found, where))
        for watch in watches:
            watch.judge()
        self._check_comments(rows)
        return rows

    def _refuse_wide(self, line: Line) -> None:
        where, cells, _ = line
        # An unquoted 0,5 spills into the next column, and pushes an empty last cell out.
        if any(cells[self._width :]) or (self._has_spare_column and len(cells) > len(self._header)):
            raise InputError(
                f"{where}: the row has {len(cells)} cells, more than the header; "
                f"put a cell that holds {self._grid.delimiter!r} in quotes"
            )

    def _is_header(self, line: Line) -> bool:
        """Whether the header comes again, as where two exports were joined."""
        where, cells, _ = line
        if any(
            p >= len(cells) or heading(cells[p]) != heading(self._header[p]) for p in self._used
        ):
            return False
        if not self._numeric:  # A link may well lead from "source" to "target".
            warn(f"{where} repeats the header, but is read as a row")
        return bool(self._numeric)

    def _is_comment(self, line: Line, found: dict[str, str]) -> bool:
        where, cells, _ = line
        if sum(map(bool, found.values())) < 2:
            return True
        if self._header[0] == "#" and re.match(r"#\S", cells[0]):  # the row's number
            return False
        if re.match(r"#(\s|$)", cells[0]) or (cells[0] and self._header[0].startswith("#")):
            self._skipped.setdefault(cells[0], where)
            return True
        if cells[0].startswith("#"):
            self._kept.setdefault(cells[0], where)
        return False

    def _check_comments(self, rows: list[TableRow]) -> None:
        """A first cell such as #1 is a name only in a table whose other names are like it."""
        if not self._skipped and not self._kept:
            return
        later = [name for name, place in self._places.items() if place]
        signed = {row[name] for row in rows for name in later if row[name].startswith("#")}
        doubtful = [item for item in self._skipped.items() if item[0] in signed]
        for text, where in doubtful + ([] if signed else list(self._kept.items())):
            raise InputError(
                f"{where}: {shortened(text)} could be a name or a comment; "
                "rename it, or put a space after the # of a comment"
            )


def refuse_unreadable(where: str, found: dict[str, str]) -> None:
    """Refuse a workbook's cell that has no usable value."""
    for name, cell in found.items():
        if isinstance(cell, Unreadable):
            raise InputError(f"{where}: the cell {name!r} {cell}")


@dataclass(frozen=True)
class Table:
    """The names of the columns that were found, the rows, and the headings as written."""

    columns: tuple[str, ...]
    rows: list[TableRow]
    headings: dict[str, str]
    unused_headings: tuple[str, ...] = ()


def read_table(
    path: Path,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    *,
    max_states: int | None = None,
) -> Table:
    """Read `columns` from a CSV or TSV file or an .xlsx sheet, whatever their order and case.

    A text file is refused early if its required columns hold more than `max_states` names.
    """
    options = options or ReadOptions()
    return _table(*read_rows(path, columns, options, max_states=max_states), columns, options)


def table_in_text(text: str, title: str, columns: Sequence[Column]) -> Table:
    """The same for the text of a CSV file. The `title` stands for its path in messages."""
    path, options = Path(title), ReadOptions("utf-8")
    grid = read_grid(text.encode(errors="replace"), path, columns, options)
    return _table(*_rows_of(grid, path, columns, options), columns, options)


def _table(
    grid: Grid,
    places: dict[str, int],
    rows: list[TableRow],
    columns: Sequence[Column],
    options: ReadOptions,
) -> Table:
    mark = checked_mark(options.decimal)
    numeric = [c.name for c in columns if c.numeric and c.name in places]
    probabilities = [c.name for c in columns if c.probability and c.name in places]
    for name in numeric:
        refuse_dates(rows, name)
    settle_decimal_mark(
        rows, numeric, mark, points_may_group=grid.delimiter == ";", probabilities=probabilities
    )
    for name in probabilities:
        if re.search(r"%|per ?cent", title := grid.header[1][places[name]], re.IGNORECASE):
            _as_per_cent(rows, name, title)
    headings = {name: grid.header[1][at] for name, at in places.items()}
    unused = tuple(cell for cell in grid.header[1] if cell not in headings.values())
    return Table(tuple(places), rows, headings, unused)


def read_rows(
    path: Path,
    columns: Sequence[Column],
    options: ReadOptions,
    *,
    max_bytes: int = MAX_BYTES,
    max_states: int | None = None,
    header_optional: bool = False,
) -> tuple[Grid, dict[str, int], list[TableRow]]:
    """A table's grid, the places of its columns, and its rows with the numbers as written."""
    grid = read_grid(read_bytes(path, max_bytes), path, columns, options, header_optional)
    return _rows_of(grid, path, columns, options, max_states)


def _rows_of(
    grid: Grid,
    path: Path,
    columns: Sequence[Column],
    options: ReadOptions,
    max_states: int | None = None,
) -> tuple[Grid, dict[str, int], list[TableRow]]:
    places = places_in(grid.header, columns)
    ends = [places[column.name] for column in columns if column.required]
    if max_states and len(grid.text) * len(ends) > max_states < count_names(grid, ends):
        raise InputError(f"{path} has more than the limit of {max_states:,} states")
    numeric = [places[c.name] for c in columns if c.numeric and c.name in places]
    return grid, places, rows_in(grid, path, places, numeric, options)


def read_grid(
    content: bytes,
    path: Path,
    columns: Sequence[Column],
    options: ReadOptions,
    header_optional: bool = False,
) -> Grid:
    """A file's cells, split at the header that has these columns."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"{path} is a spreadsheet of a kind not read; save it as .xlsx or CSV")
    if content.startswith(ZIP):
        from derivations.files.workbooks import workbook_grid

        return workbook_grid(content, path, columns, options.sheet, header_optional)
    text = decode(content, path, options.encoding, options.names)
    return delimited_grid(text, path, columns, options.delimiter, header_optional)


def rows_in(
    grid: Grid, path: Path, places: dict[str, int], numeric: list[int], options: ReadOptions
) -> list[TableRow]:
    """The rows below the header, with the cells in these `places`."""
    _warn_of_rows_above(grid, places, numeric)
    rows = Body(grid, places, numeric, checked_mark(options.decimal)).rows()
    if not rows:
        raise InputError(f"{path} has no rows below its header")
    return rows


def _warn_of_rows_above(grid: Grid, places: dict[str, int], numeric: list[int]) -> None:
    """Sorting a sheet can move the header down among the rows."""
    warn_of_each(
        f"{where} looks like a row of the table, but is above the header and is ignored"
        for where, cells, _ in grid.above
        if all(place < len(cells) and cells[place] for place in places.values())
        and any(_PLAIN_NUMBER.fullmatch(cells[place]) for place in numeric)
        and not cells[0].startswith("#")
    )


def refuse_dates(rows: list[TableRow], name: str) -> None:
    """Refuse a column that holds a date, which would be read as a difference or a quotient."""
    for text in filter(_DATE.fullmatch, dict.fromkeys(row[name] for row in rows)):
        where = next(row.where for row in rows if row[name] == text)
        raise InputError(
            f"{where}: {text!r} looks like a date that a spreadsheet made of a number; "
            "enter the number again, or put it in brackets if it is arithmetic"
        )


def _as_per_cent(rows: list[TableRow], name: str, title: str) -> None:
    """Apply a heading such as "availability (%)" to the numbers that have no sign of their own."""
    bare = [row for row in rows if _PLAIN_NUMBER.fullmatch(row[name])]
    if any(float(row[name]) > 1 for row in bare):
        for row in bare:
            row.cells[name] += "%"
    elif bare:
        warn(
            f"{bare[0].where}: no number under {shortened(title)} is above 1, so they are read as "
            "fractions; if they are percentages, write % after each"
        )
