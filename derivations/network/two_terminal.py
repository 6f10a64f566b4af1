"""What the computation tree and Dotson's method share: their problem and their tally.

Both split all cases into disjoint events, each of which surely connects a source to a target or
surely does not. Their work grows exponentially with the links; `reliability` is far quicker.
"""

from typing import NamedTuple

from derivations.errors import InputError
from derivations.network.model import Network, Terminals


class OutgoingLink(NamedTuple):
    """A way out of a node: over the link with this position in `links`, to the node `end`."""

    link: int
    end: str


def source_and_target(network: Network, terminals: Terminals) -> tuple[str, str]:
    """The names of exactly two terminals, in a network in which only single links fail."""
    numbers = network.terminal_numbers(terminals)
    if len(numbers) != 2:
        raise InputError(f"this method takes two terminals, not {len(numbers)}; use reliability")
    for node, availability in network.node_availability.items():
        if availability != 1:
            raise InputError(f"this method takes no failing node such as {node!r}; use reliability")
    for risk in network.failing_risks():
        raise InputError(f"this method takes no shared risk such as {risk!r}; use reliability")
    return network.nodes[numbers[0]], network.nodes[numbers[1]]


def arcs(network: Network, *, backward: bool = False) -> dict[str, list[OutgoingLink]]:
    """The ways out of each node, in the order of the links; with `backward`, the ways in."""
    found: dict[str, list[OutgoingLink]] = {node: [] for node in network.nodes}
    for number, link in enumerate(network.links):
        start, end = (link.target, link.source) if backward else (link.source, link.target)
        if start != end:
            found[start].append(OutgoingLink(number, end))
            if not network.is_one_way(link):
                found[end].append(OutgoingLink(number, start))
    return found


def count_paths(network: Network, terminals: Terminals) -> int:
    """Count the routes from the source to the target that visit no node twice, by listing them.

    Parameters
    ----------
    network
        A `Network` without failing nodes or shared risks.
    terminals
        The names of the source and the target.

    Returns
    -------
    int
        Routes over different parallel links count apart.

    Examples
    --------
    >>> from derivations.network import grid
    >>> count_paths(grid(3, 3), [1, 9])
    12
    """
    source, target = source_and_target(network, terminals)
    onward = arcs(network)
    count, pending = 0, [(source, frozenset([source]))]
    while pending:
        node, visited = pending.pop()
        if node == target:
            count += 1
        else:
            pending += [(end, visited | {end}) for _, end in onward[node] if end not in visited]
    return count
