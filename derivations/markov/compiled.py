"""The same elimination for large chains, compiled by Numba, on the numbers of `wide`."""

import copy
from collections.abc import Mapping
from functools import cached_property
from operator import mul
from typing import Any

import numpy as np
from numba import njit
from scipy import sparse
from scipy.sparse.linalg import spilu

from derivations.markov.elimination import Rows, TooLarge, Vector
from derivations.markov.wide import (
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

MAX_FILL = 30_000_000
MAX_OPERATIONS = 3e10


class CompiledElimination:
    """Takes and returns flint's intervals, but works with 31 digits."""

    def __init__(self, rows: Rows, exits: Vector, start: int, zero: Any) -> None:
        self._zero, self._exits = zero, exits
        states = list(rows)
        place = {state: number for number, state in enumerate(states)}
        sources = np.repeat(np.arange(len(states)), [len(row) for row in rows.values()])
        targets = np.array([place[target] for row in rows.values() for target in row], dtype=int)
        rank = _minimum_degree_ranks(_symmetric(sources, targets, len(states)))
        self._states = [states[number] for number in np.argsort(rank)]
        sources, targets = rank[sources], rank[targets]
        upper = _filled(_symmetric(sources, targets, len(states)))
        lower = upper.T.tocsr()
        self._pattern = (lower.indptr, lower.indices, upper.indptr, upper.indices)
        by_source = np.argsort(sources, kind="stable")
        weights = from_intervals(weight for row in rows.values() for weight in row.values())
        self._given = (sources[by_source], targets[by_source], weights[by_source])
        self._rank, self._start = rank, int(rank[place[start]])
        # The products that one solution takes, and that the elimination does.
        self.size = 2 * upper.nnz + 2 * len(states)
        self.operations = float((np.diff(upper.indptr).astype(float) ** 2).sum()) + self.size

    def with_exits(self, exits: Vector) -> "CompiledElimination":
        """The same states and weights with other exits, which may be negative."""
        other = copy.copy(self)
        other._exits = exits
        vars(other).pop("_factors", None)
        return other

    @property
    def is_positive(self) -> bool:
        """Whether the chain is sure to exit, in spite of negative exits."""
        return bool((self._factors[2][:, 0] > 0).all())

    def at_start(self, rewards: Mapping[int, Any]) -> Any:
        """The solution at the start state."""
        solution = _solve(self._pattern, self._factors, self._vector(rewards))
        return to_intervals(solution[[self._start]], 16 + len(solution))[0]

    def solve(self, rewards: Mapping[int, Any]) -> Vector:
        """The solution at every state."""
        solution = _solve(self._pattern, self._factors, self._vector(rewards))
        return dict(zip(self._states, to_intervals(solution, 16 + len(solution)), strict=True))

    def repeated(self, rewards: Vector, starts: Vector, factor: Any, count: int) -> list[Any]:
        """Solutions times `factor`, each the reward of the next, averaged over the `starts`."""
        vector, found = self._vector(rewards), []
        places = [self._states.index(state) for state in starts]
        for k in range(1, count + 1):
            solution = to_intervals(_solve(self._pattern, self._factors, vector)[places], 16 + k)
            found.append(sum(map(mul, starts.values(), solution)) * factor**k)
        return found

    def solve_doubles(self, rewards: Any, factor: Any) -> Any:
        """The solution times `factor`, as an array of doubles in the order of the rows."""
        high, _, exponent = from_intervals([factor])[0]
        vector = zeros(len(rewards))
        vector[self._rank, 0], vector[self._rank, 2] = rewards * high, exponent
        solution = _solve(self._pattern, self._factors, vector)[self._rank]
        return np.ldexp(solution[:, 0], solution[:, 2].clip(-2000, 2000).astype(np.int32))

    @cached_property
    def _factors(self) -> Any:
        return _factorise(self._pattern, self._given, self._vector(self._exits))

    def _vector(self, entries: Mapping[int, Any]) -> Any:
        return from_intervals(entries.get(state, self._zero) for state in self._states)


def _symmetric(sources: Any, targets: Any, size: int) -> Any:
    links = sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
    return links + links.T


def _minimum_degree_ranks(links: Any) -> Any:
    # SciPy offers SuperLU's ordering only with a factorisation, so ask for the cheapest one.
    dominant = (links + sparse.diags_array(4 * links.sum(axis=1) + 1)).tocsc()
    options = {"SymmetricMode": True}
    factors = spilu(dominant, drop_tol=1, permc_spec="MMD_AT_PLUS_A", options=options)
    return factors.perm_c.astype(np.int64)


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


@njit(cache=True)
def _factorise(pattern: Any, given: Any, exits: Any) -> Any:
    """Row by row: the shares of earlier states, the weights to later ones, and 1 / their total."""
    lower_at, lower, upper_at, upper = pattern
    sources, targets, given_weights = given
    shares, weights = zeros(len(lower)), zeros(len(upper))
    inverses, row = zeros(len(exits)), zeros(len(exits))
    read = 0
    for i in range(len(exits)):
        while read < len(sources) and sources[read] == i:
            put(row, targets[read], get(given_weights, read))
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


@njit(cache=True)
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
