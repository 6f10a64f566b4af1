"""Tables 1a and 1b as our copy prints them, and the networks that were recovered from them."""

from typing import NamedTuple

from derivations.bundled import EXAMPLES
from derivations.network import Network, read_network

STAND_IN = 11  # the nodes of the one network that the tables do not determine


class Cost(NamedTuple):
    multiplications: int
    additions: int
    time: float  # the paper names no unit


class PrintedRow(NamedTuple):
    links: int
    paths: int
    reliability: str
    tree: Cost
    dotson: Cost


# By the number of nodes, and whether the links are directed (Table 1b) or not (Table 1a).
TABLE_1 = {
    (4, False): PrintedRow(5, 4, "0.97848", Cost(20, 11, 0.16), Cost(43, 11, 0.05)),
    (6, False): PrintedRow(8, 8, "0.96698", Cost(68, 35, 0.22), Cost(260, 41, 0.05)),
    (8, False): PrintedRow(13, 23, "0.99495", Cost(170, 86, 0.39), Cost(669, 79, 0.06)),
    (9, False): PrintedRow(12, 13, "0.96486", Cost(344, 173, 0.38), Cost(1380, 154, 0.11)),
    (11, False): PrintedRow(21, 151, "0.99887", Cost(40952, 20537, 2.03), Cost(145699, 8484, 5.61)),
    (4, True): PrintedRow(5, 3, "0.97119", Cost(16, 9, 0), Cost(32, 9, 0)),
    (6, True): PrintedRow(8, 5, "0.95208", Cost(48, 25, 0.11), Cost(138, 25, 0)),
    (8, True): PrintedRow(13, 18, "0.99473", Cost(132, 67, 0.28), Cost(572, 70, 0.06)),
    (9, True): PrintedRow(12, 7, "0.94892", Cost(144, 73, 0.22), Cost(576, 74, 0.05)),
    (11, True): PrintedRow(21, 18, "0.99719", Cost(4338, 2170, 0.44), Cost(15300, 1147, 0.49)),
}


def benchmark(nodes: int, directed: bool = False) -> tuple[Network, list[str]]:
    """The test network with this many nodes, and its terminals: the first node and the last.

    Parameters
    ----------
    nodes
        4, 6, 8, 9 or 11. The last is a stand-in for the paper's.
    directed
        Whether the links are one-way, as in Table 1b.

    Returns
    -------
    (Network, list of str)

    Examples
    --------
    >>> benchmark(6)
    (<Network: 6 nodes, 8 undirected links>, ['1', '6'])
    """
    name = f"nodes{nodes}-stand-in.csv" if nodes == STAND_IN else f"nodes{nodes}.csv"
    return read_network(EXAMPLES / "networks" / name, directed=directed), ["1", str(nodes)]
