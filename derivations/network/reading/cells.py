"""The number in a cell: as written, or by an expression in the other columns."""

import numbers
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from derivations.errors import InputError, unknown_name
from derivations.files import Expression, exact, parse_expression
from derivations.files.header import TableRow, Unreadable, heading
from derivations.files.messages import shortened
from derivations.files.numbers import checked_mark, settle_decimal_mark
from derivations.files.tables import refuse_dates
from derivations.network.reading.columns import Columns, how_to_choose, is_missing
from derivations.network.reading.records import Record

_DECIMAL = re.compile(r"([0-9]{1,30})(?:\.([0-9]{1,30}))?")
_LENGTH = re.compile(r"^len|len$|length|dist(ance|$)|^(?!.*per).*(km|miles?|met(er|re)s?)$")
# Columns that name each other multiply their digits.
_MOST_BITS = 100_000
_MOST_STEPS = 20


class Cells:
    """Reads the numbers of the links or the nodes. `distance` gives a link's length in km."""

    def __init__(
        self, columns: Columns, mark: str | None, distance: Callable[[Record], Fraction] | None
    ) -> None:
        self.columns, self._mark, self._distance = columns, checked_mark(mark), distance
        # By each name that an expression has used, the words for where its values came from.
        self.origins: dict[str, dict[str, None]] = {}
        self._titles: dict[str, str | None] = {}
        self._prepared: set[str] = set()
        # The last record that each name was worked out for, with its value.
        self._latest: dict[str, tuple[Record, Fraction]] = {}

    def prepare(self, titles: Iterable[str]) -> None:
        """Settle the decimal mark of columns that are about to be read, and refuse dates."""
        columns, titles = self.columns, [t for t in titles if t not in self._prepared]
        self._prepared.update(titles)
        records = columns.records
        if columns.is_table:
            rows = [TableRow(record.attributes, record.where) for record in records]
            for title in titles:
                refuse_dates(rows, title)
        else:  # Other formats have decimal points of their own, so only a comma is in doubt.
            records = [r for r in records if any(_has_comma(r.attributes.get(t)) for t in titles)]
            rows = [
                TableRow(
                    {t: r.attributes[t] for t in titles if _has_comma(r.attributes.get(t))}, r.where
                )
                for r in records
            ]
        mark = settle_decimal_mark(
            rows,
            titles,
            self._mark,
            points_may_group=columns.graph.delimiter == ";",
            probabilities=[t for t in columns.of("availability", "unavailability") if t in titles],
        )
        self._mark = mark if mark == "," else self._mark
        for record, row in zip(records, rows, strict=True) if not columns.is_table else ():
            record.attributes |= {title: text for title, text in row.cells.items() if text}

    def number(self, record: Record, title: str, value: Any, depth: int = 0) -> Fraction:
        """The `value` that a record has under a title. An error leaves the place to its caller."""
        if isinstance(value, Unreadable):
            raise InputError(f"the cell {value}")
        if isinstance(value, str) and (plain := _DECIMAL.fullmatch(value)):
            return Fraction(int(plain[1] + (plain[2] or "")), 10 ** len(plain[2] or ""))
        if isinstance(value, list | tuple | dict | Record):
            raise InputError("it must be a single number, and not a list or given twice")
        if isinstance(value, numbers.Number):
            return exact(value)
        if depth > _MOST_STEPS:
            raise InputError(f"{shortened(title)} is defined by itself")
        try:
            return exact(value)
        except InputError:
            if is_missing(value):
                raise
            return self.evaluate(parse_expression(str(value)), record, depth + 1)

    def evaluate(self, expression: Expression, record: Record, depth: int = 0) -> Fraction:
        """An expression whose names are columns, with their numbers as they are written."""
        values = {name: self.variable(record, name, depth) for name in expression.names}
        result = expression.evaluate(values, Fraction)
        if max(abs(result.numerator), result.denominator).bit_length() > _MOST_BITS:
            raise InputError(f"{shortened(expression.text)} has too many digits")
        return result

    def variable(self, record: Record, name: str, depth: int = 0) -> Fraction:
        """The number in the column of this name. A length may come from the coordinates."""
        if name not in self._latest or self._latest[name][0] is not record:
            self._latest[name] = record, self._worked_out(record, name, depth)
        return self._latest[name][1]

    def title_for(self, name: str) -> str | None:
        """The column that a name in an expression means, or None for a length without one."""
        if name not in self._titles:
            self._titles[name] = self._find_title(name)
        return self._titles[name]

    def _worked_out(self, record: Record, name: str, depth: int) -> Fraction:
        title, origins = self.title_for(name), self.origins.setdefault(name, {})
        if title and not is_missing(value := record.attributes.get(title)):
            origins[f"from the {self.columns.noun} {title!r}"] = None
            return self.number(record, title, value, depth)
        meaning = self.columns.meanings.get(title or "")
        if self._distance and heading(name) == "length" and not (meaning and meaning.doubt):
            scale = meaning.scale if meaning else 1
            origin = f"in {'km' if scale == 1 else 'its own unit'} from the nodes' coordinates"
            distance = self._distance(record) / scale
            if origin not in origins:
                origins[origin] = None
                self._warn_of_other_lengths()
            return distance
        raise InputError(f"the {self.columns.kind} has no {name}")

    def _warn_of_other_lengths(self) -> None:
        for title in self.columns.unused():
            if _LENGTH.search(heading(title[:100])):
                option = how_to_choose("length", title)
                self.columns.ignore(
                    title, f" for the great circle; if it is the length, pass {option}"
                )

    def _find_title(self, name: str) -> str | None:
        columns, is_length = self.columns, heading(name) == "length"
        roles = (t for t, meaning in columns.meanings.items() if meaning.role == name.casefold())
        for found in (
            [columns.chosen[name]] if name in columns.chosen else [],
            [t for t in columns.titles if t == name],
            [t for t in columns.titles if _letters(t) == _letters(name)],
            [t for t in columns.titles if heading(t) == heading(name)],
            list(roles),
        ):
            if len(found) > 1:
                raise InputError(f"both {found[0]!r} and {found[1]!r} could be {name}")
            if found:
                self.prepare(found)
                columns.settled.update(found)
                return found[0]
        if is_length and self._distance:
            return None
        names = (re.sub(r"\W+", "_", title).strip("_") for title in columns.titles)
        raise InputError(f"it names an {unknown_name(columns.noun, name, names)}")


def _has_comma(value: Any) -> bool:
    return isinstance(value, str) and "," in value


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())
