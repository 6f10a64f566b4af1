"""Sums of terms c·tᵏ·exp(−a·t) with rational c and a, the form that every curve here takes.

Coefficients are exact and evaluation raises its precision as needed, so rates that are equal,
nearly equal or far apart cost no digits.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import factorial, perm

import numpy as np
from flint import arb, fmpq

from derivations.errors import InputError
from derivations.numerics.intervals import as_float, with_enough_bits
from derivations.numerics.precision import precision
from derivations.papers.responsiveness.modules import Floats

Term = tuple[fmpq, fmpq, int]

_MOST_TERMS = 5000
_MOST_BITS = 2**17
_BISECTIONS = 60


class ExponentialSum:
    """A function of t ≥ 0, from its terms (c, a, k)."""

    def __init__(self, terms: Iterable[Term] = ()) -> None:
        collected: dict[tuple[fmpq, int], fmpq] = defaultdict(fmpq)
        for c, a, k in terms:
            collected[a, k] += c
        self.terms = [(c, a, k) for (a, k), c in collected.items() if c != 0]
        if len(self.terms) > _MOST_TERMS:
            raise InputError(
                f"too many different rates: the exact answer has over {_MOST_TERMS} terms. "
                "Twelve exponential modules always fit, and more if some share a rate"
            )

    @classmethod
    def constant(cls, c: fmpq | int) -> "ExponentialSum":
        return cls([(fmpq(c), fmpq(0), 0)])

    def __add__(self, other: "ExponentialSum") -> "ExponentialSum":
        return ExponentialSum(self.terms + other.terms)

    def __sub__(self, other: "ExponentialSum") -> "ExponentialSum":
        return ExponentialSum(self.terms + [(-c, a, k) for c, a, k in other.terms])

    def __mul__(self, other: "ExponentialSum") -> "ExponentialSum":
        return ExponentialSum(
            (c * d, a + b, k + j) for c, a, k in self.terms for d, b, j in other.terms
        )

    def derivative(self) -> "ExponentialSum":
        decay = [(-a * c, a, k) for c, a, k in self.terms]
        return ExponentialSum(decay + [(k * c, a, k - 1) for c, a, k in self.terms if k])

    def integral(self) -> fmpq:
        """The integral from 0 to infinity of a function that decays."""
        return sum((c * factorial(k) / a ** (k + 1) for c, a, k in self.terms), fmpq(0))

    def delayed(self, rate: fmpq) -> "ExponentialSum":
        """The convolution with the density of an exponential time."""

        def convolved(c: fmpq, a: fmpq, k: int) -> Iterator[Term]:
            if a == rate:
                yield c * rate / (k + 1), a, k + 1
                return
            for j in range(k + 1):
                part = c * rate * (-1) ** j * perm(k, j) / (rate - a) ** (j + 1)
                yield part, a, k - j
            yield -part, rate, 0

        return ExponentialSum(new for term in self.terms for new in convolved(*term))

    def at(self, t: fmpq, bits: int = 56) -> arb:
        """The value at `t`, with at least `bits` right bits."""

        def value() -> arb:
            if t == 0:  # The terms may cancel exactly, which only fractions can show.
                return arb(self._at_zero())
            x = arb(t)
            return sum((c * x**k * (-a * x).exp() for c, a, k in self.terms), arb(0))

        return with_enough_bits(value, bits, _MOST_BITS)

    def at_each(self, times: Floats) -> Floats:
        """The values of a bounded function, in doubles wherever those keep 13 digits."""
        t = times.ravel()
        total, size = np.zeros_like(t), np.zeros_like(t)
        with np.errstate(all="ignore"):
            for c, a, k in self.terms:
                exponent = as_float(a) * t
                factors = np.broadcast_arrays(as_float(c), t**k, np.exp(-exponent))
                term = np.prod(factors, axis=0)
                total += term
                size += np.abs(term) * (1 + k + exponent)
                # A factor near underflow has lost digits, which matters if another is huge.
                size += 1e-290 * np.prod(np.maximum(np.abs(factors), 1), axis=0)
            doubtful = ~(size < 200 * np.abs(total))
        limit = as_float(sum((c for c, a, _ in self.terms if a == 0), fmpq(0)))
        total[doubtful] = [
            limit if x == np.inf else float(self.at(fmpq(*x.as_integer_ratio())))
            for x in t[doubtful].tolist()
        ]
        return total.reshape(times.shape)

    def sign_changes(self) -> list[fmpq]:
        """The times t > 0 at which the sign changes, in order.

        None lies outside two proven bounds. Between them a geometric grid is searched, with the
        turning points added, since one of those separates any two changes that lie close together.
        """
        if len(self.terms) < 2:
            return []
        steps = 4 + max(k for _, _, k in self.terms)
        octave, end = self._before_first_zero(), self._after_last_zero()
        grid = []
        while octave <= end:
            grid += [octave * (1 + fmpq(step, steps)) for step in range(steps)]
            octave *= 2
        grid.append(octave)
        return self._zeros(sorted(grid + self.derivative()._zeros(grid)))

    def _at_zero(self) -> fmpq:
        return sum((c for c, _, k in self.terms if k == 0), fmpq(0))

    def _zeros(self, grid: list[fmpq]) -> list[fmpq]:
        zeros = []
        signs = [(t, self.at(t, bits=2) > 0) for t in grid]
        for (low, positive), (high, then_positive) in pairwise(signs):
            if positive != then_positive:
                for _ in range(_BISECTIONS):
                    middle = (low + high) / 2
                    unchanged = (self.at(middle, bits=2) > 0) == positive
                    low, high = (middle, high) if unchanged else (low, middle)
                zeros.append(low)
        return zeros

    def _before_first_zero(self) -> fmpq:
        """A time up to which the first term of the Taylor series outweighs the remainder."""
        leading = self
        while leading._at_zero() == 0:
            leading = leading.derivative()
        span = 1 / (max(a for _, a, _ in self.terms) or fmpq(1))
        slope = sum((abs(c) * span**k for c, _, k in leading.derivative().terms), fmpq(0))
        while 2 * span * slope > abs(leading._at_zero()):
            span /= 2
        return span

    def _after_last_zero(self) -> fmpq:
        """A time from which the term that decays slowest outweighs all the others."""
        (c0, a0, k0), *others = sorted(self.terms, key=lambda term: (term[1], -term[2]))
        ratios = [(abs(c / c0), a - a0, k - k0) for c, a, k in others]
        # Each ratio falls once past its peak.
        t = max((max(k, 1) / a for _, a, k in ratios if a != 0), default=fmpq(1))
        with precision(bits=53):
            while not sum((c * arb(t) ** k * arb(-a * t).exp() for c, a, k in ratios), arb(0)) < 1:
                t *= 2
        return t
