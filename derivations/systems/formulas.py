"""A system's formulas, written in symbols for the availabilities of its groups."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain, count
from typing import Any

import sympy

from derivations.files import normal_name
from derivations.markov import Formulas
from derivations.markov.symbolic import MAX_FORMULA_STATES
from derivations.markov.symbolic.simplify import has_long_numbers, in_decimals, rounded
from derivations.model.long_run import NotFinite, long_run_value
from derivations.model.measures import Amount, Measure
from derivations.model.readable import Readable
from derivations.numerics import OF_NO_USE, TooLarge
from derivations.systems.components import Row
from derivations.systems.decision_diagram import DOWN, UP, Diagram
from derivations.systems.groups import groups_of
from derivations.systems.markov_group import MarkovGroup, shares_of_row
from derivations.systems.path_sums import frequency, up_and_down

# A fraction of more digits says nothing that a decimal does not.
_LONGEST_KEPT, _LONGEST_SHOWN = 10**200, 10**12
_DIGITS = 17


class Letters:
    """Makes symbols such as A_web, which differ from each other and from the `names`."""

    def __init__(self, names: Collection[str]) -> None:
        self._taken = set(names)
        self._symbols: dict[tuple[Any, ...], Any] = {}

    def of(self, letter: str, owner: Any = None, *words: Any) -> Any:
        """The one symbol that an `owner` has for a `letter` with these subscripts."""
        if (key := (letter, owner)) not in self._symbols:
            name = re.sub(r"[\W_]+", "_", normal_name("_".join(map(str, (letter, *words)))))
            spellings = chain([name], (f"{name}_{k}" for k in count(2)))
            name = next(x for x in spellings if x not in self._taken)
            self._taken.add(name)
            self._symbols[key] = sympy.Symbol(name)
        return self._symbols[key]


def written_in(expression: Any, parts: Mapping[Any, Any], time: Any = None) -> Readable:
    """A formula in letters, of which `parts` holds the exact meanings."""
    symbols = expression.free_symbols
    used = {letter: part for letter, part in parts.items() if letter in symbols}
    plain = expression.xreplace(used)
    plain = plain.xreplace(
        {x: sympy.Float(x, _DIGITS) for x in _long_numbers(plain, _LONGEST_KEPT)}
    )
    shown = {x: _shown(x, time) for x in {expression, *used.values()}}
    where = {letter: shown[part] for letter, part in used.items()}
    is_rounded = any(x.has(sympy.Float) and not _is_decimal_of(k, x) for k, x in shown.items())
    return Readable(plain, shown[expression], where, is_rounded, time)


def _shown(part: Any, time: Any) -> Any:
    if part.free_symbols == {time} and (has_long_numbers(part) or part.has(sympy.RootSum)):
        return in_decimals(part, time)
    return rounded(part) if part.is_number or _long_numbers(part, _LONGEST_SHOWN) else part


def _is_decimal_of(exact: Any, shown: Any) -> bool:
    return bool(exact.is_Rational and sympy.Rational(str(shown)) == exact)


def _long_numbers(formula: Any, limit: int) -> list[Any]:
    if formula.has(sympy.RootSum):  # Its polynomial takes no decimals.
        return []
    return [x for x in formula.atoms(sympy.Rational) if max(abs(x.p), x.q) > limit]


_MOST_LETTERS = 1000


@dataclass(frozen=True, eq=False)
class Product:
    """Distinct `factors`, each a symbol or a sum, with so many letters in all.

    SymPy would sort a long product anew for each further factor. Beyond the limit it has only its
    `size`, so that what grows too large spoils only what needs it.
    """

    factors: frozenset[Any] = frozenset()
    size: int = 0

    @staticmethod
    def of(letter: Any) -> "Product":
        """One letter."""
        return Product(frozenset([letter]), 1)

    def in_sympy(self) -> Any:
        """The formula, or `TooLarge`."""
        if self.size > _MOST_LETTERS:
            raise TooLarge(OF_NO_USE)
        return sympy.Mul(
            *(
                sympy.Add(*map(Product.in_sympy, x.terms)) if isinstance(x, _SumOfProducts) else x
                for x in self.factors
            )
        )

    def __mul__(self, other: "Product") -> "Product":
        size = self.size + other.size
        return Product(self.factors | other.factors, size) if size <= _MOST_LETTERS else _TOO_LARGE

    def __add__(self, other: "Product") -> "Product":
        if max(self.size, other.size) > _MOST_LETTERS:
            return _TOO_LARGE
        common = self.factors & other.factors
        shared = sum(x.size if isinstance(x, _SumOfProducts) else 1 for x in common)
        rests = [Product(x.factors - common, x.size - shared) for x in (self, other)]
        total = _SumOfProducts((*rests[0].terms, *rests[1].terms), rests[0].size + rests[1].size)
        return Product(common | {total}, shared + total.size)

    @property
    def terms(self) -> tuple["Product", ...]:
        """Those of its one factor if that is a sum, and else itself."""
        only = next(iter(self.factors)) if len(self.factors) == 1 else None
        return only.terms if isinstance(only, _SumOfProducts) else (self,)


@dataclass(frozen=True, eq=False)
class _SumOfProducts:
    terms: tuple[Product, ...]
    size: int


_TOO_LARGE = Product(size=_MOST_LETTERS + 1)


# With no names, the formula of a larger chain is only a long fraction.
_MOST_NAMELESS_STATES = 100
_MOST_KINDS = 30
_MOST_GROUPS, _MOST_GROUPS_OVER_TIME = 300, 12


def require_small(rows: Sequence[Row], states: int) -> None:
    """Refuse formulas for a chain of these rows that has so many states."""
    if states > (MAX_FORMULA_STATES if has_names(rows) else _MOST_NAMELESS_STATES):
        raise TooLarge(OF_NO_USE)


class Structured:
    """Formulas for rows in SymPy that have no tests."""

    def __init__(self, rows: Sequence[Row], diagram: Diagram, letters: Letters, time: Any) -> None:
        self._rows, self._diagram, self._letters, self._time = rows, diagram, letters, time
        # A letter's group, and its kind or the pair of kinds of its flow.
        self._meanings: dict[Any, tuple[MarkovGroup, Any]] = {}
        self._solvers: dict[Any, _GroupFormulas] = {}

    def readable(self, measure: Measure) -> Readable | None:
        """A measure of the long run, or at a time; None if it is infinite or not defined."""
        if measure.over_time and len(self._groups) > _MOST_GROUPS_OVER_TIME:
            raise TooLarge(f"the system has more than {_MOST_GROUPS_OVER_TIME} groups")
        parts: dict[Any, Any] = {}

        def written(amount: Amount) -> Any:
            formula, meanings = self._explained(self._product_of(amount), measure.over_time)
            parts.update(meanings)
            return formula

        if measure.over_time and not (measure.summed or measure.until_failure):
            expression = written(measure.counts)
        else:
            try:
                expression = long_run_value(measure, written)
            except NotFinite:
                return None
        if expression.is_Symbol and expression not in parts:
            raise TooLarge(OF_NO_USE)
        if measure.over_time:
            timed = {x: self._letters.of(x.name, None, "t") for x in expression.free_symbols}
            expression = expression.xreplace(timed)
            parts = {timed[x]: part for x, part in parts.items() if x in timed}
        return written_in(expression, parts, self._time)

    def legend(self, used: set[Any]) -> list[str]:
        """Notes on those of the letters `used` that do not explain themselves."""
        groups = dict.fromkeys(group for group, _ in self._meanings.values())
        notes = [
            f"the group {group.name} is {', '.join(row.name for row in group.rows)}"
            for group in groups
            if len(group.rows) > 1
        ]
        chances = (
            x for x in sorted(used, key=str) if x.name.startswith("P_") and x in self._meanings
        )
        if letter := next(chances, None):
            fewest = self._fewest(*self._meanings[letter])
            working = " and ".join(f"{k} of {name}" for name, k in fewest.items())
            notes.append(
                f"{letter} is the chance that {working} work, "
                "or of any state that the rule cannot tell from that one"
            )
        return ["in the formulas, " + "; ".join(notes)] * bool(notes)

    def _product_of(self, amount: Amount) -> Product:
        if amount is Amount.TIME:
            return Product()
        if amount is Amount.FAILURES:
            return self._frequency
        return self._up_and_down[{Amount.UP: UP, Amount.DOWN: DOWN}[amount]]

    def _explained(self, written: Product, is_timed: bool) -> tuple[Any, dict[Any, Any]]:
        """The formula without the letters that are 0, and the meanings that can be had."""
        formula, parts = written.in_sympy(), {}
        for letter in formula.free_symbols:
            with suppress(TooLarge):  # The structure is of use without it.
                parts[letter] = self._part(letter, is_timed)
        return formula.xreplace({k: x for k, x in parts.items() if x == 0}), parts

    @cached_property
    def _groups(self) -> list[MarkovGroup]:
        groups = groups_of(self._rows, self._diagram, {}, MarkovGroup)
        if len(groups) > _MOST_GROUPS or max(x.kind_count for x in groups) > _MOST_KINDS:
            raise TooLarge(OF_NO_USE)
        return groups

    @cached_property
    def _shares(self) -> list[list[Product]]:
        return [[Product.of(self._letter(x, k)) for k in range(x.kind_count)] for x in self._groups]

    @cached_property
    def _up_and_down(self) -> dict[int, Any]:
        return up_and_down(self._diagram.root, self._groups, self._shares, Product())

    @cached_property
    def _frequency(self) -> Product:
        flows = [
            {
                pair: Product.of(self._letter(group, pair))
                for pair in dict.fromkeys(x for x, _, _ in group.crossings())
            }
            for group in self._groups
        ]
        found = frequency(self._diagram.root, self._groups, self._shares, flows, Product())
        return found or Product.of(sympy.S.Zero)

    def _letter(self, group: MarkovGroup, what: Any) -> Any:
        """A and U where a group is up or down, and else P with the working units; ν for a flow."""
        is_flow, is_binary = isinstance(what, tuple), self._is_binary(group)
        kinds = () if is_binary else what if is_flow else (what,)
        numbers = (k for kind in kinds for k in self._fewest(group, kind).values())
        head = "nu" if is_flow else "AU"[what] if is_binary else "P"
        # In the long run, such a group comes up as often as it goes down.
        what = (0, 1) if is_flow and is_binary else what
        letter = self._letters.of(head, (group, what), group.name, *numbers)
        self._meanings[letter] = group, what
        return letter

    def _is_binary(self, group: MarkovGroup) -> bool:
        return group.kind_count == 2 and self._diagram.is_monotone

    @staticmethod
    def _fewest(group: MarkovGroup, kind: int) -> dict[str, int]:
        return group.states.working(len(group.kinds) - 1 - group.kinds[::-1].index(kind))

    def _part(self, letter: Any, is_timed: bool) -> Any:
        group, what = self._meanings[letter]
        require_small(group.rows, len(group.kinds))
        if group.likeness not in self._solvers:
            self._solvers[group.likeness] = _GroupFormulas(group, self._time)
        return self._solvers[group.likeness].of(what, is_timed)


class _GroupFormulas:
    """The chance of a kind, and the flow between two, are rewards of the group's chain."""

    def __init__(self, group: MarkovGroup, time: Any) -> None:
        self._group, self._time, self.of = group, time, cache(self._derived)

    def _derived(self, what: Any, is_timed: bool) -> Any:
        if self._group.is_plain and not is_timed and not has_names(self._group.rows):
            shares = shares_of_row(self._group.rows[0], sympy.S)
            return sum(x * y for x, y in zip(shares, self._rewards[str(what)], strict=True))
        measure = "reward_at_time" if is_timed else "reward_rate"
        formula = self._formulas.formula(f"{measure}[{what}]")
        return formula.xreplace({self._formulas.time: self._time}) if is_timed else formula

    @cached_property
    def _rewards(self) -> dict[str, list[Any]]:
        group, rates = self._group, self._group.states.moves.weights.table
        rewards = {str(k): [int(x == k) for x in group.kinds] for k in range(group.kind_count)}
        for pair, source, code in group.crossings():
            rewards.setdefault(str(pair), [0] * len(group.kinds))[source] += rates[code]
        return rewards

    @cached_property
    def _formulas(self) -> Formulas:
        return Formulas(self._group.states.chain((), self._rewards))


def has_names(rows: Sequence[Row]) -> bool:
    """Whether an entry of these rows in SymPy is no number."""
    return any(getattr(entry, "free_symbols", ()) for row in rows for entry in row)
