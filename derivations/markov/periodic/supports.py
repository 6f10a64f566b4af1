"""Which entries of the matrices of `propagator` are not 0. A row is the bits of an integer."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from operator import or_
from typing import Any

from derivations.markov.periodic.propagator import Algebra
from derivations.markov.steady import Vector
from derivations.numerics import TooLarge

# No numbers could be had of more, and their graph alone would take minutes.
MAX_STATES = 4000


def as_bits(places: Iterable[int]) -> int:
    """A set of places as an integer."""
    return sum(1 << place for place in places)


def members(bits: int) -> list[int]:
    """The other way round."""
    return [place for place, digit in enumerate(bin(bits)[:1:-1]) if digit == "1"]


class Supports(Algebra):
    """See `Algebra`, as for the methods below."""

    def matrix(self, rows: Sequence[Vector]) -> list[int]:
        """Only the places count."""
        return list(map(as_bits, rows))

    def rows(self, matrix: list[int]) -> list[Vector]:
        """Each entry is True."""
        return [dict.fromkeys(members(row), True) for row in matrix]

    def product(self, left: list[int], right: list[int]) -> list[int]:
        """Most rows are alike."""
        found = {row: reduce(or_, map(right.__getitem__, members(row)), 0) for row in set(left)}
        return [found[row] for row in left]

    def flowed(self, left: Any, length: Fraction) -> Any:
        """What can happen at all can happen in any time."""
        return self.times(left, self._flow)

    def closure(self, matrix: list[int]) -> list[int]:
        """Where each place leads in any number of steps, or none."""
        if self.states > MAX_STATES:
            raise TooLarge(f"with periodic moves, {self.states:,} states are too many")
        reach = [row | 1 << place for place, row in enumerate(matrix)]
        while reach != (reach := self.product(reach, reach)):
            pass
        return reach

    @cached_property
    def _flow(self) -> list[int]:
        return self.closure(self.matrix(self.rates))
