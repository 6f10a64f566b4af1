"""Subtraction-free elimination of a dense chain, by blocks, so that BLAS does the work.

Only sums, products and quotients of positive numbers occur, so each entry of a result keeps
its relative accuracy however seldom the chain is left. `derivations.markov` does the same for
sparse chains, but the daisy chains fill in completely, and there this is several times quicker.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def mean_visits(moves: Array, leaves: Array) -> Array:
    """(I − `moves`)⁻¹, where `leaves` is each state's chance to leave the chain at a step."""
    if len(leaves) <= 1:
        return np.diag(1 / leaves)
    a, b = slice(len(leaves) // 2), slice(len(leaves) // 2, None)
    within_a = mean_visits(moves[a, a], leaves[a] + moves[a, b].sum(axis=1))
    reaches_b, from_b = within_a @ moves[a, b], moves[b, a] @ within_a
    visits = np.empty_like(moves)
    visits[b, b] = mean_visits(
        moves[b, b] + moves[b, a] @ reaches_b, leaves[b] + from_b @ leaves[a]
    )
    visits[a, b] = reaches_b @ visits[b, b]
    visits[b, a] = visits[b, b] @ from_b
    visits[a, a] = within_a + reaches_b @ visits[b, a]
    return visits


def stationary_law(moves: Array) -> Array:
    """The stationary law, from the mean visits between two returns to a common state.

    From a rare state the counts could overflow, so a rough iteration first finds a common one.
    """
    rough = np.full(len(moves), 1 / len(moves))
    for _ in range(40):
        rough = (rough + rough @ moves) / 2
    common = int(rough.argmax())
    rest = np.arange(len(moves)) != common
    weights = np.ones(len(moves))
    weights[rest] = moves[common, rest] @ mean_visits(
        moves[np.ix_(rest, rest)], moves[rest, common]
    )
    return weights / weights.sum()
