"""Whether a network works, given which of its parts do. The exact solvers do not use this."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from derivations.network.model import Network, NodeOrRisk, Terminals, rooted


class Arc(NamedTuple):
    """A step between two vertices, which is open while all these `parts` work."""

    tail: int
    head: int
    parts: tuple[int, ...]


class Structure:
    """The network as `arcs` between vertices. It works if the `root` reaches all `targets`.

    The `parts` are the failing nodes, the failing risks and the links. A failing node is an arc
    too, from a vertex at which its links arrive to the one that they leave from.
    """

    def __init__(self, network: Network, terminals: Terminals, sources: Terminals = None) -> None:
        self.parts = network.parts()
        network, names = rooted(network, terminals, sources)
        self._network = network
        self.parts += network.parts()[len(self.parts) :]  # the links that feed the sources
        numbers = network.terminal_numbers(names)
        nodes, risks = network.failing_nodes(), network.failing_risks()
        self.size = len(network.nodes) + len(nodes)
        self.targets = {number: network.nodes[number] for number in numbers}
        leaving = network.index
        arriving = leaving | {name: k for k, name in enumerate(nodes, len(leaving))}
        self.root = arriving[network.nodes[numbers[0]]]
        self.arcs = [Arc(arriving[name], leaving[name], (k,)) for k, name in enumerate(nodes)]
        position = {name: k for k, name in enumerate(risks, len(nodes))}
        for k, link in enumerate(network.links, len(nodes) + len(risks)):
            parts = (k, *(position[name] for name in link.risks if name in position))
            self.arcs.append(Arc(leaving[link.source], arriving[link.target], parts))
            if not network.is_one_way(link):
                self.arcs.append(Arc(leaving[link.target], arriving[link.source], parts))

    def availabilities(self) -> list[Fraction]:
        """That of each part, or an InputError for the first link that has none."""
        others = [part.availability for part in self.parts if isinstance(part, NodeOrRisk)]
        return others + self._network.link_availabilities()

    def reached(self, working: Sequence[int], cases: int = 1) -> list[int]:
        """For each vertex, the cases in which the root reaches it.

        A case is one bit of an integer, so that a single search serves many. `working` has such
        an integer for each part.
        """
        onward: list[list[tuple[int, int]]] = [[] for _ in range(self.size)]
        for tail, head, parts in self.arcs:
            onward[tail].append((head, reduce(int.__and__, (working[k] for k in parts))))
        reached = [0] * self.size
        reached[self.root] = (1 << cases) - 1
        changed = {self.root: None}
        while changed:
            current, changed = changed, {}
            for vertex in current:
                for other, works in onward[vertex]:
                    wider = reached[other] | (reached[vertex] & works)
                    if wider != reached[other]:
                        reached[other] = wider
                        changed[other] = None
        return reached

    def connected(self, working: Sequence[int], cases: int = 1) -> int:
        """The cases in which the network works."""
        reached = self.reached(working, cases)
        return reduce(int.__and__, (reached[target] for target in self.targets))


def unreached(
    network: Network, terminals: Terminals = None, *, sources: Terminals = None
) -> list[str]:
    """The terminals that no route reaches, even if everything works that can.

    Parameters
    ----------
    network, terminals, sources
        As for `reliability`, but the links need no availabilities.

    Returns
    -------
    list of str
        Their names. The reliability is 0 just if there are any.

    Examples
    --------
    >>> unreached(Network([("a", "b", 0.9), ("b", "c", 0), ("c", "d", 0.9)]))
    ['c', 'd']
    """
    structure = Structure(network, terminals, sources)
    reached = structure.reached([int(part.availability != 0) for part in structure.parts])
    return [name for vertex, name in structure.targets.items() if not reached[vertex]]


def log_of(chance: Fraction) -> float:
    """The natural logarithm, however near to 0 or to 1 the chance is."""
    if chance > 0.5:
        return math.log1p(chance - 1)
    return math.log(chance.numerator) - math.log(chance.denominator)
