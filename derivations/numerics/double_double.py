"""Double-double numbers for compiled loops: two doubles, worth 31 digits, and an exponent of 2.

The mean life of a hundred redundant units is far beyond the range of a double, and a hundred
thousand roundings in a row would cost a double its twelfth digit. An array has a row a number.

The functions on whole arrays, from `sums` on, take numbers that are not negative. Nothing cancels
there, so a sum of k products has a relative error below k · `ROUNDING`.
"""

import math
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from flint import arb

from derivations.numerics.jit import intrinsic, kernel

DoubleDouble = tuple[float, float, float]

ZERO = (0.0, 0.0, -(2.0**50))
# After the binary point. The first double of a `normal` number may be as small as 2⁻³⁰, and the
# second lies 106 bits below that.
_KEPT_BITS = 160
_HALVINGS = np.append(0.5 ** np.arange(300), 0.0)

# A product and a sum each lose less than 10 · 2⁻¹⁰⁶, and a number that was read less than 2⁻¹⁰⁵.
ROUNDING = 2.0**-101
ONE = np.array([[1.0, 0.0, 0.0]])


def from_intervals(numbers: Iterable[Any]) -> Any:
    """The middles of flint's intervals as an array."""
    rows = [_split(*map(int, number.mid().man_exp())) for number in numbers]
    return np.array(rows, dtype=float).reshape(-1, 3)


def from_fractions(numbers: Iterable[Any]) -> Any:
    """Python's or flint's fractions as an array."""

    @cache
    def split(above: int, below: int) -> DoubleDouble:
        shift = 120 + below.bit_length()
        return _split((above << shift) // below, -shift)

    return np.array([split(int(x.numerator), int(x.denominator)) for x in numbers]).reshape(-1, 3)


def from_doubles(numbers: Any) -> Any:
    """An array of doubles as an array of these numbers."""
    high, exponent = np.frexp(numbers)
    return np.stack([high, np.zeros(len(high)), np.where(high, exponent, ZERO[2])], axis=1)


def to_intervals(numbers: Any, roundings: float) -> list[Any]:
    """An array as intervals, whose width allows for so many `roundings` of 2⁻¹⁰⁴."""
    error = arb(1, roundings * 2.0**-104)
    scale = 2.0**_KEPT_BITS
    return [
        arb((int(high * scale) + int(low * scale), int(exponent) - _KEPT_BITS)) * error
        for high, low, exponent in numbers.tolist()
    ]


def _split(whole: int, power: int) -> DoubleDouble:
    length = whole.bit_length()
    whole = (whole << 110) >> length
    high = float(whole)
    return (high / 2**110, (whole - int(high)) / 2**110, power + length) if whole else ZERO


@intrinsic
def _fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding."""
    return a(a, b, c), lambda context, builder, signature, arguments: builder.fma(*arguments)


@kernel
def zeros(count: int) -> Any:
    """An array of so many zeros."""
    numbers = np.zeros((count, 3))
    numbers[:, 2] = ZERO[2]
    return numbers


@kernel
def get(numbers: Any, i: int) -> DoubleDouble:
    """One number of an array."""
    return numbers[i, 0], numbers[i, 1], numbers[i, 2]


@kernel
def put(numbers: Any, i: int, x: DoubleDouble) -> None:
    """Store a number in an array."""
    numbers[i, 0], numbers[i, 1], numbers[i, 2] = x


@kernel
def add(x: DoubleDouble, y: DoubleDouble) -> DoubleDouble:
    """The sum, not yet `normal`."""
    if x[2] < y[2]:
        x, y = y, x
    scale = _HALVINGS[int(min(x[2] - y[2], 300.0))]
    other = y[0] * scale
    high = x[0] + other
    part = high - x[0]
    return high, (x[0] - (high - part)) + (other - part) + (x[1] + y[1] * scale), x[2]


@kernel
def times(x: DoubleDouble, y: DoubleDouble) -> DoubleDouble:
    """The product, not yet `normal`."""
    high = x[0] * y[0]
    return high, _fused(x[0], y[0], -high) + (x[0] * y[1] + x[1] * y[0]), x[2] + y[2]  # type: ignore[call-arg]


@kernel
def normal(x: DoubleDouble) -> DoubleDouble:
    """The same number with its first double near 1, and its second below that one's last digit."""
    high = x[0] + x[1]
    if high == 0:
        return ZERO
    low = x[1] - (high - x[0])
    if 2.0**-30 < abs(high) < 2.0**30:
        return high, low, x[2]
    mantissa, exponent = math.frexp(high)
    return mantissa, math.ldexp(low, -exponent), x[2] + exponent


@kernel
def magnitude(x: DoubleDouble) -> float:
    """The logarithm to base 2 of the size."""
    return math.log2(abs(x[0])) + x[2] if x[0] else -math.inf


@kernel
def inverse(x: DoubleDouble) -> DoubleDouble:
    """One over a normal number; zero for zero."""
    if x[0] == 0:
        return ZERO
    high = 1 / x[0]
    return high, high * (_fused(-high, x[0], 1.0) - high * x[1]), -x[2]  # type: ignore[call-arg]


def sums(groups: Any, count: int, a: Any, in_a: Any = None, b: Any = ONE, in_b: Any = 0) -> Any:
    """For each of `count` groups, the sum of a[in_a[k]] · b[in_b[k]] over its members k.

    An index of None stands for k itself, and a number for the same place throughout.
    """
    places = (groups, np.arange(len(a)) if in_a is None else in_a, in_b)
    size = len(places[1])
    groups, in_a, in_b = (_indices(np.arange(size) if x is None else x, size) for x in places)
    totals = np.tile(ZERO, (count, 1))
    _accumulate(totals, groups, np.ascontiguousarray(a), in_a, np.ascontiguousarray(b), in_b)
    return totals


def products(a: Any, b: Any, in_b: Any = None) -> Any:
    """Each a[k] · b[in_b[k]]."""
    return sums(None, len(a), a, None, b, in_b)


def inverses(a: Any) -> Any:
    """One over each number, and zero for zero, within two `ROUNDING`s."""
    guess = np.stack([1 / np.where(a[:, 0], a[:, 0], 1), np.zeros(len(a)), -a[:, 2]], axis=1)
    guess[a[:, 0] == 0] = ZERO
    for _ in range(2):  # Newton's method
        guess = changed(guess, -excess(products(a, guess), np.tile(ONE, (len(a), 1))))
    return guess


def changed(a: Any, shares: Any) -> Any:
    """Each number times 1 + a share, which is a double above −1."""
    high = 1 + shares
    return products(a, np.stack([high, shares - (high - 1), np.zeros(len(a))], axis=1))


def excess(a: Any, b: Any) -> Any:
    """Each a/b − 1 as a double, or 0 where b is. It is off by a share 2⁻⁵⁰, and 2⁻¹⁰³ besides."""
    high, low = (scaled(a[:, part], a[:, 2] - b[:, 2]) for part in (0, 1))
    return ((high - b[:, 0]) + (low - b[:, 1])) / np.where(b[:, 0], b[:, 0], np.inf)


def ratios(a: Any, b: Any) -> Any:
    """Each a/b as a double, or 0 where b is."""
    return scaled(a[:, 0] / np.where(b[:, 0], b[:, 0], np.inf), a[:, 2] - b[:, 2])


def logarithms(a: Any) -> Any:
    """To base 2. That of zero is finite, but below any other."""
    return np.log2(np.where(a[:, 0], a[:, 0], 1)) + a[:, 2]


def scaled(doubles: Any, exponents: Any) -> Any:
    """Times powers of 2, which stop at 2⁹⁰⁰ so that nothing overflows."""
    return np.ldexp(doubles, exponents.clip(-2000, 900).astype(np.int32))


def _indices(places: Any, size: int) -> Any:
    # Each further type of array would be compiled anew.
    places = np.full(size, places, np.int32) if np.ndim(places) == 0 else places
    return np.require(places, np.int32, ["C", "W"])


@kernel
def _accumulate(totals: Any, groups: Any, a: Any, in_a: Any, b: Any, in_b: Any) -> None:
    for k in range(len(groups)):
        product = times(get(a, in_a[k]), get(b, in_b[k]))
        put(totals, groups[k], normal(add(get(totals, groups[k]), product)))
