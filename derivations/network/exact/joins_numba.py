"""The inner loops of a large elimination. Importing this loads Numba."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from derivations.network.exact import joins
from derivations.network.exact.frontier_states import fields_equal
from derivations.network.exact.joins import joined
from derivations.numerics.double_double import add, from_fractions, get, normal, put, times, zeros
from derivations.numerics.jit import also_compiled, interrupted, kernel

for function in (fields_equal, joins._head, joins._merged, joined):
    also_compiled(function)


@kernel
def join_all(rows: Any, left: Any, others: Any, right: Any, kept: int, has_all: bool) -> Any:
    """`joined` for each pair of a row `left` and another `right`."""
    result = np.empty(left.size, np.int64)
    for pair in range(left.size):
        if pair & 0xFFFFF == 0xFFFFF and interrupted():
            break
        result[pair] = joined(rows[left[pair]], others[right[pair]], kept, has_all)
    return result


@kernel
def sum_products(x: Any, in_x: Any, y: Any, in_y: Any, in_result: Any, size: int) -> Any:
    """As `elimination._sum_products`, in double-doubles."""
    result = zeros(size)
    for pair in range(in_x.size):
        if pair & 0xFFFFF == 0xFFFFF and interrupted():
            break
        at = in_result[pair]
        product = times(get(x, in_x[pair]), get(y, in_y[pair]))
        put(result, at, normal(add(get(result, at), product)))
    return result


def packed(values: Any) -> np.ndarray:
    """Decimals as double-doubles, unless they are that already."""
    return values if isinstance(values, np.ndarray) else np.array([_pack(x) for x in values])


@lru_cache(256)
def _pack(value: Decimal) -> np.ndarray:
    return from_fractions([Fraction(value)])[0]


def unpacked(values: np.ndarray) -> list[Decimal]:
    """Double-doubles as decimals."""
    return [
        (Decimal(high) + Decimal(low)) * Decimal(2) ** int(exponent) if high else Decimal(0)
        for high, low, exponent in values.tolist()
    ]
