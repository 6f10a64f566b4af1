"""Series, parallel and dead-end reductions, which leave a smaller network of equal reliability.

They only add and multiply, so they serve decimals, polynomials and symbols alike, and a tiny
probability of failure keeps its digits. One more, for numbers only, also divides.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Neighbours = Sequence[Mapping[int, Any]]


@dataclass(slots=True, eq=False)
class Part:
    """Something that works with probability `up` and fails with probability `down`.

    `slopes` pairs each part that it was made of with the derivative of `up` by that part's `up`.
    A link also needs its shared `risks`, a bit for each, which `up` and `down` leave out.
    """

    up: Any
    down: Any
    slopes: tuple[tuple["Part", Any], ...] = ()
    risks: int = 0


def series(a: Part, b: Part) -> Part:
    """Works if both do."""
    return Part(a.up * b.up, a.down + a.up * b.down, ((a, b.up), (b, a.up)), a.risks | b.risks)


def parallel(a: Part, b: Part) -> Part:
    """Works if either does. Both have the same risks."""
    return Part(a.up + a.down * b.up, a.down * b.down, ((a, b.down), (b, a.down)), a.risks)


def with_risks(part: Part, risks: int) -> Part:
    """The same part, under these risks."""
    return Part(part.up, part.down, ((part, 1),), risks)


def members(risks: int) -> Iterator[int]:
    """The numbers of the risks, from their bits."""
    while risks:
        yield (risks & -risks).bit_length() - 1
        risks &= risks - 1


def reachable(starts: Iterable[int], neighbours: Neighbours) -> set[int]:
    """The nodes that can be reached from `starts`."""
    seen = set(starts)
    queue = list(seen)
    for node in queue:
        for other in neighbours[node]:
            if other not in seen:
                seen.add(other)
                queue.append(other)
    return seen


class Core:
    """What remains of a network after every reduction.

    The terminals are connected if `possible` holds, the part `required` works, and `root` reaches
    the other `terminals` over `outgoing`. The nodes that can still fail are in `fragile`, and the
    risks that links still share are in `risks`, by number.
    With `divide`, a terminal that lies between two others is reduced too.
    """

    def __init__(
        self,
        size: int,
        links: Iterable[tuple[int, int, Part]],
        fragile: dict[int, Part],
        terminals: Sequence[int],
        directed: bool,
        divide: bool = False,
        risks: Mapping[int, Part] | None = None,
    ) -> None:
        self.directed = directed
        self._divides = divide and not directed
        self.fragile = dict(fragile)
        self.risks = dict(risks or {})
        self.root = terminals[0]
        self.terminals = set(terminals)
        self.required = Part(1, 0)
        self.outgoing: list[dict[int, Part]] = [{} for _ in range(size)]
        self.incoming = [{} for _ in range(size)] if directed else self.outgoing
        for terminal in terminals if fragile else ():
            self._make_terminal(terminal)
        for source, target, part in links:
            self._join(source, target, part)
        useful = reachable([self.root], self.outgoing)
        self.possible = self.terminals <= useful
        if directed:
            useful &= reachable(self.terminals, self.incoming)
        nodes = range(len(self.outgoing))
        self._remove(set(nodes) - useful if self.possible else nodes)
        self._reduce(list(nodes))
        while (self.risks and self._fold_risks()) or self._remove_dead_ends():
            self._reduce(list(nodes))

    def links(self) -> Iterator[tuple[int, int, Part]]:
        """Each link once."""
        for a, around in enumerate(self.outgoing):
            yield from ((a, b, part) for b, part in around.items() if self.directed or a < b)

    def neighbours(self, node: int) -> dict[int, Part]:
        """The nodes that share a link with `node`, in either direction."""
        return self.outgoing[node] | self.incoming[node] if self.directed else self.outgoing[node]

    def _make_terminal(self, node: int) -> None:
        self.terminals.add(node)
        if node in self.fragile:
            self.required = series(self.required, self.fragile.pop(node))

    def _join(self, source: int, target: int, part: Part) -> None:
        if source == target or (self.directed and target == self.root):
            return
        if target in self.outgoing[source]:
            if self._clashes(source, target, part):
                # A new node in its middle keeps the link apart from the other.
                middle, never = len(self.outgoing), 0 * part.down
                self.outgoing.append({})
                self.incoming += [{}] * self.directed
                self._join(middle, target, Part(1 - never, never))
                target = middle
            else:
                part = parallel(self.outgoing[source][target], part)
        self.outgoing[source][target] = self.incoming[target][source] = part

    def _clashes(self, source: int, target: int, part: Part) -> bool:
        """Whether a link with other risks is there already, so that the two cannot be merged."""
        return self.outgoing[source].get(target, part).risks != part.risks

    def _fold_risks(self) -> bool:
        """Remove the risks that are needed, that one link has, or that go with another. Any?"""
        sharing = defaultdict[int, list[tuple[int, int]]](list)
        for a, b, part in self.links():
            for risk in members(part.risks):
                sharing[risk].append((a, b))
        risks, self.risks = self.risks, {}
        first: dict[tuple[tuple[int, int], ...], int] = {}
        for risk, own in risks.items():
            links, others = sharing[risk], ~(1 << risk)
            if self.required.risks >> risk & 1:
                self.required = with_risks(series(self.required, own), self.required.risks & others)
            elif len(links) == 1:
                ((a, b),) = links
                self.outgoing[a][b] = series(self.outgoing[a][b], own)
            elif links:
                twin = first.setdefault(tuple(links), risk)
                self.risks[twin] = own if twin == risk else series(self.risks[twin], own)
            for a, b in () if risk in self.risks else links:
                part = self.outgoing[a][b]
                self.outgoing[a][b] = self.incoming[b][a] = with_risks(part, part.risks & others)
        return len(self.risks) < len(risks)

    def _remove(self, nodes: Iterable[int]) -> None:
        for node in nodes:
            for other in self.outgoing[node]:
                del self.incoming[other][node]
            self.outgoing[node].clear()
            for other in self.incoming[node]:
                del self.outgoing[other][node]
            self.incoming[node].clear()

    def _reduce(self, pending: list[int]) -> None:
        while pending and len(self.terminals) > 1:
            node = pending.pop()
            if len(self.outgoing[node]) > 2 and len(self.incoming[node]) > 2:
                continue
            if not (around := list(self.neighbours(node))):
                continue
            if node in self.terminals:
                if len(around) == 1:
                    pending += self._absorb_terminal(node, around[0])
                elif self._divides and len(around) == 2 and self.terminals.issuperset(around):
                    pending += self._bypass_terminal(node, *around)
            elif len(around) < 2 or not (self.outgoing[node] and self.incoming[node]):
                self._remove([node])
                pending += around
            elif len(around) == 2 and self._bypass(node, *around):
                pending += around
        if len(self.terminals) == 1:
            self._remove(range(len(self.outgoing)))

    def _absorb_terminal(self, node: int, neighbour: int) -> list[int]:
        """A terminal with one neighbour needs that link, and the neighbour takes its place."""
        links = self.outgoing if node == self.root else self.incoming
        self.required = series(self.required, links[node][neighbour])
        self._remove([node])
        self.terminals.remove(node)
        self._make_terminal(neighbour)
        changed = [neighbour]
        if node == self.root:
            self.root = neighbour
            if self.directed:
                changed += self.incoming[neighbour]
                for other in self.incoming[neighbour]:
                    del self.outgoing[other][neighbour]
                self.incoming[neighbour].clear()
        return changed

    def _bypass_terminal(self, node: int, a: int, b: int) -> list[int]:
        """The node needs one of its two links. Given that, they join `a` to `b` if both work."""
        one, other = self.outgoing[node].values()
        if one.risks or other.risks or self._clashes(a, b, one):
            return []
        either = parallel(one, other)
        just_one = one.up * other.down + one.down * other.up
        self.required = series(self.required, either)
        self._remove([node])
        self.terminals.remove(node)
        if node == self.root:
            self.root = a
        self._join(a, b, Part(one.up * other.up / either.up, just_one / either.up))
        return [a, b]

    def _bypass(self, node: int, a: int, b: int) -> bool:
        """Replace the way through a node with two neighbours by a link, if that is exact."""
        routes = [
            (source, target, series(self.incoming[node][source], self.outgoing[node][target]))
            for source, target in ([(a, b), (b, a)] if self.directed else [(a, b)])
            if source in self.incoming[node] and target in self.outgoing[node]
        ]
        own = self.fragile.get(node)
        if (own and len(routes) == 2) or (self.risks and any(self._clashes(*r) for r in routes)):
            return False
        self._remove([node])
        for source, target, part in routes:
            self._join(source, target, series(part, own) if own else part)
        return True

    def _remove_dead_ends(self) -> bool:
        """The regions without a terminal that hang on a single node (Hopcroft and Tarjan). Any?"""
        if all(node in self.terminals for node, links in enumerate(self.outgoing) if links):
            return False
        rank = {self.root: 0}
        lowest = {self.root: 0}
        kept = [self.root]
        dead: list[int] = []
        last_terminal = 0
        stack = [(self.root, iter(self.neighbours(self.root)), 0)]
        while stack:
            node, others, position = stack[-1]
            for other in others:
                if other not in rank:
                    rank[other] = lowest[other] = len(rank)
                    if other in self.terminals:
                        last_terminal = rank[other]
                    stack.append((other, iter(self.neighbours(other)), len(kept)))
                    kept.append(other)
                    break
                if rank[other] < lowest[node]:
                    lowest[node] = rank[other]
            else:
                stack.pop()
                if stack:
                    parent = stack[-1][0]
                    if lowest[node] < lowest[parent]:
                        lowest[parent] = lowest[node]
                    elif lowest[node] >= rank[parent] and last_terminal < rank[node]:
                        dead += kept[position:]
                        del kept[position:]
        self._remove(dead)
        return bool(dead)
