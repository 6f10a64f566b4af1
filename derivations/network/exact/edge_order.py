"""The order in which the sweep meets the nodes, which decides how much work it has.

The work grows exponentially with the frontier, so the search for a narrow order goes on for as
long as it is cheap beside the sweep that it expects. It counts its steps and reads no clock, so
the same network always gets the same order.
"""

import heapq
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from itertools import accumulate
from operator import mul
from typing import Any

Graph = Mapping[int, Collection[int]]

_WIDEST_COUNTED = 200
_WIDEST_PARTITIONED = 50
# States by the frontier's width: between the Catalan numbers (planar) and the Bell numbers (dense).
_STATES = [
    1.0,
    *accumulate((min(2.2 + k / 4, 5) for k in range(_WIDEST_COUNTED)), mul, initial=1.0),
]
_STATES_PER_TRIAL = 150  # the search may try one node for this many expected states
_TOO_FEW_TO_MATTER = 8  # nodes
_QUICKLY_SEARCHED = 100  # nodes: the narrowest beam then costs less than a look at another method
_HOPELESS = 1e12
_MOST_TRIALS = 1_500_000
_MOST_NODES_FOR_BEAM = 5000  # its bit sets take memory that is quadratic in the nodes


@cache
def expected_states(width: int, marks: int, blocks: int = _WIDEST_COUNTED) -> float:
    """The partitions of `width` nodes with at most so many `blocks` of more than one.

    Each of the first few `marks`, the terminals that lie behind, can be in one of several blocks.
    """
    width = min(width, _WIDEST_PARTITIONED)
    partitions = sum(_partitions(width, count) for count in range(min(blocks, width // 2) + 1))
    return partitions * (1 + min(marks, 3) * width / 3)


@cache
def _partitions(nodes: int, blocks: int) -> float:
    """Those with exactly so many blocks of more than one node."""
    if not blocks or nodes < 2 * blocks:
        return not blocks
    return (blocks + 1) * _partitions(nodes - 1, blocks) + (nodes - 1) * _partitions(
        nodes - 2, blocks - 1
    )


def node_order(
    graph: Graph,
    root: int,
    terminals: Collection[int],
    slowness: float,
    lowered: Callable[[float], float] = float,
) -> list[int]:
    """A narrow order of a connected graph's nodes. `slowness` is the relative cost of a state.

    `lowered` gives the work to expect in place of a sweep's cost, if another method may do it.
    """
    marked = terminals if len(terminals) < len(graph) else ()
    best = _breadth_first(graph, root, {node: len(around) for node, around in graph.items()})
    if len(graph) <= _TOO_FEW_TO_MATTER and slowness == 1:
        return best
    trials = 2 * sum(map(len, graph.values()))
    cost = _cost(graph, best, marked)
    is_small = len(graph) <= _QUICKLY_SEARCHED
    ceiling = cost if is_small else lowered(cost)
    if ceiling * slowness < trials * _STATES_PER_TRIAL / 2:
        return best

    # From here on ties are broken by structure, not by the numbers that the file gave the nodes.
    colour = colours(graph, terminals)
    base = _breadth_first(graph, min(terminals, key=colour.__getitem__), colour)
    far = _breadth_first(graph, base[-1], colour)
    candidates = [base, far, _breadth_first(graph, far[-1], colour)]
    cost, best = min((_cost(graph, order, marked), order) for order in candidates)
    beam, patience = 1, 1.0
    while len(graph) <= _MOST_NODES_FOR_BEAM:
        # A trial on long bit sets is slow, and a wider beam seldom rescues a hopeless order.
        toil = 1 + len(graph) // 200 if beam > 1 and cost > _HOPELESS else 1
        work = min(cost, ceiling) * slowness
        if toil * trials * beam > patience * min(work / _STATES_PER_TRIAL, _MOST_TRIALS):
            break
        starts = [base[0], base[-1], far[-1], *sorted(base, key=colour.__getitem__)]
        found, tried = _beam_search(graph, base, list(dict.fromkeys(starts))[:beam], beam)
        trials = tried // beam + 1
        lowest, order = min((_cost(graph, order, marked), order) for order in (found, found[::-1]))
        if lowest >= cost:
            patience /= 4 if cost > _HOPELESS else 1.5
        cost, best = min((cost, best), (lowest, order))
        if is_small and beam == 1:
            ceiling = lowered(cost)
        beam *= 3

    # Each terminal that has been met multiplies the states, so meeting one last may pay.
    if len(marked) <= 4 and cost * slowness > 5 * trials * _STATES_PER_TRIAL:
        for terminal in [node for node in best if node in marked]:
            order = [*(node for node in best if node != terminal), terminal]
            cost, best = min((cost, best), (_cost(graph, order, marked), order))
    return best


def _breadth_first(graph: Graph, start: int, rank: Mapping[int, int]) -> list[int]:
    """The order of Cuthill and McKee, which crosses a grid diagonal by diagonal."""
    order, seen = [start], {start}
    for node in order:
        fresh = [other for other in graph[node] if other not in seen]
        fresh.sort(key=rank.__getitem__)
        seen.update(fresh)
        order += fresh
    return order


def colours(graph: Graph, terminals: Collection[int]) -> dict[int, int]:
    """Ranks by degree, refined by the ranks of the neighbours (Weisfeiler and Leman)."""
    colour = {node: 2 * len(around) + (node not in terminals) for node, around in graph.items()}
    classes = 0
    for _ in range(12):
        view = {
            node: (colour[node], *sorted([colour[other] for other in around]))
            for node, around in graph.items()
        }
        ranks = {seen: rank for rank, seen in enumerate(sorted(set(view.values())))}
        colour = {node: ranks[seen] for node, seen in view.items()}
        if len(ranks) in (classes, len(graph)):
            break
        classes = len(ranks)
    return colour


def _cost(graph: Graph, order: Sequence[int], marked: Collection[int]) -> float:
    """A rough count of the states that a sweep in this order visits."""
    waiting: dict[int, int] = {}
    width = marks = 0
    total = 0.0
    for node in order:
        before, links = width, 0
        for other in graph[node]:
            if other in waiting:
                links += 1
                waiting[other] -= 1
                width -= not waiting[other]
        waiting[node] = len(graph[node]) - links
        width += waiting[node] > 0
        marks += marks < 3 and node in marked
        widest = width if width > before else before
        widest = widest if widest < _WIDEST_COUNTED else _WIDEST_COUNTED
        total += links * _STATES[widest] * (1 + marks * widest / 3)
    return total


def _beam_search(
    graph: Graph, nodes: Sequence[int], starts: Sequence[int], beam: int
) -> tuple[list[int], int]:
    """Grow orders node by node, keeping the `beam` narrowest. Also gives the number of trials."""
    bit = {node: 1 << position for position, node in enumerate(nodes)}
    around = {bit[node]: sum(bit[other] for other in graph[node]) for node in nodes}
    # An entry: score, cost so far, placed nodes, frontier, nodes next to it, the order as a chain.
    entries: list[tuple[float, float, int, int, int, Any]] = [
        (0.0, 0.0, bit[node], bit[node], around[bit[node]], (bit[node], None)) for node in starts
    ]
    trials = 0
    for _ in range(len(nodes) - 1):
        grown: dict[int, tuple[float, float, int, int, int, Any]] = {}
        for _, cost, placed, frontier, border, chain in entries:
            untried = border
            trials += border.bit_count()
            while untried:
                node = untried & -untried
                untried ^= node
                now_placed = placed | node
                known = grown.get(now_placed)
                if known and known[1] <= cost:
                    continue
                rest = ~now_placed
                now_frontier = frontier | node
                touched = around[node] & frontier | node
                while touched:
                    other = touched & -touched
                    touched ^= other
                    if not around[other] & rest:
                        now_frontier ^= other
                now_border = (border | around[node]) & rest
                width = now_frontier.bit_count()
                now_cost = cost + _STATES[width if width < _WIDEST_COUNTED else -1]
                if not known or now_cost < known[1]:
                    score = width + 0.4 * now_border.bit_count()
                    entry = (score, now_cost, now_placed, now_frontier, now_border, (node, chain))
                    grown[now_placed] = entry
        entries = heapq.nsmallest(beam, grown.values())
        if trials > 2 * _MOST_TRIALS:
            return list(nodes), trials
    order, chain = [], entries[0][-1]
    while chain:
        node, chain = chain
        order.append(nodes[node.bit_length() - 1])
    return order[::-1], trials
