"""The matrices of `propagator` in flint's intervals, at any precision."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import Any

from flint import arb, arb_mat, ctx

from derivations.markov.periodic.propagator import Algebra
from derivations.markov.steady import Vector
from derivations.numerics import TooLarge
from derivations.numerics.intervals import ball


class Squaring(Algebra):
    """Takes a stretch as the powers of one short step, and a rest. The `rates` are Fractions.

    The step divides the `period`. With `pace` added to its diagonal the generator is not negative,
    and neither is its series.
    """

    # The mean number of events in the short step, at most; and the products of two numbers allowed.
    events: float
    work: float

    def __init__(self, rates: list[Vector], states: int, period: Fraction) -> None:
        super().__init__(rates, states)
        totals = [sum(x for j, x in row.items() if j < states) for row in rates]
        self.pace = max(totals) or 1 / period
        self.shifted = [
            {j: x / self.pace for j, x in (row | {i: self.pace - total}).items() if x}
            for i, (row, total) in enumerate(zip(rates, totals, strict=True))
        ]
        self.halvings = (math.ceil(self.pace * period / Fraction(self.events)) - 1).bit_length()
        self._step, self._squares = period / 2**self.halvings, list[Any]()

    @abstractmethod
    def series(self, left: Any, events: Fraction) -> Any:
        """`flowed` for a short time, in which so many events are expected."""

    def flowed(self, left: Any, length: Fraction) -> Any:
        """See `Algebra`."""
        steps, rest = divmod(length, self._step)
        if steps and not self._squares:
            self._squares.append(self.series(None, self.pace * self._step))
        left = self.powered(left, self._squares, steps) if steps else left
        return self.series(left, self.pace * rest) if rest else left

    def require(self, work: float) -> None:
        """Refuse more work than is left."""
        if work > self.work:
            raise TooLarge(
                f"with periodic moves, {self.states:,} states are too many at these rates and times"
            )

    def spend(self, work: float) -> None:
        """The same, and count it as done."""
        self.require(work)
        self.work -= work


class Balls(Squaring):
    """See `Algebra`, as for the methods below."""

    def __init__(self, rates: list[Vector], states: int, period: Fraction) -> None:
        self.events = 2.0 ** -(math.isqrt(ctx.prec) // 2)
        self.work = 1e9 / max(1, ctx.prec / 256) ** 1.6
        super().__init__(rates, states, period)
        self.require(self.size**3 * (self.halvings + 40))  # with the series
        self._jump = self.matrix(self.shifted)

    def matrix(self, rows: Sequence[Vector]) -> Any:
        """Of Fractions or intervals."""
        matrix = arb_mat(len(rows), self.size)
        for i, row in enumerate(rows):
            for j, x in row.items():
                matrix[i, j] = x if isinstance(x, arb) else ball(x)
        return matrix

    def rows(self, matrix: Any) -> list[Vector]:
        """A zero stays exact in every product."""
        return [{j: x for j, x in enumerate(row) if not x.is_zero()} for row in matrix.tolist()]

    def product(self, left: Any, right: Any) -> Any:
        """A call costs as much as some products of numbers."""
        self.spend(left.nrows() * self.size**2 + 200)
        return left * right

    def series(self, left: Any, events: Fraction) -> Any:
        """Once term k is below ε of the sum in each entry, all the rest are below (k + 1)ε."""
        total = term = self._jump**0 if left is None else left
        mean, small = ball(events), arb((1, -ctx.prec))
        for k in count(1):
            term = self.product(term, self._jump) * (mean / k)
            total += term
            if all(x <= small * y for x, y in zip(term.entries(), total.entries(), strict=True)):
                break
        return total * ((-mean).exp() * arb(1, small * 2 * (k + 1)))
