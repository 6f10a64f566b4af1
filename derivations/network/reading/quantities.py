"""Each link's or node's availability and failure rate, from whichever of its columns tell them."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from derivations.advice import advise, option, option_name
from derivations.errors import InputError
from derivations.files import Expression, parse_expression
from derivations.files.header import heading
from derivations.files.messages import shortened, warn
from derivations.files.units import split_unit
from derivations.network.model import probability
from derivations.network.reading.cells import Cells
from derivations.network.reading.clock import Clock
from derivations.network.reading.columns import how_to_choose, is_missing, plain_number
from derivations.network.reading.headings import PROBABILITIES, QUANTITIES, RATES, TIMES, Meaning
from derivations.network.reading.records import Record, counted

_PLAIN = re.compile(r"[0-9.]+(?:[eE][+-]?[0-9]+)?")
_TWINS = {"mttr": ("mttr", "repair_rate"), "mtbf": ("mtbf", "failure_rate")}
_PER_CENT = Fraction(1, 100)


@dataclass
class Quantities:
    """Each record's availability, its failure rate or else its repair time, and their origin."""

    availabilities: list[Fraction | None] = field(default_factory=list)
    failure_rates: list[Fraction | None] = field(default_factory=list)
    repair_times: list[Fraction | None] = field(default_factory=list)
    origin: str = ""
    are_all_own: bool = False


def quantities_of(
    cells: Cells, clock: Clock, default: Any, mttr: Mapping[str | None, Fraction]
) -> Quantities:
    """Read the records. `default`, a number or an expression, serves those that tell nothing.

    `mttr`, by a node's name or else under None, serves those that tell only how often they fail.
    """
    columns = cells.columns
    default = _parsed(default, cells)
    _doubt_short_names(cells)
    try:
        return _QuantityReader(cells, clock, default, mttr).read()
    except InputError as error:
        # A fault elsewhere need not stop what the availabilities answer alone.
        meanings, hint = dict(columns.meanings), ""
        for roles in (TIMES, QUANTITIES[1:]):
            others = [title for title, meaning in meanings.items() if meaning.role in roles]
            if not others or set(others) & set(columns.chosen.values()):
                continue
            columns.set_aside(others)
            with suppress(InputError):
                found = _QuantityReader(cells, clock, default, mttr).read()
                names = ", ".join(map(shortened, others))
                if columns.kind == "node" or None not in found.availabilities:
                    warn(f"{error}; {names} cannot be used")
                    return found
                if not hint:
                    instead = option("link_availability")
                    hint = f". Correct that, or pass {instead} to do without {names}"
        raise InputError(f"{str(error).rstrip('.')}{hint}" if hint else str(error)) from None


def _parsed(default: Any, cells: Cells) -> Fraction | Expression | None:
    what = f"the {cells.columns.kind} availability"
    if default is None:
        return None
    if isinstance(default, str) and math.isnan(plain_number(default)):
        try:
            expression = parse_expression(default)
            for name in expression.names:
                cells.title_for(name)
        except InputError as error:
            raise InputError(f"{what} must be a probability: {error}") from None
        if expression.names:
            return expression
        default = expression.evaluate({}, Fraction)
    return probability(default, what)


def _is_given(value: Any) -> bool:
    return value is not None and (value != "" if isinstance(value, str) else True)


def _doubt_short_names(cells: Cells) -> None:
    """`p` may be a power or a pressure. A graph file holds whatever its program knew."""
    columns = cells.columns
    for title in set(columns.of("availability")) - set(columns.chosen.values()):
        if heading(title) not in ("p", "prob") or columns.meanings[title].scale != 1:
            continue
        others = [t for t in columns.titles if heading(t) == "q" and heading(title) == "p"]
        pairs = (
            (plain_number(value), plain_number(record.attributes.get(other)))
            for other in others
            for record, value in columns.cells(title)
        )
        if not columns.is_table and any(
            not 0 <= plain_number(value) <= 1 for _, value in columns.cells(title)
        ):
            columns.ignore(title, ", since not all its values are probabilities")
        elif any(abs(p + q - 1) > 1e-6 for p, q in pairs):
            without = option("columns", {"availability": ""})
            warn(
                f"{columns.graph.name}: {title!r} is read as the availability, though beside "
                f"{others[0]!r} it could be a power; {without} would leave it out"
            )
        columns.settled.update(others)


class _QuantityReader:
    def __init__(
        self,
        cells: Cells,
        clock: Clock,
        default: Fraction | Expression | None,
        mttr: Mapping[str | None, Fraction],
    ) -> None:
        self.cells, self.clock, self.default, self.mttr = cells, clock, default, mttr
        self.columns = columns = cells.columns
        self.meanings = {title: columns.meanings[title] for title in columns.of(*QUANTITIES)}
        cells.prepare(self.meanings)
        self.scales = {title: self._scale(title) for title in self.meanings}
        # It stands where a column's title would, if the repair time is the caller's.
        self.mttr_option = option("mttr")
        self.used: dict[str, None] = {}
        self.defaulted = 0
        # Each kind of doubt, with where it first arose and how often.
        self.doubts: dict[str, str] = {}
        self.counts: Counter[str] = Counter()

    def read(self) -> Quantities:
        found = Quantities()
        for record in self.columns.records:
            stated = self._stated(record)
            availability, rate, repair = (
                self._combine(record, stated) if stated else (self._default(record), None, None)
            )
            found.availabilities.append(availability)
            found.failure_rates.append(rate)
            found.repair_times.append(repair if repair and rate is None else None)
        for doubt, where in self.doubts.items():
            others = counted(self.counts[doubt] - 1, f"other {self.columns.kind}")
            warn(f"{where}{f' and {others}' * (self.counts[doubt] > 1)}: {doubt}")
        found.are_all_own = not self.defaulted
        found.origin = self._origin()
        return found

    def _scale(self, title: str) -> Fraction | None:
        """What multiplies a column's numbers, if anything does."""
        meaning = self.meanings[title]
        if meaning.role == "availability" and meaning.scale == _PER_CENT:
            bare = [(r, v) for r, v in self.columns.cells(title) if "%" not in str(v)]
            if bare and all(plain_number(value) <= 1 for _, value in bare):
                warn(
                    f"{bare[0][0].where}: no number under {shortened(title)} is above 1, so they "
                    "are read as fractions; if they are percentages, write % after each"
                )
                return None
        return None if meaning.scale == 1 else meaning.scale

    def _stated(self, record: Record) -> dict[str, tuple[Fraction, str]]:
        """By role, the record's numbers and their titles."""
        stated: dict[str, tuple[Fraction, str]] = {}
        for title, meaning in self.meanings.items():
            value = record.attributes.get(title)
            if not _is_given(value) or (meaning.role != "availability" and is_missing(value)):
                continue
            number = self._number(record, title, meaning, value)
            earlier, other = stated.setdefault(meaning.role, (number, title))
            if other != title and earlier != number:
                raise InputError(
                    f"{record.where}: {other!r} and {title!r} are two different values of the "
                    f"{meaning.role}; choose one, as in {how_to_choose(meaning.role, other)}"
                )
        return stated

    def _number(self, record: Record, title: str, meaning: Meaning, value: Any) -> Fraction:
        role, scale = meaning.role, self.scales[title]
        written, unit = split_unit(value) if role in TIMES else (value, None)
        wanted = "a probability" if role in PROBABILITIES else "a time or rate"
        try:
            number = self.cells.number(record, title, written)
            if unit and unit.is_rate != (role in RATES):
                raise InputError(f"{value!r} has the wrong kind of unit")
            if meaning.is_per_km:
                number *= self._kilometres(record)
        except InputError as error:
            raise InputError(f"{record.where}: {title!r} must be {wanted}: {error}") from None
        if scale and not unit and "%" not in str(value):
            number *= scale
        if role in PROBABILITIES:
            if not 0 <= number.numerator <= number.denominator:
                is_as_written = not scale and _PLAIN.fullmatch(str(value).lstrip("-"))
                probability(value if is_as_written else number, f"{record.where}: {title!r}")
            return number
        if number < 0 or (number == 0 and role in ("mtbf", "repair_rate")):
            raise InputError(f"{record.where}: {title!r} must be above 0, not {value}")
        return number * self.clock.factor(unit or meaning.unit)

    def _kilometres(self, record: Record) -> Fraction:
        lengths = [self.columns.meanings[title] for title in self.columns.of("length")]
        if len(lengths) > 1 or any(length.doubt for length in lengths):
            choice = how_to_choose("length", "NAME", with_unit=True)
            raise InputError(f"it is per length; name that, as in {choice}")
        return self.cells.variable(record, "length") * (lengths[0].scale if lengths else 1)

    def _combine(
        self, record: Record, stated: dict[str, tuple[Fraction, str]]
    ) -> tuple[Fraction | None, Fraction | None, Fraction | None]:
        """The first way to the availability that the record offers counts, and others check it."""
        if len(stated) == 1 and "availability" in stated:
            self.used[stated["availability"][1]] = None
            return stated["availability"][0], None, None
        rate, rate_title = self._either(record, stated, "failure_rate", "mtbf")
        repair, repair_title = self._either(record, stated, "mttr", "repair_rate")
        ways = [
            (number if role == "availability" else 1 - number, [title])
            for role in PROBABILITIES
            if role in stated
            for number, title in [stated[role]]
        ]
        if not ways and repair is None:
            name = record.label if self.columns.kind == "node" else None
            repair = self.mttr.get(name, self.mttr.get(None))
            repair_title = self.mttr_option
        if rate is not None and repair is not None:
            ways.append((1 / (1 + rate * repair), [rate_title, repair_title]))
            if rate * repair > 1:
                self._doubt(
                    record,
                    f"by {rate_title!r} and {repair_title!r} it is down most of the time; if their "
                    f"units differ, name them, as in {how_to_choose('mttr', 'NAME', True)}",
                )
        if not ways:
            title, lacking = (rate_title, "mttr") if rate_title else (repair_title, "mtbf")
            if (default := self._default(record)) is None or self.columns.of(*_TWINS[lacking]):
                doubt = f"{title!r} gives no availability without the {lacking}"
                if lacking == "mttr":
                    doubt += f", which {self.mttr_option} can give"
                self._doubt(record, doubt)
            if default is None:
                return None, rate, repair
            ways.append((default, [title]))
        availability, titles = ways[0]
        self.used.update(dict.fromkeys(titles))
        for other, other_titles in ways[1:]:
            if _differ(1 - availability, 1 - other):
                self._doubt(record, f"{titles[0]!r} is used, and {other_titles[0]!r} disagrees")
        return availability, rate, repair

    def _either(
        self, record: Record, stated: dict[str, tuple[Fraction, str]], role: str, inverse: str
    ) -> tuple[Fraction | None, str]:
        if inverse not in stated:
            return stated.get(role, (None, ""))
        number, title = stated.get(role, (1 / stated[inverse][0], stated[inverse][1]))
        if _differ(number, 1 / stated[inverse][0]):
            self._doubt(record, f"{title!r} is used, and {stated[inverse][1]!r} disagrees")
        return number, title

    def _default(self, record: Record) -> Fraction | None:
        self.defaulted += 1
        if not isinstance(self.default, Expression):
            return self.default
        what = f"{record.where}: the {self.columns.kind} availability {self.default.text}"
        try:
            number = self.cells.evaluate(self.default, record)
        except InputError as error:
            raise InputError(f"{what} cannot be worked out: {error}") from None
        return probability(number, what)

    def _doubt(self, record: Record, text: str) -> None:
        self.doubts.setdefault(text, record.where)
        self.counts[text] += 1

    def _origin(self) -> str:
        noun, parts = self.columns.noun, []
        if titles := [repr(title) for title in self.used if title in self.meanings]:
            with_mttr = ""
            if self.mttr_option in self.used:
                with_mttr = advise(terminal=" with --mttr", python=" with the given mttr")
            parts.append(f"the {noun}{'s' * (len(titles) > 1)} {' and '.join(titles)}{with_mttr}")
        if self.defaulted and self.default is not None:
            rest = f" for {counted(self.defaulted, self.columns.kind)}" * bool(parts)
            parts.append(option_name(f"{self.columns.kind}_availability") + rest)
        if not parts:
            return ""
        names = (f"{name} {' or '.join(ways)}" for name, ways in self.cells.origins.items())
        return ", with ".join(filter(None, (" and ".join(parts), " and ".join(names))))


def _differ(first: Fraction, second: Fraction) -> bool:
    """Whether two numbers are further apart than rounding to two digits explains."""
    return abs(first - second) * 20 > max(first, second)
