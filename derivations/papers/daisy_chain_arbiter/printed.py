"""The symbols of chapter 2, and its formulas as the text we have prints them."""

from sympy import Symbol, exp, symbols

u, W, W_A, t = symbols("u W W_A t", positive=True)
T0, T_su, T_h, T_BR, T_G1, T_p, T_A, T_c, T_R = symbols(
    "T_0 T_su T_h T_BR T_G1 T_p T_A T_c T_R", positive=True
)
n = Symbol("n", integer=True, positive=True)

EQ_B_2 = u * exp(-u * t)
EQ_B_3 = exp(-u * t) ** (n - 1) * u * exp(-u * t)  # also (2.13), with T_R for t
EQ_2_15_TERM = u * exp(-n * u * T_R)  # the factor of each B(J, N | 2^(i−1))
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
