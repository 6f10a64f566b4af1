"""Networks from tables, graph files and NetworkX.

A format's reader gives `records`. What their attributes mean is decided once for all formats, by
`headings` and `columns`, and `build` makes the network.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from derivations.errors import InputError
from derivations.files import ReadOptions
from derivations.files.tables import MAX_BYTES, SUFFIXES
from derivations.files.text import read_bytes
from derivations.network.model import Network
from derivations.network.reading.build import ReadingRequest, build
from derivations.network.reading.columns import choices_in
from derivations.network.reading.formats import parse_graph
from derivations.network.reading.records import GraphFile, Record
from derivations.network.reading.table import parse_table

_MOST_GRAPH_BYTES = 20_000_000


def read_network(
    path: str | Path,
    *,
    directed: bool = False,
    undirected: bool = False,
    link_availability: Any = None,
    node_availability: Any = None,
    risks: Mapping[str, Any] | None = None,
    columns: Mapping[str, str | int] | None = None,
    drop_external: bool = False,
    mttr: Any = None,
    options: ReadOptions | None = None,
) -> Network:
    """Read a table (CSV, TSV, .xlsx), an edge list, GML, GraphML, GEXF or a graph in JSON.

    Parameters
    ----------
    path
        The file. A table has the columns `source` and `target`. Links and nodes may have an
        `availability`, an `unavailability`, or an `mtbf` or `failure_rate` with an `mttr` or
        `repair_rate`.
    directed, undirected
        Makes every link one-way, or two-way, whatever the file says.
    link_availability
        For the links that have none in the file: a number, or an expression in their other
        columns. There `length` is in km from the nodes' coordinates, unless the link has its own.
    node_availability
        A number or expression serves where the file gives none. A mapping of numbers by name
        overrides the file, and its key None, if any, gives that default.
    risks
        By the names in the column `risk`, the availability of what those links share.
    columns
        By role, such as `source` or `mttr (h)`, a heading or a column's number from 1. An empty
        name leaves the role without a column.
    drop_external
        Leaves out the nodes marked `Internal 0`, as in the Topology Zoo, and their links.
    mttr
        As for `with_repair_times`. With a failure rate or an MTBF alone, it gives the availability.
    options
        A `derivations.files.ReadOptions`, for an encoding, delimiter, decimal mark or sheet.

    Returns
    -------
    Network
        A fault in the file is an InputError that names its line.

    Examples
    --------
    >>> from derivations.bundled import EXAMPLES
    >>> read_network(EXAMPLES / "networks" / "bridge.csv", link_availability=0.9)
    <Network: 4 nodes, 5 undirected links>
    >>> read_network(EXAMPLES / "networks" / "backbone.csv").origin
    "the column 'reliability'"
    """
    path, options, choices = Path(path), options or ReadOptions(), choices_in(columns)
    if isinstance(node_availability, Mapping):
        options = replace(options, names=(*options.names, *map(str, node_availability)))
    is_table = path.suffix.lower() in SUFFIXES
    content = read_bytes(path, MAX_BYTES if is_table else _MOST_GRAPH_BYTES)
    graph = None if is_table else parse_graph(content, path, options)
    graph = graph or parse_table(content, path, options, choices)
    del content
    if not graph.nodes and not graph.links:
        raise InputError(f"{path}: there are no links")
    given = link_availability, node_availability, risks or {}, choices, drop_external
    return build(graph, ReadingRequest(directed, undirected, *given, options, mttr))


def from_networkx(
    graph: Any,
    *,
    directed: bool = False,
    undirected: bool = False,
    link_availability: Any = None,
    node_availability: Any = None,
    risks: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    drop_external: bool = False,
    mttr: Any = None,
    options: ReadOptions | None = None,
) -> Network:
    """Take over a NetworkX graph.

    Parameters
    ----------
    graph
        Of any of the four kinds. The attributes of links and nodes mean what they do in a file.
    directed, undirected, link_availability, node_availability, risks, columns, drop_external, mttr
        As for `read_network`.
    options
        A `derivations.files.ReadOptions`, for the decimal mark of numbers that are given as text.

    Returns
    -------
    Network
        Its nodes' names are those of the graph, as text.

    Examples
    --------
    >>> import networkx
    >>> from_networkx(networkx.petersen_graph(), link_availability=0.9)
    <Network: 10 nodes, 15 undirected links>
    >>> cable = networkx.Graph([("a", "b", {"mtbf": 990, "mttr": 10})])
    >>> from_networkx(cable).link_availabilities()
    [Fraction(99, 100)]
    """

    def attributes(own: Mapping[Any, Any], kind: str) -> dict[str, Any]:
        # NetworkX keeps a file's defaults apart from the nodes and links.
        defaults = graph.graph.get(f"{kind}_default")
        both = {**defaults, **own} if isinstance(defaults, Mapping) else own
        return {str(name): value for name, value in both.items()}

    parsed = GraphFile("the graph", directed=graph.is_directed())
    parsed.nodes = [
        Record(f"node {node!r}", attributes(own, "node"), id=str(node), label=str(node))
        for node, own in graph.nodes(data=True)
    ]
    parsed.links = [
        Record(f"edge {position}", attributes(own, "edge"), source=str(a), target=str(b))
        for position, (a, b, own) in enumerate(graph.edges(data=True), 1)
    ]
    given = link_availability, node_availability, risks or {}, choices_in(columns), drop_external
    options = options or ReadOptions()
    return build(parsed, ReadingRequest(directed, undirected, *given, options, mttr))
