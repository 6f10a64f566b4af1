"""The choice between the sweep and the elimination, by the work that each expects."""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

from derivations.network.exact.plan import Plan, make_plan
from derivations.network.exact.problem import MOST_FLOAT_STEPS
from derivations.network.exact.series_parallel import Core
from derivations.network.exact.tree_decomposition import JOIN_COST, Tree, decompose
from derivations.numerics import TooLarge

Result = TypeVar("Result")

_LONG_SWEEP = 30_000  # expected states for each link, in the first orders that are tried
_DECIMAL_SLOWNESS = 15
_RISK_SLOWNESS = 4


def by_cheaper_method(
    core: Core,
    slowness: float,
    sweep: Callable[[Plan], Result],
    eliminate: Callable[[Tree], Result],
) -> Result:
    """The result of the one that expects less work, or of the other if the first does not fit."""
    reasons = []
    for way in _ways(core, slowness):
        try:
            return sweep(way) if isinstance(way, Plan) else eliminate(way)
        except TooLarge as error:
            reasons.append(str(error))  # the error itself would keep the memory
    raise TooLarge(reasons[0])


def _ways(core: Core, slowness: float) -> Iterator[Plan | Tree]:
    links = sum(map(len, core.outgoing)) // 2
    factor = _DECIMAL_SLOWNESS if links > MOST_FLOAT_STEPS else 1
    factor *= _RISK_SLOWNESS if core.risks else 1
    # An order takes no account of risks, so its cost says little.
    tree = decompose(core, math.inf) if core.risks and links and not core.directed else None

    def lowered(cost: float) -> float:
        """Look for a tree if a sweep may be long. The search for an order then has less to gain."""
        nonlocal tree
        if not (tree or core.directed) and factor * cost > _LONG_SWEEP * links:
            tree = decompose(core, factor * cost)
        return min(cost, tree.cost - JOIN_COST * len(tree.joins)) if tree else cost

    plan = make_plan(core, slowness, lowered)
    if not tree:
        yield plan
    elif tree.cost < factor * plan.cost:
        yield tree
        yield make_plan(core, slowness)
    else:
        yield from (plan, tree)
