"""The symbols of chapter 1, and its formulas as the text we have prints them."""

from typing import Any

from sympy import S, Symbol, exp, symbols

from derivations.papers.arbiters.ring.design import Ring

u, d, T1, T2, T3, W, z = symbols("u d T_1 T_2 T_3 W z", positive=True)
tau = Symbol("tau", positive=True)
tau1, tau2, tau3, tau4 = symbols("tau_1:5", positive=True)
n = Symbol("n", integer=True, positive=True)
N, k = symbols("N k", integer=True, nonnegative=True)
M = {mode: Symbol(f"M({mode})", positive=True) for mode in (1, 2, 3, 4)}

step = Symbol("Delta_tau", positive=True)
EQ_A_2 = 1 - (1 - u * step) ** (tau / step)  # before the limit
# The base of the power in (A.3), whose limit as z → 0 is meant to be e.
EQ_A_3 = (1 - z) ** (1 / z)
EQ_A_4 = 1 - exp(-u * tau)

# (1.3), (1.5), (1.14) and (1.15)
PERIODS = {
    tau1: n * T1 + N * T2,
    tau2: n * T1 + N * T2 - 2 * d,
    tau3: n * T1 + N * T2 - T3 + d,
    tau4: n * T1 + N * T2 - T3 - d,
}

_RACE = 1 - exp(-2 * u * d)

# (1.2), (1.4) and (1.6)–(1.13), by the cell's last mode and then its next
TRANSITIONS = {
    1: {
        1: exp(-u * tau1),
        2: 1 - exp(-u * tau2) + exp(-u * tau2) * _RACE * (1 - W) / 2,
        3: exp(-u * tau2) * _RACE * (1 - W) / 2,
        4: exp(-u * tau2) * _RACE * W,
    },
    2: {
        1: exp(-u * tau3),
        2: 1 - exp(-u * tau4) + exp(-u * tau4) * _RACE * (1 - W) / 2,
        3: exp(-u * tau4) * _RACE * (1 - W) / 2,
        4: exp(-u * tau4) * _RACE * W,
    },
    3: {1: 0, 2: 1, 3: 0, 4: 0},
}

# The row of Table 1.1 that section 1.4.1 spells out
TABLE_1_1_ROW_113 = ["111", "211", "311"]

EQ_1_27 = (T1 * (M[1] + M[3]) + (T1 + T2) * M[2]) / M[4]


def point(ring: Ring) -> dict[Any, Any]:
    """The value of each symbol in `ring`."""
    return dict(zip((n, u, W, d, T1, T2, T3), map(S, vars(ring).values()), strict=True))
