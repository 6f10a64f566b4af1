"""The rows of an elimination's tables, and which row two of them make when they are joined.

A row says how the parts that a table has seen connect the nodes of its scope. It is an integer with
four bits for each node. The first node of a connected block is its head, and the others hold the
head's place, counted from 1. A head holds 0, or `_MARK` if the block has a terminal. A failed node
holds `_DEAD`. Once the outcome is sure, a row holds only that and the failed nodes.

`joined` is the only statement of the rules: Python runs it as it is, and Numba compiles it.
"""

from functools import cache
from itertools import product

import numpy as np

from derivations.network.exact.frontier_states import fields_equal

LARGEST_BAG = 13
FAILED, CONNECTED = 1 << 4 * LARGEST_BAG, 2 << 4 * LARGEST_BAG
_OUTCOMES = FAILED | CONNECTED
_DEAD, _MARK = 14, 15
_ONES = (FAILED - 1) // 15  # the lowest bit of each node


@cache
def leaf_rows(
    ends: tuple[int, ...], is_terminal: tuple[bool, ...], is_fragile: tuple[bool, ...]
) -> np.ndarray:
    """The rows of one part, whose `ends` are places. They take turns: it fails, it works."""
    if len(ends) == 1:
        return np.array([_DEAD, 0])
    a, b = sorted(ends)
    marks = sum(_MARK << 4 * at for at in ends if is_terminal[at])
    linked = (_MARK if marks else 0) << 4 * a | a + 1 << 4 * b
    cases = product(*([0, _DEAD << 4 * at][: 1 + can] for at, can in enumerate(is_fragile)))
    return np.array(
        [
            row
            for dead in map(sum, cases)
            for row in (marks | dead, marks | dead if dead else linked)
        ]
    )


def widened(rows: np.ndarray, places: tuple[int, ...]) -> np.ndarray:
    """The rows over a larger bag, in which their nodes have the rising `places`."""
    if places[-1] < len(places):
        return rows
    renamed = np.arange(16)
    renamed[1 : 1 + len(places)] = [place + 1 for place in places]
    result = rows & _OUTCOMES
    for at, place in enumerate(places):
        result |= (renamed << 4 * place)[rows >> 4 * at & 15]
    return result


def failed_among(rows: np.ndarray, places: set[int]) -> np.ndarray:
    """Which of the nodes at `places` have failed. Only rows that agree on this can be joined."""
    return fields_equal(rows, _DEAD, 4, sum(1 << 4 * at for at in places))  # type: ignore[arg-type, return-value]


def joined(row: int, other: int, kept: int, has_all_terminals: bool) -> int:
    """The row with the connections of both, over the first `kept` nodes."""
    dead = (fields_equal(row, _DEAD, 4, _ONES) | fields_equal(other, _DEAD, 4, _ONES)) * _DEAD
    scope = (1 << 4 * kept) - 1
    if (row | other) & _OUTCOMES:
        return (row | other) & _OUTCOMES | dead & scope
    row |= dead
    for at in range(LARGEST_BAG):
        field = other >> 4 * at & 15
        if field == _MARK:
            row |= _MARK << 4 * _head(row, at)
        elif field and field != _DEAD:
            row = _merged(row, _head(row, at), _head(row, field - 1))
    marked = fields_equal(row, _MARK, 4, _ONES)
    if has_all_terminals and marked & (marked - 1) == 0:
        return CONNECTED | dead & scope
    return FAILED | dead & scope if marked > scope else row & scope


def _merged(row: int, head: int, other: int) -> int:
    if head == other:
        return row
    first, second = min(head, other), max(head, other)
    mark = row >> 4 * second & 15
    moved = fields_equal(row, second + 1, 4, _ONES) * (second + 1 ^ first + 1)
    return (row | mark << 4 * first) ^ (mark ^ first + 1) << 4 * second ^ moved


def _head(row: int, at: int) -> int:
    field = row >> 4 * at & 15
    return at if field == 0 or field == _MARK else field - 1
