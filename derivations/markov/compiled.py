"""The same elimination for large chains, compiled by Numba.

A number is a double and a separate exponent of two, since the mean life of a hundred redundant
units is far beyond the range of a double alone.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from flint import arb
from numba import njit
from scipy import sparse
from scipy.sparse.linalg import spilu

from derivations.markov.elimination import Rows, TooLarge, Vector

MAX_FILL = 30_000_000
MAX_OPERATIONS = 3e10

# Not a bound, but the usual error. It lets a later subtraction show that it has lost digits.
_ROUNDING = arb(1, 2.0**-48)
_EXPONENT_OF_ZERO = -(2**50)
_HALVINGS = np.append(0.5 ** np.arange(200), 0.0)


class CompiledElimination:
    """Takes and returns flint's intervals, but works at the precision of a double."""

    def __init__(self, rows: Rows, exits: Vector, start: int, zero: Any) -> None:
        self._zero, self._start = zero, start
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
        mantissas, exponents = _split(weight for row in rows.values() for weight in row.values())
        given = (sources[by_source], targets[by_source], mantissas[by_source], exponents[by_source])
        self._factors = _factorise(self._pattern, given, self._vector(exits))

    def at_start(self, rewards: Mapping[int, Any]) -> Any:
        """The solution at the start state."""
        return self.solve(rewards)[self._start]

    def solve(self, rewards: Mapping[int, Any]) -> Vector:
        """The solution at every state."""
        mantissas, exponents = _solve(self._pattern, self._factors, self._vector(rewards))
        numbers = zip(self._states, mantissas.tolist(), exponents.tolist(), strict=True)
        return {state: arb((int(m * 2**53), e - 53)) * _ROUNDING for state, m, e in numbers}

    def _vector(self, entries: Mapping[int, Any]) -> Any:
        return _split(entries.get(state, self._zero) for state in self._states)


def _split(numbers: Iterable[Any]) -> Any:
    mantissas, exponents = [], []
    for number in numbers:
        whole, power = number.mid().man_exp()
        mantissa, exponent = math.frexp(int(whole))
        mantissas.append(mantissa)
        exponents.append(exponent + int(power) if mantissa else _EXPONENT_OF_ZERO)
    return np.array(mantissas, dtype=float), np.array(exponents, dtype=np.int64)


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
def _add(m: float, e: int, other_m: float, other_e: int) -> tuple[float, int]:
    if e >= other_e:
        return m + other_m * _HALVINGS[min(e - other_e, 200)], e
    return other_m + m * _HALVINGS[min(other_e - e, 200)], other_e


@njit(cache=True)
def _normal(m: float, e: int) -> tuple[float, int]:
    mantissa, exponent = math.frexp(m)
    return mantissa, e + exponent if m else _EXPONENT_OF_ZERO


@njit(cache=True)
def _factorise(pattern: Any, given: Any, exits: Any) -> Any:
    """Row by row: the shares of earlier states, the weights to later ones, and their total."""
    lower_at, lower, upper_at, upper = pattern
    sources, targets, given_m, given_e = given
    exit_m, exit_e = exits
    share_m, share_e = np.empty(len(lower)), np.empty(len(lower), np.int64)
    weight_m, weight_e = np.empty(len(upper)), np.empty(len(upper), np.int64)
    total_m, total_e = exit_m.copy(), exit_e.copy()
    row_m, row_e = np.zeros(len(exit_m)), np.full(len(exit_m), _EXPONENT_OF_ZERO)
    read = 0
    for i in range(len(exit_m)):
        while read < len(sources) and sources[read] == i:
            row_m[targets[read]], row_e[targets[read]] = given_m[read], given_e[read]
            read += 1
        for p in range(lower_at[i], lower_at[i + 1]):
            k = lower[p]
            m, e = _normal(row_m[k] / total_m[k], row_e[k] - total_e[k])
            share_m[p], share_e[p] = m, e
            row_m[k], row_e[k] = 0.0, _EXPONENT_OF_ZERO
            if m:
                for q in range(upper_at[k], upper_at[k + 1]):
                    j = upper[q]
                    row_m[j], row_e[j] = _add(row_m[j], row_e[j], m * weight_m[q], e + weight_e[q])
                exit_m[i], exit_e[i] = _add(exit_m[i], exit_e[i], m * exit_m[k], e + exit_e[k])
        row_m[i], row_e[i] = 0.0, _EXPONENT_OF_ZERO
        m, e = _normal(exit_m[i], exit_e[i])
        exit_m[i], exit_e[i] = m, e
        for q in range(upper_at[i], upper_at[i + 1]):
            j = upper[q]
            weight_m[q], weight_e[q] = _normal(row_m[j], row_e[j])
            row_m[j], row_e[j] = 0.0, _EXPONENT_OF_ZERO
            m, e = _add(m, e, weight_m[q], weight_e[q])
        total_m[i], total_e[i] = _normal(m, e)
    return share_m, share_e, weight_m, weight_e, total_m, total_e


@njit(cache=True)
def _solve(pattern: Any, factors: Any, rewards: Any) -> Any:
    lower_at, lower, upper_at, upper = pattern
    share_m, share_e, weight_m, weight_e, total_m, total_e = factors
    x_m, x_e = rewards
    for i in range(len(x_m)):
        m, e = x_m[i], x_e[i]
        for p in range(lower_at[i], lower_at[i + 1]):
            m, e = _add(m, e, share_m[p] * x_m[lower[p]], share_e[p] + x_e[lower[p]])
        x_m[i], x_e[i] = _normal(m, e)
    for i in range(len(x_m) - 1, -1, -1):
        m, e = x_m[i], x_e[i]
        for q in range(upper_at[i], upper_at[i + 1]):
            m, e = _add(m, e, weight_m[q] * x_m[upper[q]], weight_e[q] + x_e[upper[q]])
        x_m[i], x_e[i] = _normal(m / total_m[i], e - total_e[i])
    return x_m, x_e
