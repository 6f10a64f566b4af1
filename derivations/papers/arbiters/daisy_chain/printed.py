"""The symbols of chapter 2, and its formulas as the text we have prints them."""

from collections.abc import Sequence
from itertools import product
from math import prod
from typing import Any

from sympy import IndexedBase, S, Sum, Symbol, exp, symbols

from derivations.papers.arbiters.daisy_chain.design import DaisyChain
from derivations.papers.textbook import SmallChain

u, W, W_A, t = symbols("u W W_A t", positive=True)
T0, T_su, T_h, T_BR, T_G1, T_p, T_A, T_c, T_R = symbols(
    "T_0 T_su T_h T_BR T_G1 T_p T_A T_c T_R", positive=True
)
n = Symbol("n", integer=True, positive=True)
i = Symbol("i", integer=True)
B = IndexedBase("B")  # B[N] is B(J′, N′ | N), for some one (J′, N′)

EQ_B_2 = u * exp(-u * t)
EQ_B_3 = exp(-u * t) ** (n - 1) * u * exp(-u * t)  # also (2.13), with T_R for t
EQ_2_15_TERM = u * exp(-n * u * T_R)  # the factor of each B(J, N | 2^(i−1))
EQ_2_1 = Sum(B[2 ** (i - 1)] / n, (i, 1, n))
EQ_2_15 = Sum(EQ_2_15_TERM * B[2 ** (i - 1)], (i, 1, n))
EQ_2_17 = (1 / (n**2 * u) + T_c / n) * Sum(B[2 ** (i - 1)], (i, 1, n))
EQ_2_18 = 1 / (n * u) + T_c

EQ_2_23 = exp(-u * (T_BR + T_G1 + T_h)) * (1 - exp(-u * (T_c - T_BR - T_G1 - T_h))) + exp(
    -u * (T_BR + T_G1 - T_su)
) * (1 - exp(-u * (T_su + T_h))) * (1 - W - W_A)
EQ_2_24 = 1 - exp(-u * T_c)
EQ_2_25 = EQ_2_23 * EQ_2_24


def eq_2_10_indices(k: int, x: int) -> range:
    """The cycles v over which the product F₃ runs."""
    return range(k - 1, x + 1)


def lone_request(i: int) -> int:
    """The number N that the text above (2.1) gives to a request from device i alone."""
    return int(2**i - 1)


def eq_2_19(dwells: Sequence[Any], chances: Sequence[Any]) -> Any:
    """What one sequence of cycles contributes, without the factor F₁ for its start."""
    return sum(dwells) * prod(chances)


_TRANSIENT = list(product(range(1, 4), range(7)))
_MALFUNCTIONS = [(J, 7) for J in range(1, 4)]


def eq_2_20_term(x: int, chain: SmallChain) -> Any:
    """The term x of (2.20) for three cells: the sum over the start and the sequences K(x)."""
    law, steps = _as_numbered(chain)
    total = 0
    for path in product(*[_TRANSIENT] * x, _MALFUNCTIONS):
        cycles = [steps.get((*path[h], path[h - 1][1])) for h in range(1, x + 1)]
        if path[0] in law and all(cycles):
            chances, dwells = zip(*filter(None, cycles), strict=True)
            total += law[path[0]] * sum(dwells) * prod(chances)
    return total


def eq_2_21(chain: SmallChain) -> Any:
    """(2.21) for three cells, with M(J, 7) from (2.22)."""
    law, steps = _as_numbered(chain)

    def over_starts(J1: int, N1: int, timed: bool) -> Any:
        found = [(law[J0, N0], steps.get((J1, N1, N0), (0, 0))) for J0, N0 in law]
        return sum(start * chance * (dwell if timed else 1) for start, (chance, dwell) in found)

    cycles = sum(over_starts(J1, N1, timed=True) for J1 in range(1, 4) for N1 in range(8))
    return cycles / sum(over_starts(J, 7, timed=False) for J in range(1, 4))


def _as_numbered(chain: SmallChain) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """S by (J, N), and (B, T̄c) by (J′, N′, N), where N is a number and 7 a malfunction."""

    def numbered(state: Any) -> tuple[int, int]:
        J, waiting = state
        return J, int("".join(map(str, waiting)), 2) if waiting else 7

    steps = {(*numbered(b), numbered(a)[1]): step for (a, b), step in chain.steps.items()}
    return dict(zip(map(numbered, chain.states), chain.S, strict=True)), steps


def point(chain: DaisyChain) -> dict[Any, Any]:
    """The value of each symbol in `chain`, with the thesis's W_A = (1 − W)/2."""
    known = (n, u, W, T0, T_su, T_h, T_BR, T_G1, T_p, T_A)
    values = dict(zip(known, map(S, vars(chain).values()), strict=True))
    return values | {W_A: (1 - values[W]) / 2}
