"""The flow between a chain's periodic moves in rational functions. It needs no SymPy."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from derivations.errors import NotDetermined
from derivations.markov.numeric_chain import ListedChain
from derivations.markov.periodic.propagator import Algebra
from derivations.markov.steady import Elimination, Vector
from derivations.numerics.rational import Rational


def in_own_unit(chain: ListedChain) -> tuple[ListedChain, Rational]:
    """A chain of rational functions with Fractions for periods, and the time that 1 stands for."""
    unit = next(iter(chain.periodic))
    periodic = {(period / unit).as_fraction(): moves for period, moves in chain.periodic.items()}
    if None in periodic:
        raise NotDetermined("the periods must be numbers, or multiples of one name")
    return replace(chain, periodic=periodic), unit


def characteristic(chain: ListedChain) -> Rational:
    """det(s − Q) of the rates alone, where s is the field's last variable."""
    field = chain.one.field
    s = field.variable(len(field.variables) - 1)
    rows = chain.among(chain.reachable)[0]
    totals = Elimination(rows, dict.fromkeys(rows, s), chain.start, s - s).totals
    return math.prod(totals, start=chain.one)


class Flows(Algebra):
    """A matrix is a list of vectors. See `Algebra`, as for the methods below."""

    def __init__(self, rates: list[Vector], states: int) -> None:
        super().__init__(rates, states)
        self._flows: dict[Fraction, list[Vector]] = {}

    @abstractmethod
    def flow(self, length: Fraction) -> list[Vector]:
        """The matrix of a stretch."""

    def matrix(self, rows: Sequence[Vector]) -> list[Vector]:
        """They are one already."""
        return list(rows)

    def rows(self, matrix: list[Vector]) -> list[Vector]:
        """Likewise."""
        return matrix

    def product(self, left: list[Vector], right: list[Vector]) -> list[Vector]:
        """Row by row."""
        found: list[Vector] = [{} for _ in left]
        for row, total in zip(left, found, strict=True):
            for k, x in row.items():
                for j, y in right[k].items():
                    total[j] = total[j] + x * y if j in total else x * y
        return found

    def flowed(self, left: Any, length: Fraction) -> Any:
        """Each length is worked out once."""
        if length not in self._flows:
            self._flows[length] = self.flow(length)
        return self.times(left, self._flows[length])

    def resolvent(self, s: Any) -> list[Vector]:
        """The Laplace transform of the flow. A counter gains from earlier places only."""
        states, one = range(self.states), s / s
        between = {i: {j: x for j, x in self.rates[i].items() if j in states} for i in states}
        discounted = Elimination(between, dict.fromkeys(states, s), 0, s - s)
        rows: list[Vector] = [{} for _ in self.rates]
        for j in states:
            for i, x in discounted.solve({j: one}).items():
                rows[i] |= {} if x == 0 else {j: x}
        for j in range(self.states, self.size):
            gains = [{j: row[j] / s} if j in row else {} for row in self.rates]
            for row, gained in zip(rows, self.product(rows, gains), strict=True):
                row |= gained
            rows[j][j] = one / s
        return rows
