"""The importance of every link, node and risk, from one forward and one backward pass."""

import decimal
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from derivations.network.exact.choice import by_cheaper_method
from derivations.network.exact.elimination import TreeElimination
from derivations.network.exact.frontier import (
    MEMORY_LIMIT,
    FrontierSweep,
    Layer,
    Progress,
    outcome,
    spread,
)
from derivations.network.exact.plan import Plan
from derivations.network.exact.problem import (
    DECIMALS,
    MOST_FLOAT_STEPS,
    SMALLEST_FLOAT,
    WANTED_DIGITS,
    make_core,
    numeric_parts,
    to_number,
)
from derivations.network.exact.series_parallel import Part, series
from derivations.network.model import Link, Network, NodeOrRisk, Terminals, rooted
from derivations.network.results import Importances, PartImportance

_FLOAT_DIGITS = 21  # that the pairs of doubles in `_mix_pairs` keep
_SLOWNESS = 10


def importance(
    network: Network,
    terminals: Terminals = None,
    *,
    sources: Terminals = None,
    memory_limit: float = MEMORY_LIMIT,
    progress: Progress | None = None,
) -> Importances:
    """How much each link, node and shared risk matters to the reliability.

    Parameters
    ----------
    network, terminals, sources, memory_limit, progress
        As for `reliability`.

    Returns
    -------
    Importances
        A list with the `birnbaum` importance and the `criticality` of each of `network.links`.
        Its `nodes` and `risks` have those of the nodes and risks that can fail.

    References
    ----------
    Z. W. Birnbaum, "On the importance of different components in a multicomponent system",
    in Multivariate Analysis II, Academic Press, 1969.

    Examples
    --------
    >>> spur = Network([("a", "b"), ("a", "b"), ("b", "c")], link_availability=0.9)
    >>> [item.birnbaum for item in importance(spur)]
    [0.09, 0.09, 0.99]
    """
    extended, terminals = rooted(network, terminals, sources)
    digits = _FLOAT_DIGITS
    while True:
        with decimal.localcontext(DECIMALS, prec=max(digits, DECIMALS.prec)):
            parts = numeric_parts(extended)
            core = make_core(extended, terminals, *parts, every_link=True)
            inner = by_cheaper_method(
                core,
                _SLOWNESS,
                partial(_sweep, digits, memory_limit, progress),
                lambda tree: TreeElimination(tree, memory_limit, progress).outcome_with_slopes(),
            )
            if inner is not None:
                return _importances(network, series(core.required, inner), *parts)
        digits *= 4


def _importances(
    network: Network,
    whole: Part,
    links: list[Part],
    nodes: Mapping[str, Part],
    risks: Mapping[str, Part],
) -> Importances:
    """The chain rule carries the derivatives back through the reductions."""
    slope = defaultdict[Part, Any](int)
    pending: list[tuple[Part, Any]] = [(whole, Decimal(1))]
    while pending:
        part, outer = pending.pop()
        slope[part] += outer  # a two-way link among one-way ones occurs twice
        pending += [(child, outer * factor) for child, factor in part.slopes]

    def of(component: Link | NodeOrRisk, part: Part) -> PartImportance:
        share = slope[part] * part.down / whole.down if whole.down else 0
        return PartImportance(component, to_number(slope[part]), to_number(share))

    return Importances(
        map(of, network.links, links),
        {name: of(node, nodes[name]) for name, node in network.failing_nodes().items()},
        {name: of(risk, risks[name]) for name, risk in network.failing_risks().items()},
    )


def _sweep(digits: int, memory_limit: float, progress: Progress | None, plan: Plan) -> Part | None:
    """As `_backward`, which gives None if working with `digits` digits leaves too few right."""
    for step in plan.steps:
        step.certain = False  # a perfect link has an importance too
    floats = digits == _FLOAT_DIGITS
    if floats and len(plan.steps) > MOST_FLOAT_STEPS:
        return None
    size = 8 if floats else 120 + digits / 2
    sweep = FrontierSweep(
        plan, memory_limit, progress, value_bytes=4 * size + 40, kept_bytes=size + 8
    )
    return (
        _backward(_forward(sweep, floats), digits) if plan.steps else outcome(sweep, floats=False)
    )


def _forward(sweep: FrontierSweep, floats: bool) -> list[tuple[Layer, Any]]:
    """Every layer, with the probability of arriving in each of the states that it starts from."""
    number: Any = float if floats else Decimal
    history = []
    mass: Any = np.ones(1) if floats else [Decimal(1)]
    for layer in sweep:
        history.append((layer, mass))
        mass = spread(mass, layer, number(layer.part.down), number(layer.part.up))[2:]
    return history


def _backward(history: list[tuple[Layer, Any]], digits: int) -> Part | None:
    """The core as one part, with its slope by each step's part; None if too many digits cancel."""
    floats = digits == _FLOAT_DIGITS
    # A row for each state: the probabilities that it goes on to connect, and to fail.
    outcomes = np.array([[0, 1], [1, 0]], complex if floats else object)
    ahead, future = outcomes[:0], np.zeros(0, np.int64)
    slopes = []
    while history:
        (part, children, _), mass = history.pop()
        if floats and any(0 < chance < SMALLEST_FLOAT for chance in (part.down, part.up)):
            return None
        if_down, if_up = np.concatenate([outcomes, ahead]).take(children, axis=0)
        low, high = np.concatenate([[0, 1], future]).take(children)
        # Between states with the same future the difference is exactly zero, not a rounding error.
        matters = low != high
        weight = np.asarray(mass) * matters
        # Of the two ways to write the difference, take the one with the smaller terms.
        by_failure = if_down[:, 1].real < if_up[:, 0].real
        larger = np.where(by_failure, if_down[:, 1], if_up[:, 0])
        smaller = np.where(by_failure, if_up[:, 1], if_down[:, 0])
        slope, scale = (_decimal((weight * terms).sum()) for terms in (larger - smaller, larger))
        if slope < scale.scaleb(WANTED_DIGITS - digits):
            return None
        if floats and slope < SMALLEST_FLOAT and matters.any():
            return None
        slopes.append((part, slope))
        ahead = (
            _mix_pairs(if_down, if_up, part) if floats else if_down * part.down + if_up * part.up
        )
        future = _futures(low if part.down else high, high if part.up else low)
    connects, fails = map(_decimal, ahead[0])
    if floats and future[0] > 1 and min(connects, fails) < SMALLEST_FLOAT:
        return None
    return Part(connects, fails, tuple(slopes))


def _mix_pairs(if_down: np.ndarray, if_up: np.ndarray, part: Part) -> np.ndarray:
    """The mean over the part's two cases, in 79 bits, since differences of such means are wanted.

    A number is the sum of two doubles, which travel as one complex number. The first has only 26
    bits, so that the product of two such is exact (Dekker).
    """
    products, rest = [], np.zeros(if_up.shape)
    for values, chance in ((if_down, part.down), (if_up, part.up)):
        head = _first_bits(float(chance))
        products.append(values.real * head)
        rest += values.real * float(chance - Decimal(head)) + values.imag * float(chance)
    larger, smaller = np.maximum(*products), np.minimum(*products)
    mean = _first_bits(larger + smaller + rest).astype(complex)
    mean.imag = larger - mean.real + smaller + rest
    return mean


def _first_bits(number: Any) -> Any:
    scaled = number * (2**27 + 1)
    return scaled - (scaled - number)


def _decimal(number: Any) -> Decimal:
    return Decimal(number.real) + Decimal(number.imag)


def _futures(if_down: np.ndarray, if_up: np.ndarray) -> np.ndarray:
    """Number the distinct pairs, keeping 0 for sure failure and 1 for sure connection."""
    pairs = np.unique((if_down << 32) | if_up, return_inverse=True)[1] + 2
    return np.where((if_down == if_up) & (if_up < 2), if_up, pairs)
