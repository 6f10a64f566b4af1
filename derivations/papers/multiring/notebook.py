"""Putting numbers into a notebook's formulas and into the numeric functions.

A *point* maps the paper's symbols m, l, Ds, Dt, Dr and Dc to numbers, or to their text.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import mpmath
import sympy as sp
from numpy.typing import ArrayLike

from derivations.numerics.precision import precision
from derivations.papers.multiring.model import Floats, effective_terminals
from derivations.papers.multiring.printed import Dc, Dr, Ds, Dt, l, m
from derivations.papers.multiring.sizing import best_terminals

Point = Mapping[Any, Any]

_KEYWORDS = {
    Ds: "supervisor_failure",
    Dt: "terminal_failure",
    Dr: "bypassable_failure",
    Dc: "catastrophic_failure",
}
_SYMBOLS = (m, l, *_KEYWORDS)
_GOOD = 1 - Dr - Dc


def at(formula: Any, point: Point) -> Any:
    """The value of `formula`, to well over 12 digits; nan where it divides by zero."""
    exact = {symbol: _exact(point[symbol]) for symbol in _SYMBOLS}
    with precision(digits=_digits(point)):
        numbers = [mpmath.mpf(x.p) / x.q for x in (_GOOD.xreplace(exact), *exact.values())]
        try:
            return _compiled(formula)(*numbers)
        except ZeroDivisionError:
            return mpmath.nan


def is_peak(formula: Any, point: Point) -> bool:
    """Whether `formula` is no greater with one terminal more or fewer than at `point`."""
    size, digits = point[m], _digits(point)
    neighbours = [at(formula, {**point, m: k}) for k in (size - 1, size + 1) if k >= 3]
    with precision(digits=digits):
        rounding = mpmath.mpf(10) ** (20 - digits) * size
        return bool(max(neighbours) <= at(formula, point) * (1 + rounding))


def varied(point: Point, fault: Any, chance: Any) -> dict[Any, Any]:
    """`point` with a new `chance` for Dr or Dc. The other is capped at what is left of 1."""
    other = Dc if fault == Dr else Dr
    return {**point, fault: _exact(chance), other: min(_exact(point[other]), 1 - _exact(chance))}


def faults(point: Point, *symbols: Any) -> dict[str, Any]:
    """The failure probabilities named by `symbols`, or all four, as keyword arguments."""
    return {_KEYWORDS[symbol]: _exact(point[symbol]) for symbol in symbols or _KEYWORDS}


def best(point: Point, bypass: bool = True) -> int | None:
    """`best_terminals` at `point`."""
    return best_terminals(point[l], **faults(point, Dr, Dc), bypass=bypass)


def reached(stations: ArrayLike, point: Point, bypass: bool = True) -> float | Floats:
    """`effective_terminals` at `point`, for each number of `stations`."""
    return effective_terminals(stations, point[l], **faults(point), bypass=bypass)


@cache
def _compiled(formula: Any) -> Callable[..., Any]:
    """Two differences would cancel to nothing: 1 − (1 − P)ˡ for a tiny P, and 1 − Dr − Dc."""
    good, some_ring = sp.Dummy(), sp.Function("some_ring")
    stable = formula.xreplace({_GOOD: good}).replace(
        lambda part: part.is_Add and (1 - part).is_Pow and (1 - part).exp == l,
        lambda part: some_ring(1 - (1 - part).base, l),
    )
    functions = [{"some_ring": _some_ring}, "mpmath"]
    return sp.lambdify([good, *_SYMBOLS], stable, functions, docstring_limit=0)


def _some_ring(works: Any, rings: Any) -> Any:
    return 1 if works == 1 else -mpmath.expm1(rings * mpmath.log1p(-works))


def _digits(point: Point) -> int:
    return 50 + 4 * sum(len(str(_exact(point[symbol]))) for symbol in _SYMBOLS)


def _exact(number: Any) -> Any:
    return number if isinstance(number, sp.Rational) else sp.Rational(str(number))
