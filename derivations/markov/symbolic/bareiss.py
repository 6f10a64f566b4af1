"""State elimination on polynomials in few variables, each packed into one long integer.

With large enough powers of two for its variables, a polynomial's coefficients are the digits of
its value (Kronecker). Integers multiply many times faster than polynomials, and Bareiss's exact
divisions keep them whole, so only the final result needs a greatest common divisor.
"""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import product
from typing import Any

from flint import fmpz

from derivations.markov.steady import Elimination, Rows, Vector, removal_order
from derivations.numerics.rational import Field, Rational

# In paths rerouted, times the bits of a packed result. It takes a second or two.
_MAX_WORK = 1.5e9
# Beyond this, most of the digits would be zeros.
_MAX_BITS = 2_000_000
_EXIT, _REWARD = -1, -2


class PackedElimination:
    """Takes and returns rational functions. Those that pack badly go to `Elimination`."""

    def __init__(self, rows: Rows, exits: Vector, start: int, zero: Rational) -> None:
        self._given = (rows, exits, start, zero)
        self._zero, self._field, self._start = zero, zero.field, start
        self._equations: Rows = {}
        self._scales: Vector = {}
        for state, row in rows.items():
            weights = row | {_EXIT: exits[state]} if state in exits else row
            self._equations[state], self._scales[state] = _cleared(weights, self._field)
        # Bareiss's divisors need every link to be treated as if it ran both ways.
        links = {state: dict(row) for state, row in rows.items()}
        for state, row in rows.items():
            for target in row:
                links[target][state] = None
        self._order = list(removal_order(links, start))

    def at_start(self, rewards: Mapping[int, Any]) -> Any:
        """The solution at the start state, which needs no back-substitution."""
        found = self._solved(rewards, everywhere=False)
        return found[self._start] if found else self._unpacked.at_start(rewards)

    def solve(self, rewards: Mapping[int, Any]) -> Vector:
        """The solution at every state."""
        return self._solved(rewards, everywhere=True) or self._unpacked.solve(rewards)

    @cached_property
    def _unpacked(self) -> Elimination:
        return Elimination(*self._given)

    def _solved(self, rewards: Mapping[int, Any], everywhere: bool) -> Vector | None:
        cleared, scale = _cleared(rewards, self._field)
        cleared = {state: reward * self._scales[state] for state, reward in cleared.items()}
        packing = _Packing(self._field, self._equations.values(), list(cleared.values()))
        paths = sum((1 + len(linked)) ** 2 for _, linked in self._order)
        if packing.bits > min(_MAX_BITS, _MAX_WORK / paths):
            return None
        rows = {
            state: {target: packing.pack(weight) for target, weight in row.items()}
            for state, row in self._equations.items()
        }
        for state, reward in cleared.items():
            rows[state][_REWARD] = packing.pack(reward)
        totals = _eliminate(rows, self._order)
        # By Cramer's rule, each unknown times the determinant is whole.
        determinant = totals[self._start]
        multiples = {_EXIT: 0, _REWARD: determinant, self._start: rows[self._start].get(_REWARD, 0)}
        for state, _ in reversed(self._order[:-1] if everywhere else []):
            onward = sum(weight * multiples[target] for target, weight in rows[state].items())
            multiples[state] = onward // totals[state]
        below = Rational(self._field, packing.unpack(determinant) * scale, self._field.unit)
        return {
            state: Rational(self._field, packing.unpack(multiple), self._field.unit).over(below)
            for state, multiple in multiples.items()
            if state in rows
        }


def _eliminate(rows: Rows, order: list[tuple[int, list[int]]]) -> Vector:
    """Leave each row as it is at its removal, and return the totals of that time.

    A row is multiplied by the total of each state that it absorbs. An earlier total that is a
    factor of both rows would then be there twice, and is divided out.
    """
    totals: Vector = {}
    factors: dict[int, set[int]] = {state: set() for state in rows}
    for state, linked in order:
        row = rows[state]
        total = totals[state] = sum(w for target, w in row.items() if target != _REWARD)
        for source in linked:
            weight = rows[source].pop(state, 0)
            merged = {target: total * w for target, w in rows[source].items()}
            for target, onward in row.items() if weight else ():
                if target != source:
                    merged[target] = merged.get(target, 0) + weight * onward
            if shared := factors[source] & factors[state]:
                divisor = math.prod(totals[earlier] for earlier in shared)
                merged = {target: w // divisor for target, w in merged.items()}
            rows[source], factors[source] = merged, factors[source] - shared | {state}
    return totals


class _Packing:
    """Room for a determinant: a sum of products of one weight from each row, or one reward."""

    def __init__(self, field: Field, rows: Iterable[Vector], rewards: list[Any]) -> None:
        self._ring = field.ring
        self._lengths, largest = [1] * field.ring.nvars(), fmpz(2)
        for polynomials in [*(row.values() for row in rows), [field.unit, *rewards]]:
            degrees = zip(*(polynomial.degrees() for polynomial in polynomials), strict=True)
            self._lengths = [n + int(max(d)) for n, d in zip(self._lengths, degrees, strict=True)]
            largest *= sum(abs(c) for polynomial in polynomials for c in polynomial.coeffs())
        self._bytes = largest.bit_length() // 8 + 1
        self.bits = 8 * self._bytes * math.prod(self._lengths)

    @cached_property
    def _point(self) -> list[Any]:
        strides = (math.prod(self._lengths[k + 1 :]) for k in range(len(self._lengths)))
        return [fmpz(1) << 8 * self._bytes * stride for stride in strides]

    def pack(self, polynomial: Any) -> Any:
        return polynomial(*self._point)

    def unpack(self, number: Any) -> Any:
        # Half the base is added to every digit, so that a negative one does not borrow.
        size, half = self._bytes, 1 << 8 * self._bytes - 1
        halves = int.from_bytes(half.to_bytes(size) * math.prod(self._lengths))
        digits = (int(number) + halves).to_bytes(self.bits // 8)
        monomials = product(*(range(length - 1, -1, -1) for length in self._lengths))
        found = (int.from_bytes(digits[k : k + size]) - half for k in range(0, len(digits), size))
        return self._ring.from_dict({m: c for m, c in zip(monomials, found, strict=True) if c})


def _cleared(functions: Mapping[int, Rational], field: Field) -> tuple[Vector, Any]:
    """The functions times their least common denominator, and that denominator."""
    scale = field.unit
    for function in functions.values():
        if function.denominator != scale:
            scale *= function.denominator / scale.gcd(function.denominator)
            field.spend(len(scale), 1)
    if scale.is_one():
        return {key: function.numerator for key, function in functions.items()}, scale
    return {key: f.numerator * (scale / f.denominator) for key, f in functions.items()}, scale
