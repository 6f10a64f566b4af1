"""A network as numbered nodes and parts, in numbers that keep their digits."""

import decimal
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from derivations.network.exact.series_parallel import Core, Part, reachable, with_risks
from derivations.network.model import Network, Terminals
from derivations.numerics.big_float import BigFloat

# Decimals neither underflow nor lose digits over a long chain of reductions.
DECIMALS = decimal.Context(prec=34, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
DECIMAL_BYTES = 120
WANTED_DIGITS = 12
SMALLEST_FLOAT = 1e-280  # below this, terms that matter may have underflowed
MOST_FLOAT_STEPS = 2000  # beyond this, rounding could reach the twelfth digit


def to_number(value: Any) -> Any:
    """A decimal as a float, or as an mpmath number if no float holds it."""
    number = float(value)
    return number if number >= sys.float_info.min or value == 0 else BigFloat(str(value))


def decimal_parts(probabilities: Sequence[Fraction]) -> list[Part]:
    """A part for each probability. The complement is taken before anything is rounded."""
    parts, last = [], None
    for probability in probabilities:
        if probability is not last:  # a default is one object, and a fraction is slow to compare
            last, (works, total) = probability, probability.as_integer_ratio()
            up, down = Decimal(works) / total, Decimal(total - works) / total
        parts.append(Part(up, down))
    return parts


def failing_parts(
    availabilities: Mapping[str, Fraction], parts: Callable[[list[Fraction]], list[Part]]
) -> dict[str, Part]:
    """The nodes or risks that can fail, with the parts that `parts` makes for them."""
    ups = list(availabilities.values())
    if not ups or (ups[0] == 1 and ups.count(ups[0]) == len(ups)):  # quick for the default
        return {}
    failing = {name: up for name, up in availabilities.items() if up != 1}
    return dict(zip(failing, parts(list(failing.values())), strict=True))


def numeric_parts(network: Network) -> tuple[list[Part], dict[str, Part], dict[str, Part]]:
    """The links, and the nodes and risks that can fail, in decimals."""
    return (
        decimal_parts(network.link_availabilities()),
        failing_parts(network.node_availability, decimal_parts),
        failing_parts(network.risks, decimal_parts),
    )


def numeric_core(network: Network, terminals: Terminals) -> Core:
    """The reduced network in decimals."""
    return make_core(network, terminals, *numeric_parts(network), divide=True)


def make_core(
    network: Network,
    terminals: Terminals,
    link_parts: Sequence[Part],
    node_parts: Mapping[str, Part],
    risk_parts: Mapping[str, Part],
    *,
    every_link: bool = False,
    divide: bool = False,
) -> Core:
    """Reduce the network. `every_link` rules out the shortcuts that lose a link's identity."""
    index, directed = network.index, network.directed
    numbers = network.terminal_numbers(terminals)
    fragile = {index[name]: part for name, part in node_parts.items()}
    risks = dict(enumerate(risk_parts.values()))
    if risks:
        bit = {name: 1 << number for number, name in enumerate(risk_parts)}
        link_parts = [
            with_risks(part, sum(bit.get(name, 0) for name in set(link.risks)))
            for link, part in zip(network.links, link_parts, strict=True)
        ]
    links = [
        (index[link.source], index[link.target], part)
        for link, part in zip(network.links, link_parts, strict=True)
    ]
    if directed:
        # A search from the root crosses a link in one direction at most. So it cannot tell a
        # two-way link from two opposite ones that fail independently.
        pairs = zip(network.links, links, strict=True)
        links += [(b, a, part) for link, (a, b, part) in pairs if link.is_two_way]
    if not every_link:
        dead = {node for node, part in fragile.items() if part.up == 0}
        lost = sum(1 << number for number, part in risks.items() if part.up == 0)
        links = [link for link in links if link[2].up]
        if dead or lost:
            links = [(a, b, x) for a, b, x in links if not (x.risks & lost or dead & {a, b})]
        if directed and _is_symmetric(links):
            links, directed = [link for link in links if link[0] < link[1]], False
        if not directed and not all(part.down for _, _, part in links):
            merged = _perfect_groups(len(index), links, fragile)
            links = [(merged[a], merged[b], part) for a, b, part in links]
            numbers = [merged[number] for number in numbers]
    return Core(len(index), links, fragile, numbers, directed, divide, risks)


def _perfect_groups(
    size: int, links: list[tuple[int, int, Part]], fragile: dict[int, Part]
) -> dict[int, int]:
    """Nodes joined by parts that cannot fail act as one: for each node, the first of them."""
    perfect: list[dict[int, Part]] = [{} for _ in range(size)]
    for a, b, part in links:
        if part.down == 0 and not part.risks and a not in fragile and b not in fragile:
            perfect[a][b] = perfect[b][a] = part
    merged: dict[int, int] = {}
    for node in range(size):
        if node not in merged:
            merged |= dict.fromkeys(reachable([node], perfect), node)
    return merged


def _is_symmetric(links: list[tuple[int, int, Part]]) -> bool:
    if {(a, b) for a, b, _ in links} != {(b, a) for a, b, _ in links}:
        return False  # spares most networks the slow comparison of numbers
    counts = Counter((a, b, (str(part.up), str(part.down), part.risks)) for a, b, part in links)
    return all(counts[b, a, kind] == count for (a, b, kind), count in counts.items())
