"""Dotson's method as Yoo and Deo improved it: a queue of disjoint events and shortest paths."""

import decimal
from collections import deque
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from derivations.network.exact.frontier import MEMORY_LIMIT
from derivations.network.exact.problem import DECIMALS, decimal_parts, to_number
from derivations.network.model import Network, Terminals
from derivations.network.results import Tally
from derivations.network.two_terminal import OutgoingLink, arcs, source_and_target
from derivations.numerics import TooLarge


class Event(NamedTuple):
    """Whether each of some `links`, by position, works; that alone decides `connects`."""

    links: dict[int, bool]
    connects: bool


def dotson_events(
    network: Network, terminals: Terminals, *, memory_limit: float = MEMORY_LIMIT
) -> Iterator[Event]:
    """Disjoint events that cover all cases, those with the fewest failed links first.

    Raises `TooLarge` rather than let the queue grow beyond `memory_limit` bytes.
    """
    source, target = source_and_target(network, terminals)
    onward = arcs(network)
    longest_queue = memory_limit / (400 + 100 * len(network.links))
    queue: deque[dict[int, bool]] = deque([{}])
    while queue:
        fixed = queue.popleft()
        path = _shortest_path(source, target, onward, fixed)
        for link in path:
            if link not in fixed:
                queue.append(fixed | {link: False})
                fixed[link] = True
        if len(queue) > longest_queue:
            raise TooLarge(
                f"Dotson's queue would exceed the memory limit of {memory_limit / 1e9:g} GB"
            )
        yield Event(fixed, bool(path))


def improved_dotson(
    network: Network, terminals: Terminals, *, memory_limit: float = MEMORY_LIMIT
) -> Tally:
    """Two-terminal reliability as a sum over disjoint events, each found from a shortest path.

    Parameters
    ----------
    network
        A `Network` without failing nodes or shared risks.
    terminals
        The names of the source and the target.
    memory_limit
        In bytes. Rather than let its queue take more, this raises `TooLarge`.

    Returns
    -------
    Tally
        An event costs one multiplication for each link that it fixes, and one addition.

    References
    ----------
    Y. B. Yoo and N. Deo, "A Comparison of Algorithms for Terminal Pair Reliability".

    Examples
    --------
    >>> from derivations.network import grid
    >>> improved_dotson(grid(2, 2, link_availability=0.5), [1, 4])
    Tally(reliability=0.4375, unreliability=0.5625, multiplications=21, additions=7)
    """
    sums = {True: Decimal(0), False: Decimal(0)}
    multiplications = additions = 0
    with decimal.localcontext(DECIMALS):
        parts = decimal_parts(network.link_availabilities())
        for links, connects in dotson_events(network, terminals, memory_limit=memory_limit):
            chance = Decimal(1)
            for link, works in links.items():
                chance *= parts[link].up if works else parts[link].down
            sums[connects] += chance
            multiplications += len(links)
            additions += 1
    return Tally(to_number(sums[True]), to_number(sums[False]), multiplications, additions)


def _shortest_path(
    source: str, target: str, onward: dict[str, list[OutgoingLink]], fixed: dict[int, bool]
) -> list[int]:
    """The links of a shortest path that avoids the failed ones, or none if there is no path."""
    came_by = {source: OutgoingLink(-1, source)}
    queue = [source]
    for node in queue:
        for link, end in onward[node]:
            if end not in came_by and fixed.get(link, True):
                came_by[end] = OutgoingLink(link, node)
                queue.append(end)
        if target in came_by:
            break
    path, node = [], target
    while node != source and node in came_by:
        link, node = came_by[node]
        path.append(link)
    return path[::-1]
