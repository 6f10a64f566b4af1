"""Exact reliability as a formula."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from derivations.errors import InputError, unknown_name
from derivations.network.exact.choice import by_cheaper_method
from derivations.network.exact.elimination import TreeElimination
from derivations.network.exact.frontier import MEMORY_LIMIT, FrontierSweep, Progress, outcome
from derivations.network.exact.plan import make_plan
from derivations.network.exact.problem import failing_parts, make_core
from derivations.network.exact.series_parallel import Part
from derivations.network.model import Network, Terminals, rooted

MOST_SYMBOLS = 24
_POLYNOMIAL_SLOWNESS = 100


def polynomial(
    network: Network,
    terminals: Terminals = None,
    *,
    sources: Terminals = None,
    memory_limit: float = MEMORY_LIMIT,
    progress: Progress | None = None,
) -> Any:
    """The reliability when every link works with probability `p`, whatever its own availability.

    Parameters
    ----------
    network, terminals, sources, memory_limit, progress
        As for `reliability`.

    Returns
    -------
    sympy.Expr
        A polynomial in `Symbol("p")`. Its coefficients are integers, unless nodes or risks can
        fail: those keep their numbers, which makes fractions.

    Examples
    --------
    >>> polynomial(Network([("a", "b"), ("b", "c"), ("a", "c")]), ["a", "c"])
    -p**3 + p**2 + p
    """
    import flint
    import sympy

    def constants(values: list[Fraction]) -> list[Part]:
        ups = [flint.fmpq(value.numerator, value.denominator) for value in values]
        return [Part(up, 1 - up) for up in ups]

    extended, terminals = rooted(network, terminals, sources)
    nodes = failing_parts(network.node_availability, constants)
    risks = failing_parts(network.risks, constants)
    p = (flint.fmpq_poly if nodes or risks else flint.fmpz_poly)([0, 1])
    degree = len(network.links)
    feeds = [Part(1, 0)] * (len(extended.links) - degree)
    core = make_core(extended, terminals, [Part(p, 1 - p)] * degree + feeds, nodes, risks)
    numbers = *network.node_availability.values(), *network.risks.values()
    bits = degree + sum(number.denominator.bit_length() for number in numbers)
    size = 100 + degree * (8 if bits < 62 else 40 + bits / 8)
    inner = by_cheaper_method(
        core,
        _POLYNOMIAL_SLOWNESS,
        lambda plan: outcome(
            FrontierSweep(plan, memory_limit, progress, value_bytes=size), floats=False
        ),
        lambda tree: TreeElimination(tree, memory_limit, progress, size).outcome(
            are_decimals=False
        ),
    )
    result = flint.fmpq_poly(core.required.up * inner.up * p**0)
    symbol = sympy.Symbol("p")
    return sympy.Add(
        *(sympy.Rational(int(c.p), int(c.q)) * symbol**k for k, c in enumerate(result.coeffs()))
    )


def formula(
    network: Network,
    terminals: Terminals = None,
    *,
    sources: Terminals = None,
    link_symbols: Sequence[Any] | None = None,
    node_symbols: Mapping[str, Any] | None = None,
    risk_symbols: Mapping[str, Any] | None = None,
) -> Any:
    """The reliability of a small network, in a symbol for each link, failing node and shared risk.

    Parameters
    ----------
    network, terminals, sources
        As for `reliability`, but the links need no availabilities.
    link_symbols
        A SymPy symbol or expression for each link. By default the k-th is `p_k`.
    node_symbols
        The same by name, for the nodes that can fail. By default the k-th node is `r_k`.
    risk_symbols
        The same for the risks. By default the k-th of `network.risks` is `s_k`, if it can fail.

    Returns
    -------
    sympy.Expr
        A nested expression. More than 24 symbols are an InputError.

    Examples
    --------
    >>> formula(Network([("a", "b"), ("a", "b"), ("b", "c")]), ["a", "c"])
    p_3*(p_1 + p_2*(1 - p_1))
    """
    import sympy

    if link_symbols is None:
        link_symbols = [sympy.Symbol(f"p_{k + 1}") for k in range(len(network.links))]
    if len(link_symbols) != len(network.links):
        raise InputError(f"{len(network.links)} links need as many symbols")
    nodes = _symbolic_parts("node", "r", network.node_availability, node_symbols)
    risks = _symbolic_parts("risk", "s", network.risks, risk_symbols)
    if (count := len(link_symbols) + len(nodes) + len(risks)) > MOST_SYMBOLS:
        raise InputError(
            f"a formula can have {MOST_SYMBOLS} symbols, but this network has {count} links"
            f"{', risks' * bool(risks)} and failing nodes. Ask for the polynomial instead."
        )
    extended, terminals = rooted(network, terminals, sources)
    feeds = [1] * (len(extended.links) - len(network.links))
    links = [Part(symbol, 1 - symbol) for symbol in (*link_symbols, *feeds)]
    core = make_core(extended, terminals, links, nodes, risks, every_link=True)
    ahead: list[Any] = [int(core.possible)]
    for part, children, _ in reversed(list(FrontierSweep(make_plan(core)))):
        values = [0, 1, *ahead]
        ahead = [
            values[high]
            if values[low] == values[high]
            else part.up * values[high] + part.down * values[low]
            for low, high in children.T.tolist()
        ]
    return sympy.S.One * core.required.up * ahead[0]


def _symbolic_parts(
    kind: str, letter: str, availabilities: Mapping[str, Fraction], given: Mapping[str, Any] | None
) -> dict[str, Part]:
    import sympy

    if given is None:
        numbered = enumerate(availabilities.items(), 1)
        given = {name: sympy.Symbol(f"{letter}_{k}") for k, (name, up) in numbered if up != 1}
    for name in given:
        if name not in availabilities:
            raise unknown_name(kind, name, availabilities)
    return {name: Part(up, 1 - up) for name, up in given.items()}


def factor_probability(expression: Any) -> Any:
    """`sympy.factor`, but with 1 − p for p − 1, as probabilities are written."""
    import sympy

    constant, factors = sympy.factor_list(expression)
    powers = []
    for base, exponent in factors:
        sign = -1 if base.as_coeff_Add()[0] < 0 else 1
        constant *= sign**exponent
        powers.append((sign * base) ** exponent)
    return sympy.Mul(constant, *powers)
