"""The binary computation tree of Furuya, Tatsumi and Tokumasu, with its labels and link tables."""

import decimal
import math
from decimal import Decimal

from derivations.network.exact.problem import DECIMALS, decimal_parts, to_number
from derivations.network.model import Network, Terminals
from derivations.network.results import Tally
from derivations.network.two_terminal import OutgoingLink, arcs, source_and_target


def labels(network: Network, terminals: Terminals) -> dict[str, tuple[float, float]]:
    """For each node, its distances in links from the source and to the target.

    The first is infinite for the target, the second for the source, and either if no route exists.
    """
    source, target = source_and_target(network, terminals)
    forward = _distances(source, arcs(network)) | {target: math.inf}
    backward = _distances(target, arcs(network, backward=True)) | {source: math.inf}
    return {
        node: (forward.get(node, math.inf), backward.get(node, math.inf)) for node in network.nodes
    }


def link_tables(network: Network, terminals: Terminals) -> dict[str, list[OutgoingLink]]:
    """For each node, its ways out but those into the source, the most promising first.

    That is the one that ends farthest from the source, then nearest to the target, then the first.
    """
    ends = source_and_target(network, terminals)
    label = labels(network, ends)
    return {
        node: sorted(
            (arc for arc in onward if arc.end != ends[0]),
            key=lambda arc: (-label[arc.end][0], label[arc.end][1]),
        )
        for node, onward in arcs(network).items()
    }


def computation_tree(network: Network, terminals: Terminals) -> Tally:
    """Two-terminal reliability by branching on one link after another, from the source outwards.

    Only one path of the tree is held at a time, so memory is no limit, but time is beyond about
    thirty links.

    Parameters
    ----------
    network
        A `Network` without failing nodes or shared risks.
    terminals
        The names of the source and the target.

    Returns
    -------
    Tally
        A branch point costs two multiplications and a leaf one addition.

    References
    ----------
    T. Furuya, H. Tatsumi and S. Tokumasu, "Prototyping of a New Binary Computation Tree for
    Reliability Design" (in Japanese). The notebook `07_computation_tree` derives the method.

    Examples
    --------
    >>> from derivations.network import grid
    >>> computation_tree(grid(2, 2, link_availability=0.5), [1, 4])
    Tally(reliability=0.4375, unreliability=0.5625, multiplications=12, additions=7)
    """
    ends = source, target = source_and_target(network, terminals)
    tables = link_tables(network, ends)
    sums = {True: Decimal(0), False: Decimal(0)}
    multiplications = additions = 0
    with decimal.localcontext(DECIMALS):
        parts = decimal_parts(network.link_availabilities())
        pending = [(Decimal(1), frozenset([source]), tables[source])]
        while pending:
            chance, reached, candidates = pending.pop()
            if target in reached or not _can_reach(target, reached, candidates, tables):
                sums[target in reached] += chance
                additions += 1
                continue
            (link, end), *others = candidates
            wider = reached | {end}
            onward = [arc for arc in tables[end] + others if arc.end not in wider]
            pending.append((chance * parts[link].down, reached, others))
            pending.append((chance * parts[link].up, wider, onward))
            multiplications += 2
    return Tally(to_number(sums[True]), to_number(sums[False]), multiplications, additions)


def _distances(start: str, onward: dict[str, list[OutgoingLink]]) -> dict[str, float]:
    distance: dict[str, float] = {start: 0}
    queue = [start]
    for node in queue:
        for _, end in onward[node]:
            if end not in distance:
                distance[end] = distance[node] + 1
                queue.append(end)
    return distance


def _can_reach(
    target: str,
    reached: frozenset[str],
    candidates: list[OutgoingLink],
    tables: dict[str, list[OutgoingLink]],
) -> bool:
    """Whether the target would be reached if every undecided link worked."""
    seen, ways = set(reached), [candidates]
    while ways:
        for _, end in ways.pop():
            if end == target:
                return True
            if end not in seen:
                seen.add(end)
                ways.append(tables[end])
    return False
