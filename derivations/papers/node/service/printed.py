"""Section 5's symbols, and its formulas and table as our copy prints them."""

from typing import NamedTuple

import sympy as sp

from derivations.papers.node.printed import PARAMETERS, N, beta, f, l, n, t0

# Link i works (x), and does so with probability P; node j is ready with probability w.
x = {i: sp.Symbol(f"x_{i}") for i in range(1, 8)}
P = {i: sp.Symbol(f"P_{i}") for i in range(1, 8)}
w = {j: sp.Symbol(f"w_{j}") for j in range(1, 6)}
p = sp.Symbol("p")

LINK_AVAILABILITY = sp.Rational("0.988")


class PrintedTerm(NamedTuple):
    """The links that work and those that have failed, each with the node that is printed by it."""

    working: dict[int, int]
    failed: dict[int, int]


# The two printed sums have the same terms, in the same order.
TERMS = (
    PrintedTerm({2: 1, 5: 4}, {}),
    PrintedTerm({2: 1, 6: 4}, {5: 4}),
    PrintedTerm({1: 1, 3: 2, 4: 2}, {2: 1}),
    PrintedTerm({1: 1, 3: 2, 7: 2}, {2: 1, 4: 2}),
    PrintedTerm({1: 1, 4: 2, 5: 4}, {2: 1, 3: 2}),
    PrintedTerm({2: 1, 1: 1, 3: 2}, {5: 4, 6: 4}),
    PrintedTerm({1: 1, 3: 2, 5: 3}, {2: 1, 4: 2, 7: 3}),
    PrintedTerm({1: 1, 4: 2, 6: 4}, {2: 1, 3: 2, 5: 4}),
)
SERVICE = sum(
    sp.prod(x[i] for i in working) * sp.prod(1 - x[i] for i in failed) for working, failed in TERMS
)
WITH_NODES = sum(
    sp.prod(P[i] * w[j] for i, j in working.items())
    * sp.prod(1 - P[i] * w[j] for i, j in failed.items())
    for working, failed in TERMS
)

TIMES = (10, 100, 1000)


def _row(settings: str, drain_frames: sp.Expr, printed: str) -> tuple[dict, list[str]]:
    values = dict(zip((f, l, t0, beta), map(sp.Rational, settings.split()), strict=True))
    shared = {symbol: value for symbol, value in PARAMETERS.items() if symbol != n}
    return shared | values | {N: drain_frames, p: LINK_AVAILABILITY}, printed.split()


# The parameters, in which N may be a multiple of the node's n, and A₁ at the three times.
TABLE_5_1 = [
    _row("200 1000 0.01 0.0001", n, "0.9994 0.999 0.999"),
    _row("200 1000 0.01 0.01", 3 * n, "0.998 0.9974 0.9974"),
    _row("1200 1000 0.03 0.001", 20, "0.9993 0.9989 0.9989"),
    _row("2400 500 0.1 0.01", n, "0.9969 0.9961 0.9961"),
    _row("56000 1000 0.01 0.001", n, "0.9994 0.999 0.999"),
    _row("56000 500 0.1 0.01", 3 * n, "0.8962 0.8919 0.8919"),
    _row("56000 100 0.1 0.01", n, "0.3629 0.3592 0.3585"),
    _row("1200 1000 0.03 0", 20, "0.9994 0.999 0.999"),  # no traffic, so the rest is immaterial
]
