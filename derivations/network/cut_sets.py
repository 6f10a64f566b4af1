"""The likeliest minimal cuts, by a best-first search that maximum flows guide.

A part weighs −ln q, so the likeliest cut is the lightest. Each cut has a *near* side, which the
root still reaches, and a *far* one. The search splits the cuts by the first terminal that is far,
and then by whether some arc leads from near to far, and which part's failure closes it. The flow
of a branch is at most the weight of its cuts, and equals that of the lightest unless there are
risks, whose weight the flow has to spread over their links.
"""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

from derivations.errors import InputError
from derivations.network.exact.problem import DECIMALS, to_number
from derivations.network.model import Network, Terminals
from derivations.network.results import Cut, Cuts
from derivations.network.structure import Arc, Structure, log_of
from derivations.progress import task

_UNIT = 2**60  # weights are integers, so that flows are exact and equal cuts tie
_SOURCE, _SINK = -1, -2


def likeliest_cuts(
    network: Network, terminals: Terminals = None, *, sources: Terminals = None, count: int = 10
) -> Cuts:
    """The likeliest sets of links, nodes and risks whose failure alone stops the network.

    Each is minimal: it stops nothing once any of its parts is repaired. Parts that never fail, or
    never work, are in none. Unlike `reliability`, this takes a network of any width.

    Parameters
    ----------
    network, terminals, sources
        As for `reliability`.
    count
        How many, if the network has as many.

    Returns
    -------
    Cuts
        A list, the likeliest first. A network that never works has one cut, with no parts.

    Examples
    --------
    >>> spur = Network([("a", "b", 0.9), ("a", "b", 0.8), ("b", "c", 0.99)])
    >>> [(len(cut.parts), cut.probability) for cut in likeliest_cuts(spur)]
    [(2, 0.02), (1, 0.01)]
    """
    if count < 1:
        raise InputError(f"ask for at least one cut, not {count}")
    structure = Structure(network, terminals, sources)
    ups = structure.availabilities()
    found = [
        (math.prod(1 - ups[k] for k in cut), sorted(cut))
        for cut in itertools.islice(_CutSearch(structure), count)
    ]
    return Cuts(
        Cut(
            tuple(structure.parts[k] for k in cut),
            to_number(DECIMALS.divide(*chance.as_integer_ratio())),
        )
        for chance, cut in sorted(found, key=lambda pair: (-pair[0], len(pair[1]), pair[1]))
    )


@dataclass(frozen=True)
class _Branch:
    """The cuts that hold the parts `failed`, and have these vertices `near` and `far`.

    No `uncrossed` arc leads from near to far. The `target` is far, and the `needed` vertices must
    lead to it on the far side, or a failed part would be there in vain.
    """

    target: int
    near: frozenset[int]
    far: frozenset[int]
    failed: frozenset[int] = frozenset()
    uncrossed: frozenset[Arc] = frozenset()
    needed: frozenset[int] = frozenset()


class _CutSearch:
    """Yields the minimal cuts as sets of positions in `structure.parts`, the lightest first."""

    def __init__(self, structure: Structure) -> None:
        import networkx

        self._structure, ups = structure, structure.availabilities()
        self._can_work = [up > 0 for up in ups]
        self._weights = {
            k: max(round(-log_of(1 - up) * _UNIT), 1) for k, up in enumerate(ups) if 0 < up < 1
        }
        self._endless = sum(self._weights.values()) + 1
        self._arcs = [
            arc
            for arc in structure.arcs
            if arc.tail != arc.head and all(self._can_work[k] for k in arc.parts)
        ]
        # One residual network serves all the flows, since building it costs more than a flow.
        graph = networkx.DiGraph([arc[:2] for arc in self._arcs])
        for vertex in range(structure.size):
            networkx.add_path(graph, [_SOURCE, vertex, _SINK])
        self._residual = networkx.algorithms.flow.build_residual_network(graph, "capacity")
        self._residual.graph["inf"] = math.inf
        self._edges = {(a, b): edge for a, b, edge in self._residual.edges(data=True)}

    def __iter__(self) -> Iterator[frozenset[int]]:
        if self._is_cut(()):
            yield frozenset()
            return
        root, targets = self._structure.root, list(self._structure.targets)
        # Of equal bounds the newest goes first, which completes one cut before it starts another.
        ages = itertools.count(0, -1)
        queue: list[tuple[int, int, _Branch, Arc | None]] = []

        def add(branch: _Branch) -> None:
            if lightest := self._lightest(branch):
                heapq.heappush(queue, (lightest[0], next(ages), branch, lightest[1]))

        with task("cuts") as report:
            for at in reversed(range(len(targets))):
                add(
                    _Branch(targets[at], frozenset([root, *targets[:at]]), frozenset([targets[at]]))
                )
                report(len(targets) - at, len(targets))
        seen = set()
        while queue:
            _, _, branch, arc = heapq.heappop(queue)
            if arc is not None:
                for narrower in self._split(branch, arc):
                    add(narrower)
            elif branch.failed not in seen:
                seen.add(branch.failed)
                yield branch.failed
                if len(branch.failed) == 1:  # no other minimal cut holds this part
                    self._weights.pop(min(branch.failed))

    def _split(self, branch: _Branch, arc: Arc) -> Iterator[_Branch]:
        yield replace(branch, uncrossed=branch.uncrossed | {arc})
        crossed = replace(branch, near=branch.near | {arc.tail}, far=branch.far | {arc.head})
        for part in self._weights.keys() & arc.parts:
            # A risk may be needed for another of its arcs.
            needed = branch.needed | ({arc.head} if part == arc.parts[0] else set())
            yield replace(crossed, failed=branch.failed | {part}, needed=needed)

    def _lightest(self, branch: _Branch) -> tuple[int, Arc | None] | None:
        """A bound on the branch's weights and the arc to split by, which is None if the failed
        parts are a minimal cut. None if the branch has no minimal cut."""
        from networkx.algorithms.flow import edmonds_karp

        if not branch.failed <= self._weights.keys():
            return None
        paid = sum(self._weights[k] for k in branch.failed)
        if branch.failed and self._is_cut(branch.failed):
            is_minimal = not any(self._is_cut(branch.failed - {k}) for k in branch.failed)
            return (paid, None) if is_minimal else None
        open_arcs = [arc for arc in self._arcs if branch.failed.isdisjoint(arc.parts)]
        if branch.failed and not self._has_two_sides(branch, open_arcs):
            return None
        self._set_capacities(branch, open_arcs)
        residual = self._residual
        edmonds_karp(residual, _SOURCE, _SINK, residual=residual, cutoff=self._endless)
        if (flow := residual.graph["flow_value"]) >= self._endless:
            return None
        spare = (ends for ends, edge in self._edges.items() if edge["flow"] < edge["capacity"])
        near = _spread([_SOURCE], spare)
        return paid + flow, next(x for x in open_arcs if x.tail in near and x.head not in near)

    def _set_capacities(self, branch: _Branch, open_arcs: list[Arc]) -> None:
        for edge in self._edges.values():
            edge["capacity"] = 0
        for ends in [*((_SOURCE, x) for x in branch.near), *((x, _SINK) for x in branch.far)]:
            self._edges[ends]["capacity"] = self._endless
        closable = [arc for arc in open_arcs if arc not in branch.uncrossed]
        sharing = Counter(k for parts in {arc.parts for arc in closable} for k in parts)
        shares = {k: weight // sharing[k] for k, weight in self._weights.items() if k in sharing}
        for arc in closable:
            least = min(shares.get(k, self._endless) for k in arc.parts)
            self._edges[arc[:2]]["capacity"] += max(least, 1)
        for arc in branch.uncrossed.intersection(open_arcs):
            self._edges[arc[:2]]["capacity"] = self._endless

    def _has_two_sides(self, branch: _Branch, open_arcs: list[Arc]) -> bool:
        """Whether the root can reach all that is near, and all that is needed the target."""
        near = _spread(branch.near, (arc[:2] for arc in branch.uncrossed))
        far = _spread(branch.far, (arc[1::-1] for arc in branch.uncrossed))
        onward = (arc[:2] for arc in open_arcs if arc.head not in far)
        backward = (arc[1::-1] for arc in open_arcs if arc.tail not in near)
        return near <= _spread([self._structure.root], onward) and branch.needed <= _spread(
            [branch.target], backward
        )

    def _is_cut(self, failed: Collection[int]) -> bool:
        working = [int(can and k not in failed) for k, can in enumerate(self._can_work)]
        return not self._structure.connected(working)


def _spread(starts: Iterable[int], steps: Iterable[tuple[int, ...]]) -> set[int]:
    """The vertices that `steps` lead to from `starts`, and those."""
    onward: dict[int, list[int]] = {}
    for tail, head in steps:
        onward.setdefault(tail, []).append(head)
    found = set(starts)
    queue = list(found)
    for vertex in queue:
        queue += (new := [head for head in onward.pop(vertex, ()) if head not in found])
        found.update(new)
    return found
