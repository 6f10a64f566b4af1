"""Reading the cells of a CSV or TSV file, and writing CSV in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from derivations.advice import option, option_name
from derivations.errors import InputError
from derivations.files.header import (
    MAX_COLUMNS,
    MAX_LINES_ABOVE_HEADER,
    Column,
    Grid,
    Line,
    NoHeader,
    begins_with_pair,
    find_header,
    no_header,
)
from derivations.files.messages import INVISIBLE, warn

MAX_ROWS = 2_000_000

_USUAL = ",;\t|"
_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_EXCEL_HINT = re.compile(r'"?sep=([^\w"\n])"?[,;\t]*\s*', re.IGNORECASE)
_INVISIBLE = re.compile(f"[{INVISIBLE}]")

# For writing: what a spreadsheet would take for a formula, and the numbers that only look so.
_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-(inf|[0-9]+(\.[0-9]*)?(e[+-]?[0-9]+)?)")


def delimited_grid(
    text: str, path: Path, columns: Sequence[Column], delimiter: str | None, header_optional: bool
) -> Grid:
    """Find the delimiter and the header together: the one makes the other name the columns."""
    if text.count("\n") > MAX_ROWS + MAX_LINES_ABOVE_HEADER:
        raise _too_many_rows(path)
    if not text.strip():
        raise InputError(f"{path} is empty")
    lines = text.removesuffix("\n").split("\n")
    top = lines[:MAX_LINES_ABOVE_HEADER]
    signs = _candidates(delimiter, top[0])
    if _EXCEL_HINT.fullmatch(top[0]):
        top[0] = lines[0] = ""
    readings = {
        sign: [(f"{path}, line {n}", _split(line, sign), line) for n, line in enumerate(top, 1)]
        for sign in signs
    }
    every = [(sign, n, read[n]) for n in range(len(top)) for sign, read in readings.items()]
    if (found := find_header([line for *_, line in every], columns)) is not None:
        sign, index, header = every[found]
        if len(lines) - index - 1 > MAX_ROWS:
            raise _too_many_rows(path)
        body = _body(path, lines, index + 1, sign, len(header[1]))
        return Grid(readings[sign][:index], header, body, sign, lines[index + 1 :])
    for sign, read in readings.items():
        if header_optional and begins_with_pair(read):
            names = [column.name for column in columns if column.required]
            return Grid([], (str(path), names, ""), _body(path, lines, 0, sign, len(names)), sign)
    message = no_header(str(path), (line for *_, line in every), columns)
    if delimiter or not any(len(cells) > 1 for *_, (_, cells, _) in every):
        message += f". If the header is there, check {option('delimiter')}"
    raise NoHeader(message)


def delimited_readings(
    text: str, path: Path, delimiter: str | None
) -> Iterator[tuple[str, Iterator[Line]]]:
    """All the lines as each delimiter splits them. A comma comes late, since it may be decimal."""
    lines = text.split("\n")
    signs = _candidates(delimiter, lines[0]) + ("" if delimiter else " ")
    if _EXCEL_HINT.fullmatch(lines[0]):
        lines[0] = ""
    for sign in sorted(filter(text.__contains__, signs), key=", ".find):
        trimmed = map(str.strip, lines) if sign == " " else lines
        numbered = enumerate((_INVISIBLE.sub("", line) for line in trimmed), 1)
        yield sign, ((f"{path}, line {n}", _split(line, sign), line) for n, line in numbered)


def count_names(grid: Grid, places: Sequence[int]) -> int:
    """At least how many different cells these columns hold, in a fraction of the reading's time."""
    lines = (line for line in grid.text if "#" not in line)
    last, names = max(places), set()
    with suppress(csv.Error):
        records = csv.reader(lines, delimiter=grid.delimiter, skipinitialspace=True)
        names = {record[p].strip() for record in records if len(record) > last for p in places}
    return len(names - {"", *grid.header[1]})


def _too_many_rows(path: Path) -> InputError:
    return InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows")


def _candidates(delimiter: str | None, first_line: str) -> str:
    if not delimiter:
        hint = _EXCEL_HINT.fullmatch(first_line)
        return (hint[1] if hint else "") + _USUAL
    sign = _NAMED.get(delimiter.lower(), delimiter)
    if len(sign) != 1 or sign not in f"{_USUAL} ":
        raise InputError(
            f"{option_name('delimiter')} must be , ; | tab or space, but is {delimiter!r}"
        )
    return sign


def _split(line: str, delimiter: str) -> list[str]:
    if line.count(delimiter) >= MAX_COLUMNS:
        return []
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip().strip('"') for cell in cells]


def _body(path: Path, lines: list[str], start: int, delimiter: str, width: int) -> Iterator[Line]:
    # Strict reading catches an unclosed quote, but knows of no padding around a quoted cell.
    sign = re.escape(delimiter)
    blank = rf"[^\S{sign}]"
    padding = re.compile(rf'(?<="){blank}+(?={sign}|$)|(?<![^{sign}]) *+{blank}++(?=")')

    def prepared() -> Iterator[str]:
        for line in islice(lines, start, None):
            if len(line) >= MAX_COLUMNS and line.count(delimiter) >= MAX_COLUMNS:
                raise InputError(f"{name}{number + 1}: a row may have {MAX_COLUMNS:,} cells")
            if '"' in line:
                is_comment = reader.line_num == number - start and line.startswith("# ")
                line = line.replace('"', "") if is_comment else padding.sub("", line)
            yield line + "\n"

    reader = csv.reader(prepared(), delimiter=delimiter, skipinitialspace=True, strict=True)
    name, number = f"{path}, line ", start
    try:
        for record in reader:
            raw, end = lines[number], start + reader.line_num
            cells = [cell.strip() for cell in record]
            if not raw.isascii() and _INVISIBLE.search(raw):
                cells = [cell.strip(INVISIBLE).strip() for cell in cells]
            if end > number + 1 and lines[end - 1].count(delimiter) >= width - 1 > 0:
                warn(
                    f"{name}{number + 1}: a quoted cell runs on to line {end}, so these lines are "
                    "read as one row; if they are several, remove the quote"
                )
            yield f"{name}{number + 1}", cells, raw
            number = end
    except csv.Error as error:
        raise InputError(
            f"{name}{number + 1}: a quote is misplaced or a cell too long ({error})"
        ) from None


def csv_text(header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> str:
    """A table as CSV. Text that would start a spreadsheet formula gets a leading apostrophe."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([_guarded(cell) for cell in row] for row in (header, *rows))
    return buffer.getvalue()


def _guarded(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    # The writer would leave a lone carriage return unquoted, and so begin a new row.
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    is_formula = _FORMULA_START.match(text) and not _NEGATIVE_NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text
