"""Tables as people save them. What could be read in two ways is refused, never guessed."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from derivations.errors import InputError, InputWarning
from derivations.files.text import read_text

MAX_BYTES = 100_000_000
MAX_ROWS = 2_000_000
MAX_LINES_ABOVE_HEADER = 100

_DELIMITERS = {",": ",", ";": ";", "tab": "\t", "\t": "\t", "\\t": "\t", "|": "|"}
_COULD_BE_THOUSANDS = r"(?<![\w.,])[1-9][0-9]{{0,2}}{mark}[0-9]{{3}}(?![\w.,])"


@dataclass(frozen=True)
class ReadOptions:
    """What to assume of a file. None leaves it to be found from the file."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Column:
    """A column to look for. In a `numeric` one, decimal commas become points."""

    name: str
    synonyms: tuple[str, ...] = ()
    required: bool = True
    numeric: bool = False


@dataclass(frozen=True, slots=True)
class Row:
    """Trimmed cells by column name, and `where` they stand, as in "model.csv, line 7"."""

    cells: dict[str, str]
    where: str

    def __getitem__(self, name: str) -> str:
        return self.cells.get(name, "")


@dataclass(frozen=True)
class Table:
    """The names of the columns that were found, and the rows."""

    columns: tuple[str, ...]
    rows: list[Row]


def read_table(path: Path, columns: Sequence[Column], options: ReadOptions | None = None) -> Table:
    """Read `columns` from a CSV or TSV file, whatever their order, case and delimiter."""
    options = options or ReadOptions()
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path} is a spreadsheet; save the sheet as CSV")
    if options.decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be . or , but is {options.decimal!r}")
    lines = io.StringIO(read_text(path, MAX_BYTES, options.encoding)).readlines()
    header_line, delimiter, header = _find_header(path, lines, columns, options)
    places = _places(f"{path}, line {header_line}", header, columns)
    rows = list(_rows(path, lines, header_line, delimiter, header, places))
    if not rows:
        raise InputError(f"{path} has no rows below its header")
    numeric = [column.name for column in columns if column.numeric and column.name in places]
    _settle_decimal_mark(rows, numeric, options.decimal, delimiter)
    return Table(tuple(places), rows)


def warn_similar_names(kind: str, names: Iterable[str]) -> None:
    """Warn of names that differ only in letter case, width, spacing or a closing full stop."""
    seen: dict[str, str] = {}
    for name in names:
        look = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (other := seen.setdefault(look, name)) != name:
            message = f"the {kind}s {other!r} and {name!r} look alike, but are read as two"
            warnings.warn(message, InputWarning, stacklevel=2)


def _heading(cell: str) -> str:
    """A heading without its case, its spacing, or a unit in brackets."""
    return re.sub(r"[\s_#-]+", "", re.split(r"[(\[]", cell.casefold(), maxsplit=1)[0])


def _matches(column: Column, header: list[str]) -> list[int]:
    names = {_heading(name) for name in (column.name, *column.synonyms)}
    return [place for place, cell in enumerate(header) if _heading(cell) in names]


def _find_header(
    path: Path, lines: list[str], columns: Sequence[Column], options: ReadOptions
) -> tuple[int, str, list[str]]:
    if options.delimiter is not None and options.delimiter not in _DELIMITERS:
        raise InputError(f"--delimiter must be , ; | or tab, but is {options.delimiter!r}")
    delimiters = _DELIMITERS[options.delimiter] if options.delimiter else ",;\t|"
    required = [column for column in columns if column.required]
    fewest_missing = [column.name for column in required]
    headers = []
    for number, line in enumerate(lines[:MAX_LINES_ABOVE_HEADER], 1):
        for delimiter in delimiters:
            try:
                header = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                continue
            missing = [column.name for column in required if not _matches(column, header)]
            fewest_missing = min(fewest_missing, missing, key=len)
            if not missing:
                headers.append((number, delimiter, header))
                if not line.lstrip().startswith("#"):
                    return headers[-1]
    if headers:  # NumPy writes its header as a comment.
        return headers[-1]
    wanted = ", ".join(column.name for column in required)
    raise InputError(f"{path}: no header with the columns {wanted}; {fewest_missing[0]} is missing")


def _places(where: str, header: list[str], columns: Sequence[Column]) -> dict[str, int]:
    places = {}
    for column in columns:
        found = _matches(column, header)
        if len(found) > 1:
            first, second = (header[place].strip() for place in found[:2])
            raise InputError(
                f"{where}: both {first!r} and {second!r} could be the column {column.name}; "
                "rename one"
            )
        if found:
            places[column.name] = found[0]
    return places


def _rows(
    path: Path,
    lines: list[str],
    header_line: int,
    delimiter: str,
    header: list[str],
    places: dict[str, int],
) -> Iterator[Row]:
    if len(lines) - header_line > MAX_ROWS:
        raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows")
    width = max(place for place, cell in enumerate(header, 1) if cell.strip())
    # Strict reading catches an unclosed quote, but would also refuse a space after a closed one.
    padding = re.compile(rf'" +(?=[{delimiter}\n]|$)')
    body = (padding.sub('"', line) for line in islice(lines, header_line, None))
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True, strict=True)
    where = f"{path}, line {header_line + 1}"
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            found = {name: cells[place] for name, place in places.items() if place < len(cells)}
            is_comment = bool(cells) and cells[0].startswith("#")
            if is_comment and sum(map(bool, found.values())) > 1:
                if re.match(r"#(\s|$)", cells[0]) is None and not header[0].startswith("#"):
                    raise InputError(
                        f"{where}: {cells[0]!r} could be a name or a comment; "
                        "rename it, or put a space after the #"
                    )
            elif any(cells) and not is_comment:
                # An unquoted 0,5 spills into the next column, which shows only in the row's width.
                if any(cells[width:]) or len(cells) > len(header) > max(places.values()) + 1:
                    raise InputError(
                        f"{where}: the row has {len(cells)} cells, more than the header; "
                        f"put a cell that holds {delimiter!r} in quotes"
                    )
                yield Row(found, where)
            where = f"{path}, line {header_line + reader.line_num + 1}"
    except csv.Error as error:
        raise InputError(f"{where}: a quote is misplaced or a cell too long ({error})") from None


def _settle_decimal_mark(
    rows: list[Row], numeric: list[str], mark: str | None, delimiter: str
) -> None:
    """Turn decimal commas into points. 1,000 needs another cell, or the option, to settle it."""
    cells = {row[name]: row.where for row in reversed(rows) for name in numeric}
    marked = {sign: [text for text in cells if re.search(rf"[{sign}]\d", text)] for sign in ".,"}
    if mark is None:
        mark = "," if marked[","] else "."
        doubtful = re.compile(_COULD_BE_THOUSANDS.format(mark=re.escape(mark)))
        could_group = mark == "," or delimiter == ";"
        certain = any(re.search(rf"[{mark}]\d", doubtful.sub("", text)) for text in marked[mark])
        if could_group and marked[mark] and not certain:
            text = marked[mark][-1]
            raise InputError(
                f"{cells[text]}: in {text!r}, {mark!r} could mark decimals or thousands; "
                f"pass --decimal {mark} or write the number without it"
            )
    if others := marked["." if mark == "," else ","]:
        raise InputError(
            f"{cells[others[-1]]}: {others[-1]!r} does not use the file's decimal mark {mark!r}; "
            "use one mark throughout, and none for thousands"
        )
    if mark == ",":
        for row in rows:
            row.cells.update({name: row[name].replace(",", ".") for name in numeric})
