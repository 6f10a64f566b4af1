"""A tree decomposition of the core, as the order in which tables are joined.

Nodes are eliminated one by one. The tables that mention a node are joined into one, whose nodes are
a bag of the decomposition, and which then forgets that node. A shared risk counts as a node that
can fail, and that every link in it mentions.
"""

import heapq
import math
import random
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from derivations.network.exact.edge_order import Graph, colours, expected_states
from derivations.network.exact.joins import LARGEST_BAG
from derivations.network.exact.series_parallel import Core, Part, members

# Costs are in states of a compiled sweep.
JOIN_COST = 2500
_PAIR_COST = 2
_SEARCH_COST = 20_000  # an order is tried for this much expected work on each link
_MOST_SEARCHED_LINKS = 20_000
_HOPELESS = 1e10

Scope = tuple[int, ...]  # nodes, the last to be eliminated first


class Leaf(NamedTuple):
    """The table of one part: a link with two `ends`, or a node or risk with one."""

    part: Part
    ends: tuple[int, ...]
    scope: Scope


@dataclass(slots=True)
class Join:
    """Two tables, by number, make one over `bag`, which keeps the first `kept` of those nodes."""

    left: int
    right: int
    bag: Scope
    kept: int
    has_all_terminals: bool


@dataclass
class Tree:
    """The tables are numbered: first the `leaves`, then the results of the `joins`."""

    core: Core
    fragile: set[int]
    leaves: list[Leaf]
    joins: list[Join]
    cost: float
    most_pairs: float  # that one join is expected to have

    @property
    def width(self) -> int:
        """That of the decomposition: one less than the nodes of its largest bag."""
        return max(len(join.bag) for join in self.joins) - 1


class _PendingTable(NamedTuple):
    rows: float  # expected
    number: int
    scope: Scope
    terminals: int  # that it has forgotten


def decompose(core: Core, rival_cost: float) -> Tree | None:
    """The cheapest of a few greedy decompositions, or None if their bags are too large.

    The search goes on while it is cheap beside the work that it expects, and reads no clock.
    """
    first_risk = len(core.outgoing)
    fragile = {node: part for node, part in core.fragile.items() if core.outgoing[node]}
    fragile |= {first_risk + risk: part for risk, part in core.risks.items()}
    leaves = [Leaf(part, (node,), (node,)) for node, part in fragile.items()]
    leaves += [
        Leaf(part, (a, b), (a, b, *(first_risk + risk for risk in members(part.risks))))
        for a, b, part in core.links()
    ]
    graph = defaultdict[int, set[int]](set)
    for leaf in leaves:
        for node in leaf.scope:
            graph[node].update(other for other in leaf.scope if other != node)
    # Ties are broken by structure, not by the numbers that the file gave the nodes.
    nodes = sorted(graph, key=colours(graph, core.terminals).__getitem__)
    best, generator = None, random.Random(0)
    for tried in range(max(_MOST_SEARCHED_LINKS // len(leaves), 2)):
        cost = best.cost if best else math.inf
        is_hopeless = tried > 1 and cost > 100 * min(rival_cost, _HOPELESS)
        if is_hopeless or tried * len(leaves) * _SEARCH_COST > min(cost, rival_cost):
            break
        if order := _greedy_order(graph, generator.sample(nodes, len(nodes)), by_fill=tried > 0):
            tree = _tree(core, set(fragile), leaves, order)
            best = tree if not best or tree.cost < best.cost else best
    return best


def _greedy_order(links: Graph, nodes: list[int], *, by_fill: bool) -> list[int] | None:
    """Always the first node with the fewest neighbours, or the fewest links missing among them."""
    graph = {node: set(links[node]) for node in nodes}
    position = {node: at for at, node in enumerate(nodes)}
    queue: list[tuple[int, int, int]] = []
    entries: dict[int, tuple[int, int, int] | None] = {}

    def enter(node: int) -> None:
        around, entries[node] = graph[node], None
        if len(around) < LARGEST_BAG:  # which spares the hubs, and keeps the work linear
            fill = sum(len(around - graph[other]) - 1 for other in around) if by_fill else 0
            entries[node] = entry = (fill + len(around), position[node], node)
            heapq.heappush(queue, entry)

    for node in graph:
        enter(node)
    order = []
    while queue:
        *_, node = entry = heapq.heappop(queue)
        if entries[node] is not entry:
            continue
        order.append(node)
        around = graph.pop(node)
        changed = set(around)
        for a in around:
            graph[a].remove(node)
            for b in around - graph[a] - {a}:
                graph[a].add(b)
                if by_fill and a < b:
                    changed |= graph[a] & graph[b]
        for other in changed - {node}:
            enter(other)
    return None if graph else order


def _tree(core: Core, fragile: set[int], parts: list[Leaf], order: list[int]) -> Tree:
    rank = {node: -position for position, node in enumerate(order)}.__getitem__
    leaves = [Leaf(part, ends, tuple(sorted(scope, key=rank))) for part, ends, scope in parts]
    waiting = defaultdict[int, list[_PendingTable]](list)
    for number, leaf in enumerate(leaves):
        waiting[leaf.scope[-1]].append(_PendingTable(2, number, leaf.scope, 0))
    are_all_marked = len(core.terminals) >= len(order) - len(core.risks)
    joins: list[Join] = []
    pairs = []
    for node in order:
        # The largest go first, before the links have made them larger still.
        tables = sorted(waiting.pop(node), key=lambda table: (-table.rows, *map(rank, table.scope)))
        (rows, number, scope, forgotten), *others = tables
        for other in others:
            scope = tuple(sorted({*scope, *other.scope}, key=rank))
            forgotten += other.terminals
            met = forgotten + len(core.terminals.intersection(scope))
            joins.append(Join(number, other.number, scope, len(scope), met == len(core.terminals)))
            number = len(leaves) + len(joins) - 1
            pairs.append(rows * other.rows)
            marks = 0 if are_all_marked else min(forgotten, 3)
            rows = min(rows * other.rows, expected_states(len(scope), marks))
        # The table is no leaf, since the reductions leave no node with just one link.
        joins[number - len(leaves)].kept -= 1
        forgotten += node in core.terminals
        if scope := scope[:-1]:
            rows = min(
                rows, expected_states(len(scope), 0 if are_all_marked else min(forgotten, 3))
            )
            waiting[scope[-1]].append(_PendingTable(rows, number, scope, forgotten))
    cost = len(joins) * JOIN_COST + sum(pairs) * _PAIR_COST
    return Tree(core, fragile, leaves, joins, cost, max(pairs))
