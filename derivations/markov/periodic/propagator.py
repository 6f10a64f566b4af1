"""The matrix of any stretch of time, from those of the flow and of the periodic moves.

`Course` says which matrices are multiplied, and an `Algebra` does that in its own type of number.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence, Set
from fractions import Fraction
from functools import cached_property, reduce
from operator import add
from typing import Any, NamedTuple

from derivations.markov.numeric_chain import ListedChain
from derivations.markov.steady import Elimination, Vector
from derivations.numerics import TooLarge


class Algebra(ABC):
    """Matrices over some `states`, and after them counters, which gain and never lose.

    `rates` has a row for each of these: what flows from it to each other. Where a method takes a
    left factor, None stands for the identity.
    """

    def __init__(self, rates: list[Vector], states: int) -> None:
        self.rates, self.states, self.size = rates, states, len(rates)

    @abstractmethod
    def matrix(self, rows: Sequence[Vector]) -> Any:
        """The matrix of some rows, which leave out their zeros."""

    @abstractmethod
    def rows(self, matrix: Any) -> list[Vector]:
        """The other way round."""

    @abstractmethod
    def product(self, left: Any, right: Any) -> Any:
        """The product of two matrices."""

    @abstractmethod
    def flowed(self, left: Any, length: Fraction) -> Any:
        """`left` times the matrix of a stretch of that length, in which no move is due."""

    def times(self, left: Any, right: Any) -> Any:
        """The `product`, where `left` may be None."""
        return right if left is None else self.product(left, right)

    def powered(self, left: Any, squares: list[Any], power: int) -> Any:
        """`left` times a power of the first of the `squares`, which gain what that takes."""
        for bit in range(power.bit_length()):
            if bit == len(squares):
                squares.append(self.product(squares[-1], squares[-1]))
            if power >> bit & 1:
                left = self.times(left, squares[bit])
        return left

    def visits(self, matrix: Any, among: Sequence[int], start: Vector, zero: Any) -> Vector:
        """The mean number of steps from each of some states, until the chain leaves them."""
        entry, inside = self.size, set(among)
        rows, exits, chances = {entry: start}, {}, self.rows(matrix)
        for state in among:
            row = {j: x for j, x in chances[state].items() if j != state and j < self.states}
            rows[state] = {j: x for j, x in row.items() if j in inside}
            if len(rows[state]) < len(row):
                exits[state] = sum((x for j, x in row.items() if j not in inside), zero)
        worth = Elimination(rows, exits, entry, zero).visits(sum(start.values(), zero))
        return {state: worth[state] for state in among}


# The stretches between instants that may be multiplied one by one.
MAX_STRETCHES = 20_000


class RewardCounter(NamedTuple):
    """What a counter gains: `rates` per unit of time, and 1 by a move from up `into` some states.

    With `of`, it gains per unit of time what the counter of that number holds.
    """

    rates: Mapping[int, Any] = {}
    into: Set[int] = frozenset()
    of: int | None = None


def common_period(periods: Collection[Fraction]) -> Fraction:
    """Their least common multiple."""
    above = math.lcm(*(period.numerator for period in periods))
    return Fraction(above, math.gcd(*(period.denominator for period in periods)))


def common_divisor(periods: Collection[Fraction]) -> Fraction:
    """Their greatest, of which each stretch between two instants is a multiple."""
    return 1 / common_period([1 / period for period in periods])


class Course:
    """Follows a chain whose periods are Fractions.

    Its vectors hold the reachable `states` at their `places`, and then the `counters`.
    """

    def __init__(
        self,
        chain: ListedChain,
        tallies: Sequence[RewardCounter],
        algebra: Callable[..., Algebra],
    ) -> None:
        self._chain, self._tallies = chain, tallies
        self.states = list(chain.reachable)
        self.places = {state: place for place, state in enumerate(self.states)}
        self.counters = range(len(self.states), len(self.states) + len(tallies))
        self.start = {self.places[state]: x for state, x in chain.initial.items()}
        # The longest first. A period's *level* is its place here.
        self._periods = sorted(chain.periodic, reverse=True)
        self._common = [common_period(self._periods[k:]) for k in range(len(self._periods))]
        self.period = self._common[0]
        self.algebra = algebra(self._rates(), len(self.states))
        self._jumps: dict[tuple[Fraction, ...], Any] = {}
        self._squares: dict[int, list[Any]] = {}
        self._stretches = 0

    @cached_property
    def cycle(self) -> Any:
        """The matrix of the common period, with the moves at its end."""
        return self._rounds(0)[0]

    def advanced(self, left: Any, start: Fraction, end: Fraction) -> Any:
        """`left` times the matrix from just after one time to just after another."""
        self._stretches = 0
        return left if start == end else self._jumped(self._between(left, start, end, 0), end)

    def _between(self, left: Any, start: Fraction, end: Fraction, level: int) -> Any:
        """The same to just before the end, where no period above the `level` is due between."""
        if level == len(self._periods):
            return self.algebra.flowed(left, end - start)
        period = self._periods[level]
        first, last = math.ceil(start / period), math.ceil(end / period) - 1
        if first > last:
            return self._between(left, start, end, level + 1)
        if start < first * period:
            left = self._between(left, start, first * period, level + 1)
            left = self._jumped(left, first * period, level)
        # The shorter periods fall alike in each round of so many of this one.
        each = int(self._common[level] / period)
        aligned = min(last, first + -first % each)
        rounds, rest = divmod(last - aligned, each)
        left = self._one_by_one(left, range(first, aligned), level)
        if rounds:
            left = self.algebra.powered(left, self._rounds(level), rounds)
        left = self._one_by_one(left, range(last - rest, last), level)
        return self._between(left, last * period, end, level + 1)

    def _rounds(self, level: int) -> list[Any]:
        if level not in self._squares:
            each = int(self._common[level] / self._periods[level])
            self._squares[level] = [self._one_by_one(None, range(each), level)]
        return self._squares[level]

    def _one_by_one(self, left: Any, multiples: range, level: int) -> Any:
        self._stretches += multiples.stop - multiples.start
        if self._stretches > MAX_STRETCHES:
            raise TooLarge(
                f"the periods fall in over {MAX_STRETCHES:,} different ways before they meet "
                "again; round them, so that they have a shorter common multiple"
            )
        period = self._periods[level]
        for k in multiples:
            left = self._between(left, k * period, (k + 1) * period, level + 1)
            left = self._jumped(left, (k + 1) * period, level)
        return left

    def _jumped(self, left: Any, time: Fraction, level: int = 0) -> Any:
        if not (due := tuple(period for period in self._periods[level:] if time % period == 0)):
            return left
        if due not in self._jumps:
            chain = self._chain
            moves = {s: to for period in due[::-1] for s, to in chain.periodic[period].items()}
            rows = [
                self._row(state, [(moves.get(state, state), chain.one)]) for state in self.states
            ]
            self._jumps[due] = self.algebra.matrix(rows + [{k: chain.one} for k in self.counters])
        return self.algebra.times(left, self._jumps[due])

    def _rates(self) -> list[Vector]:
        rows = [self._row(s, [step[:2] for step in self._chain.steps[s]]) for s in self.states]
        rows += [{} for _ in self.counters]
        for counter, tally in zip(self.counters, self._tallies, strict=True):
            for state in tally.rates.keys() & self.places.keys():
                rows[self.places[state]][counter] = tally.rates[state]
            if tally.of is not None:
                rows[self.counters[tally.of]][counter] = self._chain.one
        return rows

    def _row(self, state: int, moves: Sequence[tuple[int, Any]]) -> Vector:
        """The weight of some moves to each place, and to the counters that count them."""
        weights: dict[int, list[Any]] = {}
        for target, weight in moves:
            weights.setdefault(self.places[target], []).append(weight)
            for counter, tally in zip(self.counters, self._tallies, strict=True):
                if target in tally.into and state not in self._chain.down:
                    weights.setdefault(counter, []).append(weight)
        return {place: reduce(add, parts) for place, parts in weights.items()}
