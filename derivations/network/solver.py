"""Exact reliability as a number."""

import decimal
from decimal import Decimal

from derivations.network.approximation import bounds, simulate
from derivations.network.exact.choice import by_cheaper_method
from derivations.network.exact.elimination import TreeElimination
from derivations.network.exact.frontier import MEMORY_LIMIT, FrontierSweep, Progress, outcome
from derivations.network.exact.plan import Plan
from derivations.network.exact.problem import (
    DECIMAL_BYTES,
    DECIMALS,
    MOST_FLOAT_STEPS,
    SMALLEST_FLOAT,
    numeric_core,
    to_number,
)
from derivations.network.exact.series_parallel import Part, reachable, series
from derivations.network.exact.tree_decomposition import Tree
from derivations.network.model import Network, Terminals, rooted
from derivations.network.results import Approximation, ExactReliability
from derivations.numerics import TooLarge
from derivations.progress import ShowProgress


def reliability(
    network: Network,
    terminals: Terminals = None,
    *,
    sources: Terminals = None,
    memory_limit: float = MEMORY_LIMIT,
    progress: Progress | None = None,
) -> ExactReliability:
    """The exact probability that the terminals work and that the first reaches all the others.

    Parameters
    ----------
    network
        A `Network` in which every link has an availability.
    terminals
        The names of two or more nodes. By default, every node.
    sources
        If given, each terminal must instead be reached from some working one of these nodes.
    memory_limit
        In bytes. Rather than use more, this raises `TooLarge`.
    progress
        Called after each step as `progress(done, total, states)`; see `ShowProgress`.

    Returns
    -------
    ExactReliability
        The reliability and the unreliability, and which method gave them.

    References
    ----------
    The frontier sweep is the method of G. Hardy, C. Lucet and N. Limnios, "K-terminal network
    reliability measures with binary decision diagrams", IEEE Trans. Reliability 56(3), 2007.
    Where a tree decomposition promises less work, tables of partitions are joined along it.

    Examples
    --------
    >>> from derivations.network import grid
    >>> square = grid(3, 3, link_availability="0.999999")
    >>> f"{reliability(square, [1, 9]).unreliability:.6g}"
    '2.00001e-12'
    """

    def sweep(plan: Plan) -> tuple[Part, int, int, bool]:
        layers = FrontierSweep(plan, memory_limit, progress)
        result = outcome(layers, floats=True) if len(plan.steps) <= MOST_FLOAT_STEPS else None
        if result is None or _may_have_underflowed(result, plan):
            layers = FrontierSweep(plan, memory_limit, progress, value_bytes=DECIMAL_BYTES)
            result = outcome(layers, floats=False)
        return result, layers.visited, plan.width, False

    def eliminate(tree: Tree) -> tuple[Part, int, int, bool]:
        joins = TreeElimination(tree, memory_limit, progress)
        return joins.outcome(are_decimals=True), joins.visited, tree.width, True

    with decimal.localcontext(DECIMALS):
        core = numeric_core(*rooted(network, terminals, sources))
        result, states, width, is_eliminated = by_cheaper_method(core, 1, sweep, eliminate)
        up, down = Decimal(result.up), Decimal(result.down)
        whole = series(core.required, Part(up / (up + down), down / (up + down)))
    return ExactReliability(
        to_number(whole.up), to_number(whole.down), states, width, is_eliminated
    )


def solve(
    network: Network,
    terminals: Terminals = None,
    *,
    sources: Terminals = None,
    memory_limit: float = MEMORY_LIMIT,
    show_progress: bool = False,
) -> ExactReliability | Approximation:
    """The exact reliability if that fits in memory, and else bounds and a simulation.

    Parameters
    ----------
    network, terminals, sources, memory_limit
        As for `reliability`.
    show_progress
        Whether work that lasts reports on standard error.

    Returns
    -------
    ExactReliability or Approximation
        A mapping from names to values. Its `method` says how they were found.

    Examples
    --------
    >>> from derivations.network import grid
    >>> answer = solve(grid(3, 3, link_availability=0.5))
    >>> answer.method, round(answer["reliability"] * 2**12)
    ('frontier sweep', 431)
    """

    def shown(task: str) -> Progress | None:
        return ShowProgress(task) if show_progress else None

    problem = rooted(network, terminals, sources)
    try:
        return reliability(*problem, memory_limit=memory_limit, progress=shown("reliability"))
    except TooLarge as error:
        reason = str(error)  # the error itself would keep the sweep's memory
    sure = bounds(*problem, memory_limit=memory_limit, progress=shown("bounds"))
    return Approximation(sure, simulate(*problem, progress=shown("simulation")), reason)


def _may_have_underflowed(result: Part, plan: Plan) -> bool:
    if not plan.steps or min(result.up, result.down) >= SMALLEST_FLOAT:
        return False
    core = plan.core
    sure = [
        {
            other: part
            for other, part in links.items()
            if not part.down and not part.risks and other not in core.fragile
        }
        for links in core.outgoing
    ]
    return not core.terminals <= reachable([core.root], sure)
