"""Networks from tables, graph files and NetworkX."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from derivations.errors import InputError
from derivations.files import Column, ReadOptions, normal_name, read_table, warn_similar_names
from derivations.files.decimals import checked_mark, settle_decimal_mark
from derivations.files.layout import Row, warn_of_near_misses
from derivations.files.messages import warn, warn_of_each
from derivations.files.tables import SUFFIXES
from derivations.files.text import ZIP, decode, read_bytes
from derivations.network.graph_files import (
    PROBABILITY_NAMES,
    GraphFile,
    Record,
    parse_gml,
    parse_graphml,
    parse_node_link,
)
from derivations.network.model import Link, Network, probability

_COLUMNS = (
    Column("source", ("from", "src", "node1", "node a", "start")),
    Column("target", ("to", "dst", "destination", "node2", "node b", "end")),
    Column(
        "reliability",
        (*PROBABILITY_NAMES[1:], "prob", "p"),
        required=False,
        numeric=True,
        probability=True,
    ),
)
_PARSERS = {
    ".gml": parse_gml,
    ".graphml": parse_graphml,
    ".xml": parse_graphml,
    ".json": parse_node_link,
}
_MOST_BYTES = 20_000_000
_OPENINGS = {".graphml": r"\s*<", ".json": r"\s*\{", ".gml": r"(?im)(.*\n){0,9}?[ \t]*graph\s*\["}


def read_network(
    path: str | Path,
    *,
    directed: bool = False,
    link_availability: Any = None,
    node_availability: Any = None,
    options: ReadOptions | None = None,
) -> Network:
    """Read a table (CSV, TSV, .xlsx), GML, GraphML or node-link JSON.

    The network is directed if `directed` is true or the file says so. `link_availability` and a
    number for `node_availability` serve where the file gives none. A mapping for
    `node_availability` overrides the file, and its key None, if any, gives that default.
    """
    path, options = Path(path), options or ReadOptions()
    if isinstance(node_availability, Mapping):
        options = replace(options, names=(*options.names, *map(str, node_availability)))
    suffix = path.suffix.lower()
    content = b"" if suffix in SUFFIXES else read_bytes(path, _MOST_BYTES)
    if suffix not in _PARSERS:
        suffix = _recognised(content)
    if suffix in _PARSERS:
        text = decode(content, path, options.encoding or _declared_encoding(content), options.names)
        graph = _PARSERS[suffix](text, str(path))
        _tidy_probabilities(graph, str(path), options.decimal)
        if directed and graph.directed is False:
            warn(f"{path} says that it is undirected; each link now leads from source to target")
    else:
        graph = _read_table(path, options)
    if not graph.nodes and not graph.links:
        raise InputError(f"{path}: there are no links")
    return _build(
        graph, directed, link_availability, node_availability, labels_win=suffix == ".gml"
    )


def from_networkx(
    graph: Any, *, link_availability: Any = None, node_availability: Any = None
) -> Network:
    """Any NetworkX graph, with the attribute `reliability` on links and nodes that have one."""

    def kept(attributes: Mapping[Any, Any]) -> dict[str, Any]:
        lowered = {str(name).lower(): value for name, value in attributes.items()}
        return {name: lowered[name] for name in PROBABILITY_NAMES if name in lowered}

    nodes = [
        Record(f"node {node!r}", kept(attributes) | {"id": str(node)})
        for node, attributes in graph.nodes(data=True)
    ]
    links = [
        Record(f"edge {position}", kept(attributes) | {"source": str(a), "target": str(b)})
        for position, (a, b, attributes) in enumerate(graph.edges(data=True), 1)
    ]
    parsed = GraphFile(nodes, links, graph.is_directed())
    return _build(parsed, False, link_availability, node_availability, labels_win=False)


def _recognised(content: bytes) -> str:
    """The usual suffix of a graph file that begins like this. Its keywords are ASCII."""
    start = content[:100_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    text = "" if content.startswith(ZIP) else re.sub(r"\r\n?", "\n", start.decode("latin-1"))
    return next((kind for kind, opening in _OPENINGS.items() if re.match(opening, text)), "")


def _declared_encoding(content: bytes) -> str | None:
    """The code page that an XML declaration names. Unicode is left to the reader to detect."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", content[:200])
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else None


def _tidy_probabilities(graph: GraphFile, name: str, mark: str | None) -> None:
    """Read decimal commas, and warn of attributes that were probably meant as probabilities."""
    records = [*graph.nodes, *graph.links]
    for key in PROBABILITY_NAMES:
        rows = [
            Row(record.attributes, record.where)
            for record in records
            if isinstance(value := record.attributes.get(key), str) and "," in value
        ]
        settle_decimal_mark(rows, [key], checked_mark(mark), probabilities=[key])
    without = (r for r in records if r.attributes.keys().isdisjoint(PROBABILITY_NAMES))
    warn_of_near_misses(name, dict.fromkeys(k for r in without for k in r.attributes), _COLUMNS[2])


def _read_table(path: Path, options: ReadOptions) -> GraphFile:
    rows = read_table(path, _COLUMNS, options).rows
    names = dict.fromkeys(row[end] for row in rows for end in ("source", "target"))
    spellings: dict[str, str] = {}
    warn_of_each(
        f"the nodes {other!r} and {name!r} are read as one"
        for name in (unicodedata.normalize("NFC", written) for written in names)
        if (other := spellings.setdefault(normal_name(name), name)) != name
    )
    warn_of_each(
        f"the node {name!r} is read with what looks like a comment"
        for name in names
        if " # " in name
    )
    return GraphFile(links=[Record(row.where, row.cells) for row in rows])


def _text(record: Record, *names: str) -> str:
    """The first of these attributes that is not empty."""
    for name in names:
        value = record.attributes.get(name)
        if isinstance(value, list):  # a tuple, as in NetworkX's grids
            value = f"({', '.join(map(str, value))})"
        if not isinstance(value, Record | None) and (text := str(value).strip()):
            if not text.isascii() and re.search("[\ud800-\udfff]", text):  # JSON can escape one
                raise InputError(f"{record.where}: the {name} holds half of a Unicode character")
            return normal_name(text)
    return ""


def _own_probability(record: Record) -> Any:
    found = (record.attributes.get(name) for name in PROBABILITY_NAMES)
    given = [value for value in found if value is not None and str(value).strip()]
    if len(given) > 1 and len({probability(value, record.where) for value in given}) > 1:
        raise InputError(f"{record.where}: there are two different probabilities; keep one")
    if given and isinstance(given[0], list | Record):
        raise InputError(f"{record.where}: the probability must be a single number")
    return given[0] if given else None


def _node_names(nodes: list[Record], labels_win: bool) -> dict[str, str]:
    """Each node's name by its id: its label, or `label#id` if others have the same label."""
    labels: dict[str, str] = {}
    for node in nodes:
        identifier = _text(node, "id")
        if not identifier:
            raise InputError(f"{node.where}: the node has no id")
        if identifier in labels:
            raise InputError(f"{node.where}: another node already has the id {identifier!r}")
        labels[identifier] = _text(node, "label", "name") or identifier
    uses = Counter(labels.values())
    names = {key: label if uses[label] == 1 else f"{label}#{key}" for key, label in labels.items()}
    if len(set(names.values())) < len(names) or (_clash(names) and not labels_win):
        return {key: key for key in names}
    return names


def _clash(names: Mapping[str, str]) -> bool:
    """Whether some node's label is another node's id."""
    return any(name != key and name in names for key, name in names.items())


def _build(
    graph: GraphFile,
    directed: bool,
    link_availability: Any,
    node_availability: Any,
    *,
    labels_win: bool,
) -> Network:
    names = _node_names(graph.nodes, labels_win)
    one_way = [link.attributes.get("one way", graph.directed) is True for link in graph.links]
    mixed = any(one_way) and not directed
    links = []
    for record, is_one_way in zip(graph.links, one_way, strict=True):
        ends = []
        for role in ("source", "target"):
            end = _text(record, role)
            if not end:
                raise InputError(f"{record.where}: the link has no {role}")
            if names and end not in names:
                raise InputError(f"{record.where}: the link's {role} {end!r} is not a node's id")
            ends.append(names.get(end, end))
        links.append(Link(ends[0], ends[1], _own_probability(record), record.where))
        if mixed and not is_one_way:
            links.append(Link(ends[1], ends[0], links[-1].availability, record.where))
    if link_availability is not None and links and all(l.availability is not None for l in links):
        warn("every link has a probability of its own, so the default is not used")

    chosen = dict(node_availability) if isinstance(node_availability, Mapping) else {}
    default = (
        chosen.pop(None, None) if isinstance(node_availability, Mapping) else node_availability
    )
    default = 1 if default is None else probability(default, "the node availability")
    everyone = list(names.values()) or [end for l in links for end in (l.source, l.target)]
    availabilities = dict.fromkeys(everyone, default)
    for node in graph.nodes:
        if (own := _own_probability(node)) is not None:
            what = f"{node.where}: the node's reliability"
            availabilities[names[_text(node, "id")]] = probability(own, what)
    warn_similar_names("node", availabilities)
    return Network(
        links,
        nodes=names.values(),
        directed=directed or mixed or (bool(graph.directed) and not links),
        link_availability=link_availability,
        node_availability=availabilities | chosen,
        aliases={} if _clash(names) else names,
    )
