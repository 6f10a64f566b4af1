"""The state elimination of `gth` for large chains, compiled by Numba, in double-double numbers."""

import copy
import math
from collections.abc import Mapping
from functools import cached_property
from operator import mul
from typing import Any

import numpy as np
from scipy import sparse

from derivations.markov.steady.gth import Rows, Vector
from derivations.markov.steady.ordering import minimum_degree_ranks
from derivations.numerics import TooLarge
from derivations.numerics.batch import Batch, at_point
from derivations.numerics.double_double import (
    ZERO,
    add,
    from_intervals,
    get,
    inverse,
    normal,
    put,
    times,
    to_intervals,
    zeros,
)
from derivations.numerics.jit import inlined, interrupted, kernel

MAX_FILL = 30_000_000
MAX_OPERATIONS = 3e10


class EliminationPlan:
    """The order in which states are removed, and the links that this fills in.

    It depends on the graph alone, so it serves for any weights and exits. In its vectors each state
    has the place of its `rank`, and the weights are those of the links at `link_order`. `size` and
    `operations` are the products in one solution and in the elimination. `rounding` bounds the
    relative error of a solution.
    """

    def __init__(self, sources: Any, targets: Any, states: int) -> None:
        self.rank = minimum_degree_ranks(_symmetric(sources, targets, states))
        sources = self.rank[sources]
        targets = self.rank[targets]
        upper = _filled(_symmetric(sources, targets, states))
        lower = upper.T.tocsr()
        # By rank, the earlier and the later states that each one meets.
        self._pattern = lower.indptr, lower.indices, upper.indptr, upper.indices
        self.link_order = np.argsort(sources, kind="stable")
        self._links = sources[self.link_order], targets[self.link_order]
        self.size, self.operations = _costs(self._pattern)
        self.rounding = _rounding(self._pattern, sources)

    def factors(self, weights: Any, exits: Any) -> Any:
        """The eliminated equations, if the states also have these `exits`. It overwrites them."""
        return _factorise(self._pattern, (*self._links, weights), exits)

    def solve(self, factors: Any, rewards: Any) -> Any:
        """The total reward from each state until the exit. It overwrites the `rewards`."""
        return _solve(self._pattern, factors, rewards)

    def solve_transposed(self, factors: Any, start: Any, floor: float = -math.inf) -> Any:
        """The mean time in each state until the exit. It overwrites the `start`.

        A number whose exponent is below the `floor` is dropped, and costs no further work.
        """
        return _solve_transposed(self._pattern, factors, start, floor)


class CompiledElimination:
    """Takes and returns flint's intervals, but works with 31 digits."""

    def __init__(self, rows: Rows, exits: Vector, start: int, zero: Any) -> None:
        self._zero, self._exits = zero, exits
        states = list(rows)
        place = {state: number for number, state in enumerate(states)}
        sources = np.repeat(np.arange(len(states)), [len(row) for row in rows.values()])
        targets = np.array([place[target] for row in rows.values() for target in row], dtype=int)
        self._plan = plan = EliminationPlan(sources, targets, len(states))
        self._states = [states[number] for number in np.argsort(plan.rank)]
        weights = [weight for row in rows.values() for weight in row.values()]
        self._weights = _IntervalColumn([weights[link] for link in plan.link_order.tolist()])
        self._point = 0
        self._given = self._weights.at(0)
        self._start = int(plan.rank[place[start]])
        self.size = plan.size
        self.operations = plan.operations
        self._roundings = plan.rounding * 2.0**104

    def with_exits(self, exits: Any) -> "CompiledElimination":
        """The same states and weights with other exits, which may be negative."""
        other = copy.copy(self)
        other._exits = exits
        vars(other).pop("_factors", None)
        return other

    def at_point(self, point: int) -> "CompiledElimination":
        """The same at another point, if the numbers are batches."""
        other = self.with_exits(self._exits)
        other._point, other._given = point, self._weights.at(point)
        return other

    @property
    def is_positive(self) -> bool:
        """Whether the chain is sure to exit, in spite of negative exits."""
        return bool((self._factors[2][:, 0] > 0).all())

    def at_start(self, rewards: Mapping[int, Any]) -> Any:
        """The solution at the start state."""
        solution = self._plan.solve(self._factors, self._vector(rewards))
        return to_intervals(solution[[self._start]], self._roundings)[0]

    def solve(self, rewards: Mapping[int, Any]) -> Vector:
        """The solution at every state."""
        solution = self._plan.solve(self._factors, self._vector(rewards))
        return dict(zip(self._states, to_intervals(solution, self._roundings), strict=True))

    def repeated(self, rewards: Vector, starts: Vector, factor: Any, count: int) -> list[Any]:
        """Solutions times `factor`, each the reward of the next, averaged over the `starts`."""
        vector, found = self._vector(rewards), []
        places = [self._states.index(state) for state in starts]
        for k in range(1, count + 1):
            solution = to_intervals(self._plan.solve(self._factors, vector)[places], 16 + k)
            found.append(sum(map(mul, starts.values(), solution)) * factor**k)
        return found

    def solve_doubles(self, rewards: Any, factor: Any) -> Any:
        """The solution times `factor`, as an array of doubles in the order of the rows."""
        high, _, exponent = from_intervals([factor])[0]
        vector = zeros(len(rewards))
        vector[self._plan.rank, 0], vector[self._plan.rank, 2] = rewards * high, exponent
        solution = self._plan.solve(self._factors, vector)[self._plan.rank]
        return np.ldexp(solution[:, 0], solution[:, 2].clip(-2000, 2000).astype(np.int32))

    @cached_property
    def _factors(self) -> Any:
        return self._plan.factors(self._given, self._vector(self._exits))

    def column(self, entries: Any) -> "_IntervalColumn":
        """Numbers by state in the form that any point can use, which stands in for them."""
        if isinstance(entries, _IntervalColumn):
            return entries
        return _IntervalColumn([entries.get(state, self._zero) for state in self._states])

    def _vector(self, entries: Any) -> Any:
        return self.column(entries).at(self._point)


class _IntervalColumn:
    """Intervals, or batches of them. Equal ones are usually one object, and are converted once."""

    def __init__(self, numbers: list[Any]) -> None:
        ids = np.fromiter(map(id, numbers), np.uint64)
        _, firsts, self._places = np.unique(ids, return_index=True, return_inverse=True)
        self._distinct = [numbers[place] for place in firsts.tolist()]

    def at(self, point: int) -> Any:
        return from_intervals(at_point(point, number) for number in self._distinct)[self._places]


class BatchElimination:
    """For batches of a `size`. Their points share the order of removal."""

    def __init__(self, rows: Rows, exits: Vector, start: int, zero: Any, size: int) -> None:
        first = CompiledElimination(rows, exits, start, zero)
        first = first.with_exits(first.column(exits))
        self._each = [first.at_point(point) for point in range(size)]

    def at_start(self, rewards: Mapping[int, Any]) -> Any:
        """The solution at the start state."""
        column: Any = self._each[0].column(rewards)
        return Batch(factors.at_start(column) for factors in self._each)

    def solve(self, rewards: Mapping[int, Any]) -> Vector:
        """The solution at every state."""
        column: Any = self._each[0].column(rewards)
        each = [factors.solve(column) for factors in self._each]
        return dict(
            zip(each[0], map(Batch, zip(*map(dict.values, each), strict=True)), strict=True)
        )


def balanced(sources: Any, targets: Any, weights: Any, size: int) -> tuple[Any, float]:
    """Numbers that balance the flows of each state, and a bound on their relative error.

    All states lie in closed classes.
    """
    plan = EliminationPlan(sources, targets, size)
    factors = plan.factors(weights[plan.link_order], zeros(size))
    x = zeros(size)
    # Nothing leaves the last state of a class, so it is given the number 1.
    is_last = factors[2][:, 0] == 0
    x[is_last] = factors[2][is_last] = (1, 0, 0)
    return plan.solve_transposed(factors, x)[plan.rank], plan.rounding


def _rounding(pattern: Any, sources: Any) -> float:
    """A bound on the relative error of each entry of a solution, if no input is negative.

    By the matrix-tree theorem, errors of ε in one row of weights move a solution by at most 2ε. A
    state's total has a term for each later state, and its error enters as many rows. Its own row is
    updated once for each earlier state and each of its links. A sum of k terms is not made `normal`
    on the way, so it is off by about k² · 2⁻¹⁰⁶. The further factor 4 is for the two passes of a
    solution, and the constants are for the products and the inverse.
    """
    lower_at, _, upper_at, _ = pattern
    later = np.diff(upper_at)
    updates = np.diff(lower_at) + np.bincount(sources, minlength=len(later))
    return 2.0**-103 * float(((later + 4.0) ** 3 + (updates + 12.0) ** 2).sum())


def _costs(pattern: Any) -> tuple[int, float]:
    """The products that one solution takes, and that the elimination does."""
    later = np.diff(pattern[2]).astype(float)
    solution = 2 * int(later.sum()) + 2 * len(later)
    return solution, float((later**2).sum()) + solution


def _symmetric(sources: Any, targets: Any, size: int) -> Any:
    links = sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
    return links + links.T


def _filled(links: Any) -> Any:
    """The later states to which each state is linked when its turn comes."""
    inherited: dict[int, set[int]] = {}
    later = sparse.triu(links, format="csr")
    rows, fill, operations = [], 0, 0
    for state, own in enumerate(np.split(later.indices, later.indptr[1:-1])):
        neighbours = inherited.pop(state, set())
        neighbours.update(own.tolist())
        neighbours.discard(state)
        rows.append(np.sort(np.fromiter(neighbours, dtype=np.int32)))
        fill, operations = fill + len(neighbours), operations + len(neighbours) ** 2
        if fill > MAX_FILL or operations > MAX_OPERATIONS:
            raise TooLarge("the chain is too densely linked to solve; merge equivalent states")
        if neighbours:
            inherited.setdefault(int(rows[-1][0]), set()).update(neighbours)
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    return sparse.csr_array((np.ones(fill, bool), np.concatenate(rows), starts), shape=links.shape)


@kernel
def _factorise(pattern: Any, given: Any, exits: Any) -> Any:
    """Row by row: the shares of earlier states, the weights to later ones, and 1 / their total."""
    lower_at, lower, upper_at, upper = pattern
    sources, targets, given_weights = given
    shares, weights = zeros(len(lower)), zeros(len(upper))
    inverses, row = zeros(len(exits)), zeros(len(exits))
    read = 0
    for i in range(len(exits)):
        if i % 8 == 0 and interrupted():
            break
        while read < len(sources) and sources[read] == i:
            put(row, targets[read], add(get(row, targets[read]), get(given_weights, read)))
            read += 1
        total = get(exits, i)
        for p in range(lower_at[i], lower_at[i + 1]):
            k = lower[p]
            share = normal(times(normal(get(row, k)), get(inverses, k)))
            put(shares, p, share)
            put(row, k, ZERO)
            if share[0]:
                for q in range(upper_at[k], upper_at[k + 1]):
                    put(row, upper[q], add(get(row, upper[q]), times(share, get(weights, q))))
                total = add(total, times(share, get(exits, k)))
        put(row, i, ZERO)
        put(exits, i, normal(total))
        for q in range(upper_at[i], upper_at[i + 1]):
            put(weights, q, normal(get(row, upper[q])))
            put(row, upper[q], ZERO)
            total = add(total, get(weights, q))
        put(inverses, i, inverse(normal(total)))
    return shares, weights, inverses


@kernel
def _solve(pattern: Any, factors: Any, x: Any) -> Any:
    """Turn the rewards `x` into the solution."""
    lower_at, lower, upper_at, upper = pattern
    shares, weights, inverses = factors
    for i in range(len(x)):
        total = get(x, i)
        for p in range(lower_at[i], lower_at[i + 1]):
            total = add(total, times(get(shares, p), get(x, lower[p])))
        put(x, i, normal(total))
    for i in range(len(x) - 1, -1, -1):
        total = get(x, i)
        for q in range(upper_at[i], upper_at[i + 1]):
            total = add(total, times(get(weights, q), get(x, upper[q])))
        put(x, i, normal(times(normal(total), get(inverses, i))))
    return x


@kernel
def _solve_transposed(pattern: Any, factors: Any, x: Any, floor: float) -> Any:
    """The steps of `_solve` in reverse, each the other way."""
    lower_at, lower, upper_at, upper = pattern
    shares, weights, inverses = factors
    for i in range(len(x)):
        if _is_negligible(x, i, floor):
            continue
        put(x, i, normal(times(get(x, i), get(inverses, i))))
        for q in range(upper_at[i], upper_at[i + 1]):
            put(x, upper[q], add(get(x, upper[q]), times(get(weights, q), get(x, i))))
    for i in range(len(x) - 1, -1, -1):
        if _is_negligible(x, i, floor):
            continue
        for p in range(lower_at[i], lower_at[i + 1]):
            put(x, lower[p], add(get(x, lower[p]), times(get(shares, p), get(x, i))))
    return x


@inlined
def _is_negligible(x: Any, i: int, floor: float) -> bool:
    """Make one entry `normal`, or zero if its exponent is below the `floor`."""
    if x[i, 2] == ZERO[2]:
        return True
    number = normal(get(x, i))
    is_below = number[2] < floor
    put(x, i, ZERO if is_below else number)
    return is_below
