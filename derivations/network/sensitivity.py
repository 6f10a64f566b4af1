"""The importance of every link, from one forward and one backward pass over the sweep."""

import decimal
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from derivations.network.frontier import MEMORY_LIMIT, Layer, Progress, Sweep, outcome, spread
from derivations.network.model import Link, Network, Terminals
from derivations.network.plan import make_plan
from derivations.network.reduction import Part, series
from derivations.network.solver import (
    DECIMALS,
    MOST_FLOAT_STEPS,
    SMALLEST_FLOAT,
    decimal_parts,
    fragile_nodes,
    make_core,
    to_number,
)

_FLOAT_DIGITS = np.finfo(np.longdouble).precision
_WANTED_DIGITS = 12


@dataclass(frozen=True)
class Importance:
    """How much a link matters.

    `birnbaum` is the reliability with the link working, less that with the link failed.
    `criticality` is the share of the unreliability that a perfect link would remove.
    """

    link: Link
    birnbaum: float
    criticality: float


def importance(
    network: Network,
    terminals: Terminals = None,
    *,
    memory_limit: float = MEMORY_LIMIT,
    progress: Progress | None = None,
) -> list[Importance]:
    """The importance of each link, in the order of `network.links`."""
    if terminals is not None:
        terminals = [network.nodes[number] for number in network.terminal_numbers(terminals)]
    digits = _FLOAT_DIGITS
    while True:
        with decimal.localcontext(DECIMALS, prec=max(digits, DECIMALS.prec)):
            found = _attempt(network, terminals, digits, memory_limit, progress)
        if found is not None:
            return found
        digits *= 4


def _attempt(
    network: Network,
    terminals: Terminals,
    digits: int,
    memory_limit: float,
    progress: Progress | None,
) -> list[Importance] | None:
    """The importances, or None if working with `digits` digits leaves too few of them right."""
    links = decimal_parts(network.link_availabilities())
    fragile = fragile_nodes(network, decimal_parts)
    core = make_core(network, terminals, links, fragile, every_link=True)
    plan = make_plan(core, slowness=10)
    for step in plan.steps:
        step.certain = False  # a perfect link has an importance too
    floats = digits == _FLOAT_DIGITS
    if floats and len(plan.steps) > MOST_FLOAT_STEPS:
        return None
    size = 8 if floats else 120 + digits / 2
    sweep = Sweep(plan, memory_limit, progress, value_bytes=4 * size + 40, kept_bytes=size + 8)
    inner = (
        _backward(_forward(sweep, floats), digits) if plan.steps else outcome(sweep, floats=False)
    )
    if inner is None:
        return None

    # The chain rule carries the derivatives back through the reductions.
    whole = series(core.required, inner)
    slope: dict[Part, Any] = {}
    pending: list[tuple[Part, Any]] = [(whole, Decimal(1))]
    while pending:
        part, outer = pending.pop()
        slope[part] = outer
        pending += [(child, outer * factor) for child, factor in part.slopes]
    return [
        Importance(
            link,
            to_number(slope.get(part, 0)),
            to_number(slope.get(part, 0) * part.down / whole.down) if whole.down else 0.0,
        )
        for link, part in zip(network.links, links, strict=True)
    ]


def _forward(sweep: Sweep, floats: bool) -> list[tuple[Layer, Any]]:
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
    number: Any = np.longdouble if floats else Decimal
    kind: Any = np.longdouble if floats else object
    connects = fails = np.zeros(0, kind)
    future = np.zeros(0, np.int64)
    slopes = []
    while history:
        (part, (low, high), _), mass = history.pop()
        if floats and any(0 < chance < SMALLEST_FLOAT for chance in (part.down, part.up)):
            return None
        connects = np.concatenate([np.array([0, 1], kind), connects])
        fails = np.concatenate([np.array([1, 0], kind), fails])
        future = np.concatenate([[0, 1], future])
        # Between states with the same future the difference is exactly zero, not a rounding error.
        matters = future[low] != future[high]
        below, above, weight = low[matters], high[matters], np.asarray(mass, kind)[matters]
        # Of the two ways to write the difference, take the one with the smaller terms.
        by_failure = fails[below] < connects[above]
        larger = np.where(by_failure, fails[below], connects[above])
        smaller = np.where(by_failure, fails[above], connects[below])
        slope, scale = (weight * (larger - smaller)).sum(), (weight * larger).sum()
        if slope < scale * number(10) ** (_WANTED_DIGITS - digits):
            return None
        if floats and weight.size and slope < SMALLEST_FLOAT:
            return None
        slopes.append((part, Decimal(str(slope))))
        down, up = number(str(part.down)), number(str(part.up))
        connects = connects[low] * down + connects[high] * up
        fails = fails[low] * down + fails[high] * up
        future = _futures(future[low if part.down else high], future[high if part.up else low])
    if floats and future[0] > 1 and min(connects[0], fails[0]) < SMALLEST_FLOAT:
        return None
    return Part(Decimal(str(connects[0])), Decimal(str(fails[0])), tuple(slopes))


def _futures(if_down: np.ndarray, if_up: np.ndarray) -> np.ndarray:
    """Number the distinct pairs, keeping 0 for sure failure and 1 for sure connection."""
    pairs = np.unique((if_down << 32) | if_up, return_inverse=True)[1] + 2
    return np.where((if_down == if_up) & (if_up < 2), if_up, pairs)
