"""Symbols for the parts of a system's formulas, and the formulas that are written in them."""

import re
from collections.abc import Collection, Mapping
from itertools import chain, count
from typing import Any

import sympy

from derivations.files import normal_name
from derivations.markov.symbolic.readable import Readable
from derivations.markov.symbolic.simplify import has_long_numbers, in_decimals, rounded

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
