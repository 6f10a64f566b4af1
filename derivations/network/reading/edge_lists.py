"""Lists of links that have another header than the usual one, or none."""

import ast
import re
import warnings
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path

from derivations.advice import advise, option
from derivations.errors import InputError
from derivations.files import Column, ReadOptions
from derivations.files.csv import MAX_ROWS, delimited_grid, delimited_readings
from derivations.files.header import MAX_LINES_ABOVE_HEADER, Grid, Line, NoHeader, heading
from derivations.files.messages import shortened, warn
from derivations.files.text import ZIP, decode
from derivations.network.reading.columns import ENDS, Choice, as_chosen, is_missing
from derivations.network.reading.formats import not_read
from derivations.network.reading.headings import QUANTITIES, meaning_of

END_COLUMNS = (
    Column("source", ("from", "src", "node1", "node a", "start")),
    Column("target", ("to", "dst", "destination", "node2", "node b", "end")),
)
_USUAL = {heading(name) for column in END_COLUMNS for name in (column.name, *column.synonyms)}
_PLACE = r"(?:bus|node|site|vertex|station|city|pop|router|switch|junction|end|endpoint|id)"
# Two headings, joined by a line break, of which the first is the source.
_PAIR = re.compile(
    rf"(?:from|source|src|start|origin|f|a)({_PLACE}(?:id|name)?)"
    r"\n(?:to|target|dst|dest|destination|end|t|b|z)\1"
    rf"|({_PLACE})(?:from|source|src|start|[a01])\n\2(?:to|target|dst|end|[bz12])"
    r"|origin\ndest(?:ination)?|src\n(?:dest|tgt)|tail\nhead"
)
# These head a list about as often as they are nodes.
_LETTERS = (["u", "v"], ["i", "j"], ["source", "sink"])
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?%?")
_NETWORKX = re.compile(r"(\S+) (\S+) (\{.{0,10000}\})")

Pair = tuple[int, int]


def loose_table(
    content: bytes, path: Path, options: ReadOptions, choices: Mapping[str, Choice], error: NoHeader
) -> tuple[Grid, Pair]:
    """The table and the places of its ends, where looking for the usual header gave this error."""
    if content.startswith(ZIP):
        from derivations.files.workbooks import workbook_readings

        sheets = workbook_readings(content, path, options.sheet)
        filled = [lines for _, sheet in sheets if (lines := _filled(sheet, path))]
        if len(filled) > 1:
            raise InputError(
                f"{error}. If a sheet has other headings or none, give {option('sheet')}"
            )
        text, readings = "", [("", lines) for lines in filled]
    else:
        with warnings.catch_warnings(action="ignore"):  # They were given at the first look.
            text = decode(content, path, options.encoding, options.names)
        if grid := _as_networkx(text, path):
            return grid, (0, 1)
        split = delimited_readings(_evenly_spaced(text), path, options.delimiter)
        readings = [(sign, _filled(lines, path)) for sign, lines in split]
    names = [choice.name for choice in choices.values() if choice.is_heading]
    for sign, lines in readings:
        for index, line in enumerate(lines[:MAX_LINES_ABOVE_HEADER]):
            pair = None if _is_comment(line) else _pair_in(line[1])
            if pair and _is_link(line[1], pair, lines[:index], lines[index + 1 :]):
                continue
            is_named = bool(names) and set(map(heading, names)) <= set(map(heading, line[1]))
            if pair or (is_named and len(line[1]) > 1 and choices.keys() >= set(ENDS)):
                grid = Grid(lines[:index], line, iter(lines[index + 1 :]), sign)
                columns = [Column(line[1][place]) for place in pair or (0, 1)]
                # The usual reader is stricter about quotes.
                is_strict = sign not in ("", " ")
                grid = delimited_grid(text, path, columns, sign, False) if is_strict else grid
                return grid, pair or (0, 1)
    if any(choices[role].is_heading for role in ENDS if role in choices):
        raise error
    for sign, lines in readings:
        rows = [_uncommented(line) for line in lines if not _is_comment(line)]
        are_split = (any if len(readings) == 1 else all)(len(cells) > 1 for _, cells, _ in rows)
        if rows and are_split and not _splits_numbers(sign, rows):
            comments = [line for line in lines[:MAX_LINES_ABOVE_HEADER] if _is_comment(line)]
            return _EdgeList(path, sign, rows, choices).table(comments, options.names, error)
    raise _with_advice(error)


def _is_link(cells: list[str], pair: Pair, above: list[Line], below: list[Line]) -> bool:
    """Whether what could be a header, such as `bus1 bus2`, is a link among others."""
    ends = {cells[place] for place in pair}
    others = [line for line in (*above, *below) if not ends.isdisjoint(line[1])]
    is_bare = all(cell in ends or _NUMBER.fullmatch(cell) for cell in cells)
    return is_bare and bool(others) and (could_be_nodes(ends) or others[0] in above)


def could_be_nodes(titles: Iterable[str]) -> bool:
    """Whether these headings are counted, as nodes' names often are."""
    return all(re.search(r"(\d|[ab])$", title.lower()) for title in titles)


def _evenly_spaced(text: str) -> str:
    """Where some rows are parted by tabs and others by spaces, either is white space."""
    rows = (line for line in text.split("\n") if line.strip() and line.lstrip()[0] not in "#%")
    has_tab = ["\t" in row for row in rows if " " in row or "\t" in row]
    return text if all(has_tab) or re.search("[,;|]", text) else text.replace("\t", " ")


def _with_advice(error: NoHeader) -> InputError:
    advice = advise(
        terminal="--column source=NAME and --column target=NAME name other columns",
        python="columns={'source': 'NAME', 'target': 'NAME'} names other columns",
    )
    return InputError(f"{error}. {advice}")


def _filled(lines: Iterable[Line], path: Path) -> list[Line]:
    """The lines that are not empty, without the empty cells at their ends."""
    found = [line for line in islice(lines, MAX_ROWS + 1) if any(line[1])]
    if len(found) > MAX_ROWS:
        raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows")
    for _, cells, _ in found:
        while not cells[-1]:
            cells.pop()
    return found


def _is_comment(line: Line) -> bool:
    return re.match(r"[#%]+(\s|$)|```", line[1][0]) is not None


def _uncommented(line: Line) -> Line:
    where, cells, text = line
    if text.count('"') % 2:
        raise InputError(f"{where}: a quotation mark is never closed")
    return where, cells[: cells.index("#")] if "#" in cells else cells, text


def _splits_numbers(sign: str, rows: list[Line]) -> bool:
    """Whether the commas are those of decimals among spaces, as in `a b 0,9`."""
    return sign == "," and all(re.fullmatch(r"[^,]+ [^,]+( \d+,\d+%?)+\s*", r[2]) for r in rows)


def _pair_in(cells: list[str]) -> Pair | None:
    """The places of two headings such as `From Bus` and `To Bus`."""
    headings = list(enumerate(heading(cell[:40]) for cell in cells[:50]))
    sources, targets = ({heading(name) for name in (c.name, *c.synonyms)} for c in END_COLUMNS)
    pairs = (
        (a, b)
        for a, first in headings
        for b, second in headings
        if (first in sources and second in targets)
        or (first != second and _PAIR.fullmatch(f"{first}\n{second}"))
    )
    return next(pairs, None)


def _as_networkx(text: str, path: Path) -> Grid | None:
    """Lines such as `a b {'reliability': 0.9}`, which NetworkX writes unless it is told not to."""
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [(n, line) for n, line in lines if not line.startswith("#")]
    if not lines or not all(_NETWORKX.fullmatch(line) for _, line in lines):
        return None
    rows = []
    for number, line in lines:
        source, target, written = line.split(" ", 2)
        try:
            # NumPy's numbers are written as calls. Nothing is run: only literals are taken.
            literal = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", written))
            values = {str(key): str(value) for key, value in literal.items()}
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
            raise InputError(f"{path}, line {number}: cannot read {shortened(written)}") from None
        rows.append((f"{path}, line {number}", [source, target], values))
    titles = list(dict.fromkeys(title for *_, values in rows for title in values))
    body = ((where, ends + [values.get(t, "") for t in titles], "") for where, ends, values in rows)
    return Grid([], (str(path), [*ENDS, *titles], ""), body, " ")


class _EdgeList:
    """Rows of two cells or more, of which the first may be a header that is not known."""

    def __init__(
        self, path: Path, sign: str, rows: list[Line], choices: Mapping[str, Choice]
    ) -> None:
        self.path, self.sign, self.rows, self.choices = path, sign, rows, choices
        self.width = max(len(cells) for _, cells, _ in rows)
        self.is_vouched_for = choices.keys() >= set(ENDS)

    def table(
        self, comments: list[Line], names: tuple[str, ...], error: NoHeader
    ) -> tuple[Grid, Pair]:
        if not self.is_vouched_for:
            self._refuse_other_shapes()
        for where, _, text in comments:
            if re.search(r"(?i)\b(directed|asym)\b", text):
                directed = option("directed", True)
                warn(f"{where}: the comment is ignored; for one-way links, pass {directed}")
        for where, cells, _ in comments[::-1]:
            if len(cells) > self.width or cells[0] != "#":  # else it heads the rows' numbers
                cells = [cell for cell in (cells[0].lstrip("#% "), *cells[1:]) if cell]
            if len(cells) == self.width and (pair := _pair_in(cells)):
                return self._grid((where, cells, ""), self.rows), pair
        first = self.rows[0]
        if self._begins_with_header(names):
            if not self.is_vouched_for and first[1][:2] not in _LETTERS:
                raise _with_advice(error)
            return self._grid(first, self.rows[1:]), (0, 1)
        if first[1][1:2] == [str(len(self.rows) - 1)] and first[1][0] == str(len(self._names(1))):
            warn(f"{first[0]} is read as a link; if it counts the nodes and links, remove it")
        titles = [f"column {number}" for number in range(1, self.width + 1)]
        return self._grid((str(self.path), titles, ""), self.rows), (0, 1)

    def _grid(self, header: Line, rows: list[Line]) -> Grid:
        return Grid([], header, iter(rows), self.sign)

    def _ends(self, cells: list[str]) -> list[str]:
        numbers = (self.choices[r].name if r in self.choices else n for n, r in enumerate(ENDS, 1))
        return [cell for n in map(int, numbers) for cell in cells[n - 1 : n]]

    def _names(self, start: int) -> set[str]:
        return {name for _, cells, _ in self.rows[start:] for name in self._ends(cells)}

    def _refuse_other_shapes(self) -> None:
        grid = [cells for _, cells, _ in self.rows]
        if _is_matrix(grid):
            raise InputError(
                f"{not_read(self.path, 'an adjacency matrix')} If each row is a link, pass "
                f"{option('columns', {'source': 1, 'target': 2})}."
            )
        if all(len(cells) > 2 and cells[1] in ("->", "--", "-", "<->", "→") for cells in grid):
            ends = option("columns", {"source": 1, "target": 3})
            raise InputError(
                f"{self.path} has signs between its nodes; pass {ends}, and "
                f"{option('directed', True)} if the links are one-way"
            )
        for where, cells, _ in self.rows if self.sign == " " else ():
            if len(cells) != len(grid[0]):
                raise InputError(
                    f"{where} has {len(cells)} cells and the first row {len(grid[0])}, so this may "
                    "be an adjacency list, which is not read, or have spaces in names; write a "
                    "link a row, with commas, under the header source,target"
                )

    def _begins_with_header(self, names: tuple[str, ...]) -> bool:
        (where, first, _), rest = self.rows[0], [cells for _, cells, _ in self.rows[1:]]
        ends = self._ends(first)
        if len(ends) < 2 or all(map(_NUMBER.fullmatch, ends)):
            return False
        is_met = not {*self._names(1), *names}.isdisjoint(ends)
        for place, cell in enumerate(first):
            below = [cells[place] for cells in rest if any(cells[place : place + 1])]
            meaning = None if cell in ends else meaning_of(cell)
            tops_numbers = below and all(map(_NUMBER.fullmatch, below)) and not is_missing(cell)
            if (
                (heading(cell) in _USUAL and not is_met)
                or (meaning and meaning.role in QUANTITIES)
                or (tops_numbers and not _NUMBER.fullmatch(cell) and not (is_met and cell in ends))
            ):
                return True
        if is_met and (ends in _LETTERS or _pair_in(ends)):
            warn(f"{where} is read as a link; if it is the header, write source,target instead")
        if is_met or not rest or any(_NUMBER.fullmatch(c) for c in first if c not in ends):
            return False
        if self.is_vouched_for or ends in _LETTERS:
            warn(f"{where} is read as the header; if it is a link, put a header above it")
            return True
        source, target = map(as_chosen, ends)
        choice = option("columns", {"source": source, "target": target})
        raise InputError(
            f"{where} could be a header, or a link that meets no other; for a header pass "
            f"{choice}, and for a link put the header source,target above it"
        )


def _is_matrix(grid: list[list[str]]) -> bool:
    """Whether these are n rows of n numbers, perhaps with names above them or before them."""
    count, width = len(grid) - 1, max(map(len, grid))
    if count > 1 and width > count and [cells[0] for cells in grid[1:]] == grid[0][-count:]:
        return True
    rows = grid if any(map(_NUMBER.fullmatch, grid[0])) else grid[1:]
    if not any(_NUMBER.fullmatch(cells[0]) for cells in rows):
        rows = [cells[1:] for cells in rows]
    if len(rows) < 2 or not all(
        len(cells) == len(rows) and all(map(_NUMBER.fullmatch, cells)) for cells in rows
    ):
        return False
    has_no_loops = not any(cells[n].strip("0.,") for n, cells in enumerate(rows))
    is_symmetric = rows == [list(column) for column in zip(*rows, strict=True)]
    return has_no_loops or len(rows) > 5 or (is_symmetric and len(rows) > 2)
