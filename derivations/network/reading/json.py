"""Graphs in JSON: node-link as NetworkX and D3 write it, Cytoscape's, and graphology's."""

import json
import json.scanner
from typing import Any

from derivations.errors import InputError
from derivations.files.messages import warn_of_each
from derivations.files.parameters import refuse_repeated_keys
from derivations.network.reading.records import GraphFile, Record, as_name, flag, locator


class OtherJson(InputError):
    """The file is laid out in none of these ways."""


def parse_json(text: str, name: str) -> GraphFile:
    """The graph of a JSON file."""
    top = _document(text, name)
    nodes, links = _lists(top, name)
    graph = GraphFile(name, nodes, links, flag(top.get("directed"), "directed", name))
    for link in links:
        ends = ("from", "to") if link.get("source") is None else ("source", "target")
        link.source, link.target = map(link.take, ends)
    if links and all(link.source is None for link in links):
        raise OtherJson(f"{links[0].where}: the link has no source")
    for node in nodes:
        node.id = node.take("id")
    is_multigraph = flag(top.get("multigraph"), "multigraph", name)
    options, has_ids = _object(top.get("options")), any(node.id is not None for node in nodes)
    if top.get("elements") is not None and top.get("nodes") is None:
        _as_cytoscape(graph, by_networkx=is_multigraph is not None)
    elif all("key" in node.attributes for node in nodes) and (
        options.get("type") or (nodes and not has_ids and top.get("links") is None)
    ):
        _as_graphology(graph, options.get("type") or "mixed")
        is_multigraph = flag(options.get("multi"), "multi", name)
    elif not has_ids:
        _as_d3(graph)
    if is_multigraph is False:
        _merge_repeats(graph)
    for records, key in (nodes, "node_default"), (links, "edge_default"):
        if defaults := _object(_object(top.get("graph")).get(key)).attributes:
            for record in records:
                record.attributes = defaults | record.attributes
    return graph


def _document(text: str, name: str) -> Record:
    """The file with each object as a Record, and each number as text."""
    place = locator(text, name)

    def located(text_and_offset: tuple[str, int], *rest: Any) -> tuple[Record, int]:
        pairs, end = json.decoder.JSONObject(text_and_offset, *rest)  # type: ignore[attr-defined]
        return Record(place(text_and_offset[1] - 1), pairs), end

    decoder: Any = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    decoder.parse_object = located
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    try:
        document = decoder.decode(text)
    except json.JSONDecodeError as error:
        kind = OtherJson if error.msg == "Extra data" else InputError  # as GraphSON has
        raise kind(f"{name}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{name}: the JSON is nested too deeply") from None
    try:
        refuse_repeated_keys(text)
    except InputError as error:
        raise InputError(f"{name}, {error}") from None
    return document if isinstance(document, Record) else Record(name, {"elements": document})


def _object(value: Any) -> Record:
    return value if isinstance(value, Record) else Record("")


def _lists(top: Record, name: str) -> tuple[list[Record], list[Record]]:
    """The nodes and the links."""
    if isinstance(elements := top.get("elements"), list) and top.get("nodes") is None:
        every = _records(elements, "element", name)
        if found := [each for each in every if each.get("target") is not None]:
            return [each for each in every if each.get("target") is None], found
    holder = elements if isinstance(elements, Record) else top
    nodes, links, edges = holder.get("nodes") or [], holder.get("links"), holder.get("edges")
    if links is not None and edges is not None:
        raise InputError(f"{name}: there are both 'links' and 'edges'; keep one of them")
    links = edges if links is None else links
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise OtherJson(f"{name}: node-link JSON needs the lists 'nodes' and 'links' (or 'edges')")
    nodes = [node if isinstance(node, Record) else Record(name, {"id": node}) for node in nodes]
    return _records(nodes, "node", name), _records(links, "link", name)


def _records(objects: list[Any], kind: str, name: str) -> list[Record]:
    """Cytoscape, graphology and Neo4j keep the attributes one level down."""
    for position, record in enumerate(objects, 1):
        if not isinstance(record, Record):
            raise InputError(f"{name}: {kind} {position} is not an object with named values")
        for key, inner in record.attributes.items():
            if isinstance(inner, Record) and key.lower() in ("data", "attributes", "properties"):
                record.attributes = inner.attributes | record.attributes
    return objects


def _as_cytoscape(graph: GraphFile, by_networkx: bool) -> None:
    graph.y_points_down = True
    parents = {as_name(node.get("parent"), node.where) for node in graph.nodes} - {""}
    for node in graph.nodes:
        if by_networkx and node.get("value") is not None:  # which is what its links name
            node.id = node.get("value")
        else:
            node.is_group = as_name(node.id, node.where) in parents
        position = _object(node.get("position"))
        node.drawn_at = position.get("x"), position.get("y")


def _as_graphology(graph: GraphFile, kind: Any) -> None:
    if kind not in ("directed", "undirected", "mixed"):
        raise InputError(f"{graph.name}: the graph's type must be directed, undirected or mixed")
    graph.directed = kind != "undirected"
    for node in graph.nodes:
        node.id = node.take("key")
    for link in graph.links:
        if flag(link.take("undirected"), "undirected", link.where):
            link.one_way = False


def _as_d3(graph: GraphFile) -> None:
    """Without ids, links refer to nodes by their position, unless they use the nodes' names."""
    names = [node.get("name") for node in graph.nodes]
    by_name = bool(graph.links) and graph.links[0].source in names
    for position, node in enumerate(graph.nodes):
        node.id = names[position] if by_name else str(position)


def _merge_repeats(graph: GraphFile) -> None:
    """In what is declared to be no multigraph, NetworkX lets a repeated link update the first."""
    firsts: dict[tuple[Any, ...], Record] = {}
    repeats = []
    for link in graph.links:
        ends = [as_name(end, link.where) for end in (link.source, link.target)]
        one_way = graph.directed and link.one_way is None
        first = firsts.setdefault((one_way, *(ends if one_way else sorted(ends))), link)
        if first is not link:
            first.attributes |= link.attributes
            repeats.append(link)
    graph.links = list(firsts.values())
    warn_of_each(
        f"{link.where}: the link from {link.source!r} to {link.target!r} comes again and is read "
        "once, since the file says that it is no multigraph; for parallel links, say that it is"
        for link in repeats
    )
