"""Sure bounds, for networks too wide for an exact answer."""

import decimal
from collections.abc import Iterator
from decimal import Decimal
from functools import reduce
from itertools import pairwise

import numpy as np

from derivations.errors import InputError
from derivations.network.exact.frontier import MEMORY_LIMIT, FrontierSweep, Progress, spread
from derivations.network.exact.plan import Plan, make_plan
from derivations.network.exact.problem import DECIMALS, numeric_core, to_number
from derivations.network.exact.series_parallel import Core, Part, parallel, series
from derivations.network.model import Network, Terminals, rooted
from derivations.network.results import Bounds, approximate_values
from derivations.network.simulation import simulate

__all__ = ["approximate_values", "bounds", "simulate"]

_COMPILED_STATES = 50_000_000
_ROW_FIELDS = 500_000_000
_MATRIX_BITS = 500_000_000
_RISK_SLOWNESS = 10  # of a state that also records which risks have failed
_ROUNDING = Decimal("1e-11")  # bounds move outwards by this share, to cover rounding
_UNDERFLOW = Decimal("1e-290")


def bounds(
    network: Network,
    terminals: Terminals = None,
    *,
    sources: Terminals = None,
    states: int | None = None,
    memory_limit: float = MEMORY_LIMIT,
    progress: Progress | None = None,
) -> Bounds:
    """Sure bounds, from a sweep that keeps only the likeliest states of each layer.

    Paths and cuts that share no link tighten them where the sweep has to drop too much.

    Parameters
    ----------
    network, terminals, sources, progress
        As for `reliability`.
    states
        How many to keep in a layer. By default, as many as make a few seconds' work.
    memory_limit
        In bytes. Rather than use more, this keeps fewer states.

    Returns
    -------
    Bounds
        `(low, high)` for the reliability and for the unreliability.

    Examples
    --------
    >>> from derivations.network import grid
    >>> low, high = bounds(grid(7, 7, link_availability=0.9), [1, 49], states=300).unreliability
    >>> 0.024 < low < high < 0.025
    True
    """
    if states is not None and states < 1:
        raise InputError("bounds need at least one state in each layer")
    with decimal.localcontext(DECIMALS):
        core = numeric_core(*rooted(network, terminals, sources))
        plan = make_plan(core)
        if plan.steps:
            lower, upper = _truncated_sweep(plan, states, memory_limit, progress)
            paths, cuts = _disjoint_paths(core), _disjoint_cuts(core)
            lower = Part(max(lower.up, paths.up), min(lower.down, paths.down))
            upper = Part(min(upper.up, cuts.up), max(upper.down, cuts.down))
        else:
            lower = upper = Part(int(core.possible), int(not core.possible))
        lower, upper = series(core.required, lower), series(core.required, upper)
        return Bounds(_outwards(lower.up, upper.up), _outwards(upper.down, lower.down))


def _outwards(low: Decimal, high: Decimal) -> tuple[float, float]:
    return to_number(low * (1 - _ROUNDING)), to_number(min(high * (1 + _ROUNDING), 1))


def _affordable_states(sweep: FrontierSweep) -> int:
    """How many states, in all, make a few seconds' work."""
    if sweep.packable:
        return _COMPILED_STATES
    if sweep.compilable:
        return _ROW_FIELDS // (sweep.plan.slots + 10)
    return _MATRIX_BITS // sweep.plan.slots**2


def _truncated_sweep(
    plan: Plan, states: int | None, memory_limit: float, progress: Progress | None
) -> tuple[Part, Part]:
    """The core if every dropped state were to fail, and if every one were to connect."""
    sweep = FrontierSweep(plan, memory_limit, progress, forecast=False)
    if states is None:
        cost = len(plan.steps) * (_RISK_SLOWNESS if plan.core.risks else 1)
        states = max(_affordable_states(sweep) // cost, 1)
    mass = np.ones(1)
    failed = connected = dropped = 0.0
    for layer in sweep:
        mass = spread(mass, layer, float(layer.part.down), float(layer.part.up))
        failed, connected, mass = failed + mass[0], connected + mass[1], mass[2:]
        if mass.size > (kept := min(states, sweep.capacity)):
            ranked = np.argsort(-mass, kind="stable")
            dropped += mass[ranked[kept:]].sum()
            sweep.keep(ranked[:kept])
            mass = mass[ranked[:kept]]
    up, down, unknown = Decimal(connected), Decimal(failed), Decimal(dropped) + _UNDERFLOW
    return Part(up, down + unknown), Part(up + unknown, down)


def _levels(start: int, neighbours: list[dict[int, Part]]) -> Iterator[dict[int, int]]:
    """The nodes at each distance from `start`, each with the node that it was reached from."""
    seen, level = {start}, {start: start}
    while level:
        yield level
        level = {b: a for a in level for b in neighbours[a] if b not in seen}
        seen.update(level)


def _disjoint_cuts(core: Core) -> Part:
    """A network at least as reliable: some link must lead from each level to the next."""
    whole = Part(1, 0)
    levels = list(_levels(core.root, core.outgoing))
    farthest = max(at for at, level in enumerate(levels) if core.terminals & level.keys())
    for near, far in pairwise(levels[: farthest + 1]):
        cut = [part for a in near for b, part in core.outgoing[a].items() if b in far]
        whole = series(whole, reduce(parallel, cut))
    return whole


def _disjoint_paths(core: Core) -> Part:
    """A network at most as reliable: trees to the terminals that share nothing that can fail."""
    unused = [dict(links) for links in core.outgoing]
    whole = Part(0, 1)
    while True:
        parent = {b: a for level in _levels(core.root, unused) for b, a in level.items()}
        if not core.terminals <= parent.keys():
            return reduce(series, core.risks.values(), whole)
        tree, inside = Part(1, 0), {core.root}
        for node in sorted(core.terminals):
            while node not in inside:
                inside.add(node)
                tree = series(tree, unused[parent[node]].pop(node))
                unused[node].pop(parent[node], None)
                node = parent[node]
        for node in sorted(inside & core.fragile.keys()):
            tree = series(tree, core.fragile[node])
            unused[node].clear()
        whole = parallel(whole, tree)
