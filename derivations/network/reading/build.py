"""A network from the records of any format: its nodes' names and places, and its links."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from derivations.advice import option
from derivations.errors import InputError, unknown_name
from derivations.files import ReadOptions, exact, normal_name, warn_similar_names
from derivations.files.messages import warn
from derivations.network.model import Link, Network
from derivations.network.reading.cells import Cells
from derivations.network.reading.clock import Clock
from derivations.network.reading.columns import ENDS, Choice, Columns
from derivations.network.reading.quantities import Quantities, quantities_of
from derivations.network.reading.records import GraphFile, Record, as_name, counted, some
from derivations.network.reading.switches import direct_links, left_out, risks_of
from derivations.network.reading.unused import warn_of_unused
from derivations.network.repairs import with_repair_times

_EARTH_RADIUS = 6371  # km

Point = tuple[float, float]


def name_nodes(graph: GraphFile) -> bool:
    """Put the names in the nodes' labels and the links' ends. Returns whether ids count too."""
    labels: dict[str, str] = {}
    for node in graph.nodes:
        node.id = as_name(node.id, node.where)
        if not node.id:
            raise InputError(f"{node.where}: the node has no id")
        if node.id in labels:
            raise InputError(f"{node.where}: another node already has the id {node.id!r}")
        written = (node.label, node.get("label"), node.get("name")) if node.attributes else ()
        names = (as_name(each, node.where) for each in written or [node.label])
        labels[node.id] = next(filter(None, names), node.id)
    for link in graph.links:
        link.source, link.target = (
            as_name(link.source, link.where),
            as_name(link.target, link.where),
        )
        for role, end in ("source", link.source), ("target", link.target):
            if not end:
                raise InputError(f"{link.where}: the link has no {role}")
            if labels and end not in labels:
                raise InputError(f"{link.where}: the link's {role} {end!r} is not a node's id")
    if not labels:
        return False
    _drop_groups(graph, labels)
    named, ids_count = _names(graph, labels)
    for node in graph.nodes:
        node.label = named[node.id]
    for link in graph.links:
        link.source, link.target = named[link.source], named[link.target]
    return ids_count


def _drop_groups(graph: GraphFile, labels: dict[str, str]) -> None:
    """A box around nodes is no node, unless a link ends at it."""
    if not (groups := [node.id for node in graph.nodes if node.is_group]):
        return
    ends = {end for link in graph.links for end in (link.source, link.target)}
    if linked := [labels[group] for group in groups if group in ends]:
        warn(
            f"{graph.name}: links end at the group {some(linked)}, which is read as a node of its "
            "own, with no link to the nodes inside it"
        )
    if boxes := [labels.pop(group) for group in groups if group not in ends]:
        graph.nodes = [node for node in graph.nodes if node.id in labels]
        graph.notes.append(f"left out {counted(len(boxes), 'group')} of nodes: {some(boxes)}")


def _names(graph: GraphFile, labels: dict[str, str]) -> tuple[dict[str, str], bool]:
    """By id, each node's label, or `label#id` where that alone could mean another node."""
    uses = Counter(labels.values())
    names = {key: label if uses[label] == 1 else f"{label}#{key}" for key, label in labels.items()}
    clashing = {key: name for key, name in names.items() if name != key and name in names}
    if clashing and graph.labels_outrank_ids and len(set(names.values())) == len(names):
        return names, False
    names |= {key: f"{name}#{key}" for key, name in clashing.items()}
    if 2 * len(clashing) >= len(names) or len(set(names.values())) < len(names):
        graph.notes.append("the nodes go by their ids, since labels are other nodes' ids too")
        return {key: key for key in names}, False
    if clashing:
        key, name = next(iter(clashing.items()))
        graph.notes.append(f"{name!r} means the node with that id; the label is {names[key]!r}")
    return names, True


class Places:
    """The `positions` of the nodes that have one. They are degrees if `is_geographic`."""

    def __init__(self, columns: Columns, externals: list[Record]) -> None:
        self._nodes, self._externals = columns.records, {node.label for node in externals}
        degrees = self._points(columns, "longitude", "latitude").items()
        self.positions = {n: p for n, p in degrees if abs(p[0]) <= 360 and abs(p[1]) <= 90}
        self.is_geographic = bool(self.positions)
        if not self.is_geographic:
            self.positions = self._points(columns, "x", "y") or self._drawn(columns)

    def _points(self, columns: Columns, *roles: str) -> dict[str, Point]:
        titles = [title for role in roles for title in columns.of(role)[:1]]
        nodes = self._nodes if len(titles) == 2 else []
        return {n.label: p for n in nodes if (p := _point([n.attributes.get(t) for t in titles]))}

    def _drawn(self, columns: Columns) -> dict[str, Point]:
        for title in columns.of("pos"):
            return {n.label: p for n, pair in columns.cells(title) if (p := _point(pair))}
        up = -1 if columns.graph.y_points_down else 1
        drawn = (node for node in self._nodes if node.drawn_at)
        return {n.label: (p[0], up * p[1]) for n in drawn if (p := _point(n.drawn_at))}

    def distance(self, link: Record) -> Fraction:
        """The length of the great circle between a link's ends, in km."""
        if not self.is_geographic:
            message = (
                "the link has no length, and the nodes no longitude and latitude. Add either, or "
                f"name the length with {option('columns', {'length': 'NAME'})}"
            )
            if self.positions:
                as_degrees = option("columns", {"longitude": "x", "latitude": "y"})
                message += f"; if x and y are those, pass {as_degrees}"
            raise InputError(message)
        if link.source not in self.positions or link.target not in self.positions:
            raise self._unplaced(link)
        (x, y), (u, v) = (map(math.radians, self.positions[n]) for n in (link.source, link.target))
        half = math.sin((v - y) / 2) ** 2 + math.cos(y) * math.cos(v) * math.sin((u - x) / 2) ** 2
        return exact(2 * _EARTH_RADIUS * math.asin(min(1, math.sqrt(half))))

    def _unplaced(self, link: Record) -> InputError:
        ends = [link.source, link.target, *(node.label for node in self._nodes)]
        names = [name for name in dict.fromkeys(ends) if name not in self.positions]
        external = len(self._externals.intersection(names))
        message = (
            f"the link has no length, and there is no longitude and latitude for {some(names)}. "
            "Add those, or give the links of such nodes a length in km or an availability"
        )
        if external:
            dropping = option("drop_external", True)
            message += f"; {dropping} leaves out {external} of these {len(names)}"
        return InputError(message)


def _point(pair: Any) -> Point | None:
    try:
        parts = pair.strip("()[]!").split(",") if isinstance(pair, str) else pair
        x, y = (float(str(part).replace(",", ".")) for part in parts)
    except (TypeError, ValueError):
        return None
    return (x, y) if math.isfinite(x + y) else None


@dataclass(frozen=True)
class ReadingRequest:
    """What the caller adds to a file, as the arguments of `read_network` describe it."""

    directed: bool
    undirected: bool
    link_availability: Any
    node_availability: Any
    risks: Mapping[str, Any]
    choices: dict[str, Choice]
    drop_external: bool
    options: ReadOptions = field(default_factory=ReadOptions)
    mttr: Any = None


def build(graph: GraphFile, request: ReadingRequest) -> Network:
    """The network that the records and the request describe together."""
    ids_are_names = name_nodes(graph)
    links, nodes = (Columns(graph, kind, request.choices) for kind in ("link", "node"))
    _check_choices(request.choices, links, nodes)
    if request.link_availability is None:
        links.adopt_third_column()
    is_directed = _settle_direction(links, request)
    if not graph.nodes:
        ends = {end: link.where for link in graph.links for end in (link.source, link.target)}
        graph.nodes = [Record(where, label=name) for name, where in ends.items()]
    risks = risks_of(links, request.risks)
    externals = _leave_out(links, nodes, request)
    names = [node.label for node in graph.nodes]
    warn_similar_names("node", names)

    aliases = {node.id: node.label for node in graph.nodes if ids_are_names}
    by_name = _by_name(request.node_availability)
    places, clock = Places(nodes, externals), Clock([links, nodes], graph.notes)
    mark = request.options.decimal
    times = clock.repair_times(mttr := _by_name(request.mttr))
    times = {x if x is None else _label(x, names, aliases): time for x, time in times.items()}
    link_cells = Cells(links, mark, places.distance)
    of_links = quantities_of(link_cells, clock, request.link_availability, times)
    of_nodes = quantities_of(Cells(nodes, mark, None), clock, by_name.pop(None, None), times)
    if request.link_availability is not None and graph.links and of_links.are_all_own:
        warn("every link has a probability of its own, so the default is not used")
    warn_of_unused(links, not of_links.are_all_own)
    warn_of_unused(nodes, not of_nodes.are_all_own)

    graph.nodes.clear()
    network = Network(
        _links(graph.links, of_links, is_directed),
        nodes=names,
        directed=is_directed,
        node_availability=_known(names, of_nodes.availabilities) | by_name,
        node_failure_rates=_known(names, of_nodes.failure_rates),
        repair_times=_known([("node", name) for name in names], of_nodes.repair_times),
        risks=risks,
        aliases=aliases,
        positions=places.positions,
        is_geographic=places.is_geographic,
        time_unit=clock.name,
        origin=_origin(of_links.origin, of_nodes.origin),
        notes=graph.notes,
    )
    return with_repair_times(network, mttr)


def _by_name(given: Any) -> dict[Any, Any]:
    return dict(given) if isinstance(given, Mapping) else {} if given is None else {None: given}


def _label(name: Any, labels: list[str], aliases: Mapping[str, str]) -> str:
    name = normal_name(str(name))
    return name if name in labels else aliases.get(name, name)


def _links(records: list[Record], found: Quantities, is_directed: bool) -> Iterator[Link]:
    """Each record gives way to its link, so that a large file is not held twice."""
    records.reverse()
    for up, rate, repair in zip(
        found.availabilities, found.failure_rates, found.repair_times, strict=True
    ):
        link = records.pop()
        is_two_way = is_directed and not link.one_way
        yield Link(link.source, link.target, up, link.where, rate, link.risks, is_two_way, repair)


def _known(names: list[Any], values: list[Any]) -> dict[Any, Any]:
    return {name: value for name, value in zip(names, values, strict=True) if value is not None}


def _origin(of_links: str, of_nodes: str) -> str:
    joint = ", and " if of_links else ""
    return f"{of_links}{joint}{of_nodes} for the nodes" if of_nodes else of_links


def _check_choices(choices: Mapping[str, Choice], links: Columns, nodes: Columns) -> None:
    for role, choice in choices.items():
        if role in ENDS:
            if not links.is_table:
                raise InputError(f"the {role} can be named only in a table; a graph has its own")
        elif choice.name and role not in links.chosen and role not in nodes.chosen:
            error = unknown_name(links.noun, choice.name, [*links.titles, *nodes.titles])
            raise InputError(f"{links.graph.name}: {error}")


def _settle_direction(links: Columns, request: ReadingRequest) -> bool:
    """Set each link's `one_way`. Returns whether the network is directed."""
    if request.directed and request.undirected:
        raise InputError(
            f"give {option('directed', True)} or {option('undirected', True)}, not both"
        )
    graph = links.graph
    if not request.undirected:
        direct_links(links)
    stated = [graph.directed if link.one_way is None else link.one_way for link in graph.links]
    if request.directed and False in stated:
        what = "some links are two-way" if True in stated else "it is undirected"
        warn(f"{graph.name} says that {what}; each link now leads from source to target")
    for link, one_way in zip(graph.links, stated, strict=True):
        link.one_way = request.directed or bool(one_way)
    is_directed = request.directed or (any(stated) if stated else bool(graph.directed))
    if request.undirected and is_directed:
        _warn_of_opposite_links(graph, [link for link in graph.links if link.one_way], any)
    elif not (is_directed or request.undirected) and len(stated) > 2 and set(stated) == {None}:
        _warn_of_opposite_links(graph, graph.links, all)
    return is_directed and not request.undirected


def _warn_of_opposite_links(
    graph: GraphFile, links: list[Record], enough: Callable[[Iterator[bool]], bool]
) -> None:
    """A file that lists a cable once for each direction would now have two cables."""
    arcs = {(link.source, link.target) for link in links if link.source != link.target}
    if arcs and enough((b, a) in arcs for a, b in arcs):
        a, b = min((a, b) for a, b in arcs if (b, a) in arcs)
        warn(
            f"{graph.name} has links in both directions, such as between {a!r} and {b!r}; each "
            f"such pair is read as two parallel links, unless you pass {option('directed', True)}"
        )


def _leave_out(links: Columns, nodes: Columns, request: ReadingRequest) -> list[Record]:
    """Remove what is out of service, and if asked what is external. Returns the external nodes."""
    graph = links.graph
    if idle := {id(link) for link in left_out(links, "in_service", "out_of_service")}:
        graph.links = [link for link in graph.links if id(link) not in idle]
        graph.notes.append(f"left out {counted(len(idle), 'link')} not in service")
    _remove(graph, left_out(nodes, "in_service", "out_of_service"), "not in service", request)
    externals = left_out(nodes, "internal", "external")
    if request.drop_external:
        if not nodes.of("internal", "external"):
            warn(f"{graph.name} does not say which nodes are external, so none is left out")
        _remove(graph, externals, "marked as external", request)
    return externals


def _remove(graph: GraphFile, nodes: list[Record], reason: str, request: ReadingRequest) -> None:
    if not nodes:
        return
    names = dict.fromkeys(node.label for node in nodes)
    for name in names.keys() & map(normal_name, request.options.names):
        raise InputError(f"{graph.name}: the node {name!r} is {reason}, and so is left out")
    before = len(graph.links)
    graph.nodes = [node for node in graph.nodes if node.label not in names]
    graph.links = [l for l in graph.links if l.source not in names and l.target not in names]
    graph.notes.append(
        f"left out {counted(len(names), 'node')} {reason}, with "
        f"{counted(before - len(graph.links), 'link')}: {some(list(names))}"
    )
