"""The matrices of `propagator` in double-double numbers, for hundreds or thousands of states.

An entry that is not 0 is raised to the `FLOOR`, so that no product underflows and a 0 is exact. A
result is an interval whose width allows for that, and for each rounding. One that is below about
1e-100 is therefore too wide, and is left to `dense_intervals`.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from derivations.markov.periodic.dense_intervals import Squaring
from derivations.markov.steady import Vector
from derivations.numerics.double_double import times
from derivations.numerics.intervals import ball
from derivations.numerics.jit import inlined, interrupted, kernel
from derivations.progress import task

FLOOR = 2.0**-450


@kernel
def product(left: Any, right: Any) -> Any:
    """`left` is in compressed rows: where each begins, the columns, and the two parts."""
    begins, columns, high, low = left
    found = np.zeros((2, len(begins) - 1, right.shape[2]))
    for i in range(len(begins) - 1):
        for k in range(begins[i], begins[i + 1]):
            _add(found, i, high[k], low[k], right, columns[k], 0, right.shape[2])
        _settle(found, i)
    return found


@kernel
def series(jump: Any, weights: Any, start: Any) -> Any:
    """Σ weights[k] · jump**k · start. The last weight goes on until no more entries fill."""
    total, term, k, filled = np.zeros(start.shape), start, 0, -1
    while not interrupted():
        high, low = weights[min(k, len(weights) - 1)]
        for i in range(start.shape[1]):
            _add(total, i, high, low, term, i, 0, start.shape[2])
        k += 1
        if k >= len(weights):
            earlier, filled = filled, int(np.count_nonzero(total[0]))
            if filled == earlier:
                break
        term = product(jump, term)
    for i in range(start.shape[1]):
        _settle(total, i)
    return total


@kernel
def eliminate(rows: Any, count: int) -> Any:
    """GTH elimination of the first `count` rows, in place. Returns one over their totals.

    The last column is carried along, but is no way out. Further rows end as the visits from them.
    """
    width, inverses = rows.shape[2], np.zeros((count, 2))
    for i in range(rows.shape[1]):
        if interrupted():
            return inverses
        for k in range(min(i, count)):
            if rows[0, i, k]:
                high, low, _ = times(
                    (rows[0, i, k], rows[1, i, k], 0.0), (inverses[k, 0], inverses[k, 1], 0.0)
                )
                rows[0, i, k], rows[1, i, k] = high, low = _settled(high, low)
                _add(rows, i, high, low, rows, k, k + 1, width)
        _settle(rows, i)
        if i < count:
            inverses[i] = _inverse_of_sum(rows[0, i, i + 1 : -1], rows[1, i, i + 1 : -1])
    for i in range(count, rows.shape[1]):
        for k in range(count - 1, -1, -1):
            rows[0, i, k], rows[1, i, k] = high, low = _settled(rows[0, i, k], rows[1, i, k])
            _add(rows, i, high, low, rows, k, 0, k)
    return inverses


@inlined
def _add(to: Any, i: int, high: float, low: float, of: Any, k: int, first: int, end: int) -> None:
    """Add a multiple of row k to row i, between two columns."""
    highs, lows = to[0, i, first:end], to[1, i, first:end]
    more_highs, more_lows = of[0, k, first:end], of[1, k, first:end]
    for j in range(len(highs)):
        more, rest, _ = times((high, low, 0.0), (more_highs[j], more_lows[j], 0.0))
        highs[j], lost = _two_sum(highs[j], more)
        lows[j] += lost + rest


@inlined
def _two_sum(a: float, b: float) -> tuple[float, float]:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@inlined
def _settled(high: float, low: float) -> tuple[float, float]:
    total = high + low
    return (FLOOR, 0.0) if 0 < total < FLOOR else (total, low - (total - high))


@inlined
def _settle(rows: Any, i: int) -> None:
    for j in range(rows.shape[2]):
        rows[0, i, j], rows[1, i, j] = _settled(rows[0, i, j], rows[1, i, j])


@kernel
def _inverse_of_sum(highs: Any, lows: Any) -> tuple[float, float]:
    high = low = 0.0
    for j in range(len(highs)):
        high, lost = _two_sum(high, highs[j])
        low += lost + lows[j]
    high, low = _settled(high, low)
    one, rest, _ = times((1 / high, 0.0, 0.0), (high, low, 0.0))
    return 1 / high, (1 - one - rest) / high


_ROUNDING = 2.0**-104
_BLOCK = 96  # columns, which stay in the cache
_MOST_BYTES = 1.6e9  # in the squares of one matrix


class _DenseMatrix(NamedTuple):
    """The high and low `parts`, the `roundings` in an entry, and how many entries are `filled`.

    A vector has a second row, for the radii of the intervals that it was made from.
    """

    parts: Any
    roundings: float
    filled: int


class Compiled(Squaring):
    """See `Algebra`, as for the methods below."""

    work = 1.2e11

    def __init__(self, rates: list[Vector], states: int, period: Fraction) -> None:
        # The sparser the chain, the more terms of the series cost as much as one squaring.
        moves = sum(map(len, rates)) + len(rates)
        self.events = min(64, max(1, len(rates) ** 2 / moves / 16) ** 2)
        super().__init__(rates, states, period)
        self._require_room(self.halvings + 1)
        self._largest = 1.0

    def matrix(self, rows: Sequence[Vector]) -> _DenseMatrix:
        """Of Fractions; or of intervals, if there is one row."""
        parts = np.zeros((2, max(len(rows), 2), self.size))
        for i, row in enumerate(rows):
            for j, x in row.items():
                parts[:, i, j] = _in_two(x)
                if isinstance(x, arb):
                    parts[0, 1, j] = _in_two(x.rad())[0]
        return self._made(parts, 1)

    def rows(self, matrix: _DenseMatrix) -> list[Vector]:
        """Only of a vector."""
        raised = self._raised(matrix) * max(float(matrix.parts[0, 0].sum()), 1)
        return [_intervals(matrix.parts, matrix.roundings, raised)]

    def product(self, left: _DenseMatrix, right: _DenseMatrix) -> _DenseMatrix:
        """The zeros of `left` cost nothing."""
        self.spend((left.filled + 1000) * self.size)
        rows, step = _compressed(left.parts), _BLOCK if left.parts.shape[1] > 2 else self.size
        blocks = []
        with task("squaring") as report:
            for block in _blocks(right.parts, step):
                blocks.append(product(rows, block))
                report(len(blocks) * step, self.size)
        return self._made(
            np.concatenate(blocks, 2), left.roundings + right.roundings + self.size / 4
        )

    def powered(self, left: Any, squares: list[Any], power: int) -> Any:
        """A vector takes the last factors one by one, since hundreds cost less than a squaring."""
        is_vector = left is not None and left.parts.shape[1] == 2
        top = max(len(squares), power.bit_length() - (self.size // 16).bit_length() * is_vector) - 1
        self._require_room(top + 1)
        self.require((top + 1 - len(squares)) * squares[-1].filled * self.size)
        many, few = divmod(power, 1 << top)
        left = super().powered(left, squares, few)
        for _ in range(many):
            left = super().powered(left, squares, 1 << top)
        return left

    def series(self, left: _DenseMatrix | None, events: Fraction) -> _DenseMatrix:
        """It runs on the transposes, where the sparse factor comes first."""
        mean = ball(events)
        weights = [(-mean).exp()]
        while not weights[-1] < FLOOR:
            weights.append(weights[-1] * mean / len(weights))
        parts, roundings, _ = left or self.matrix([{k: 1} for k in range(self.size)])
        self.spend(len(weights) * (len(self._jump[1]) + self.size) * max(parts.shape[1], 8))
        table, turned = np.array(list(map(_in_two, weights))), parts.transpose(0, 2, 1)
        blocks = [series(self._jump, table, x) for x in _blocks(turned, _BLOCK // 2)]
        total = np.concatenate([block.transpose(0, 2, 1) for block in blocks], 1)
        return self._made(total, roundings + 4 * len(weights))

    def visits(
        self, matrix: _DenseMatrix, among: Sequence[int], start: Vector, zero: Any
    ) -> Vector:
        """By the matrix-tree theorem, the errors of two entries for each state add up."""
        count, others = len(among), sorted(set(range(self.states)).difference(among))
        self.spend(count**2 * self.states / 2)
        stacked = np.concatenate([matrix.parts[:, among], self.matrix([start]).parts], 1)
        rows = np.ascontiguousarray(stacked[:, :, [*among, *others, 0]])
        rows[:, :, -1] = [[1], [0]]
        inverses = eliminate(rows, count)
        # A raised entry adds some chance in each step, which stays for at most so many steps.
        steps = np.zeros(count)
        with np.errstate(all="ignore"):
            for k in reversed(range(count)):
                steps[k] = (rows[0, k, -1] + rows[0, k, :count] @ steps) * inverses[k, 0]
            raised = self._raised(matrix) * steps.max() * (1 + rows[0, count, :count].sum())
        found = _intervals(rows[:, count:, :count], 2 * count * (matrix.roundings + count), raised)
        return {among[k]: x for k, x in found.items()}

    @cached_property
    def _jump(self) -> Any:
        return _compressed(self.matrix(self.shifted).parts.transpose(0, 2, 1))

    def _made(self, parts: Any, roundings: float) -> _DenseMatrix:
        if parts.shape[1] > 2:
            self._largest = max(self._largest, float(parts[0].max()))
        return _DenseMatrix(parts, min(roundings, 1 / _ROUNDING), int(np.count_nonzero(parts[0])))

    def _raised(self, matrix: _DenseMatrix) -> float:
        """What raising may have added to an entry of a matrix, by way of a counter and its sum."""
        return FLOOR * matrix.roundings * self.size * self._largest * self._largest

    def _require_room(self, matrices: int) -> None:
        self.require(math.inf if 16 * matrices * self.size**2 > _MOST_BYTES else 0)


def _in_two(number: Any) -> tuple[float, float]:
    middle = (number if isinstance(number, arb) else ball(number)).mid()
    if middle < FLOOR:
        return 0.0 if number == 0 else FLOOR, 0.0
    return float(middle), float(middle - float(middle))


def _intervals(vector: Any, roundings: float, raised: float) -> Vector:
    ((highs, radii), (lows, _)), error = vector.tolist(), arb(1, roundings * _ROUNDING)
    return {
        j: (arb(high) + lows[j] + arb(0, 2 * radii[j] + raised)) * error
        for j, high in enumerate(highs)
        if high
    }


def _compressed(parts: Any) -> tuple[Any, ...]:
    is_filled = parts[0] != 0
    begins = np.append(0, is_filled.sum(axis=1).cumsum())
    return begins, is_filled.nonzero()[1].astype(np.int32), parts[0][is_filled], parts[1][is_filled]


def _blocks(parts: Any, step: int) -> Any:
    return (np.ascontiguousarray(parts[:, :, k : k + step]) for k in range(0, parts.shape[2], step))
