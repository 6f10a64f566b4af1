"""Numbers for compiled loops: two doubles, whose sum has 31 digits, and an exponent of two.

The mean life of a hundred redundant units is far beyond the range of a double, and a hundred
thousand roundings in a row would cost a double its twelfth digit. An array has a row a number.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import arb
from numba import njit
from numba.extending import intrinsic

Wide = tuple[float, float, float]

ZERO = (0.0, 0.0, -(2.0**50))
_HALVINGS = np.append(0.5 ** np.arange(300), 0.0)


def from_intervals(numbers: Iterable[Any]) -> Any:
    """The middles of flint's intervals as an array."""
    known: dict[int, tuple[Any, Wide]] = {}
    rows = []
    for number in numbers:
        if id(number) not in known:
            known[id(number)] = number, _split(*map(int, number.mid().man_exp()))
        rows.append(known[id(number)][1])
    return np.array(rows, dtype=float).reshape(-1, 3)


def to_intervals(numbers: Any, roundings: float) -> list[Any]:
    """An array as intervals. Their width is not a bound, but allows for so many `roundings`."""
    error = arb(1, roundings * 2.0**-104)
    return [
        arb((int(high * 2.0**110) + int(low * 2.0**110), int(exponent) - 110)) * error
        for high, low, exponent in numbers.tolist()
    ]


def _split(whole: int, power: int) -> Wide:
    length = whole.bit_length()
    whole = (whole << 110) >> length
    high = float(whole)
    return (high / 2**110, (whole - int(high)) / 2**110, power + length) if whole else ZERO


@intrinsic
def _fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding."""
    return a(a, b, c), lambda context, builder, signature, arguments: builder.fma(*arguments)


@njit(cache=True)
def zeros(count: int) -> Any:
    """An array of so many zeros."""
    numbers = np.zeros((count, 3))
    numbers[:, 2] = ZERO[2]
    return numbers


@njit(cache=True)
def get(numbers: Any, i: int) -> Wide:
    """One number of an array."""
    return numbers[i, 0], numbers[i, 1], numbers[i, 2]


@njit(cache=True)
def put(numbers: Any, i: int, x: Wide) -> None:
    """Store a number in an array."""
    numbers[i, 0], numbers[i, 1], numbers[i, 2] = x


@njit(cache=True)
def add(x: Wide, y: Wide) -> Wide:
    """The sum, not yet `normal`."""
    if x[2] < y[2]:
        x, y = y, x
    scale = _HALVINGS[int(min(x[2] - y[2], 300.0))]
    other = y[0] * scale
    high = x[0] + other
    part = high - x[0]
    return high, (x[0] - (high - part)) + (other - part) + (x[1] + y[1] * scale), x[2]


@njit(cache=True)
def times(x: Wide, y: Wide) -> Wide:
    """The product, not yet `normal`."""
    high = x[0] * y[0]
    return high, _fused(x[0], y[0], -high) + (x[0] * y[1] + x[1] * y[0]), x[2] + y[2]  # type: ignore[call-arg]


@njit(cache=True)
def normal(x: Wide) -> Wide:
    """The same number with its first double near 1, and its second below that one's last digit."""
    high = x[0] + x[1]
    if high == 0:
        return ZERO
    low = x[1] - (high - x[0])
    if 2.0**-30 < abs(high) < 2.0**30:
        return high, low, x[2]
    mantissa, exponent = math.frexp(high)
    return mantissa, math.ldexp(low, -exponent), x[2] + exponent


@njit(cache=True)
def inverse(x: Wide) -> Wide:
    """One over a normal number; zero for zero."""
    if x[0] == 0:
        return ZERO
    high = 1 / x[0]
    return high, high * (_fused(-high, x[0], 1.0) - high * x[1]), -x[2]  # type: ignore[call-arg]
