"""The computation tree of a small network, and the networks of its paper."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from derivations.network import Network
from derivations.network.tree import labels
from derivations.report.charts import style
from derivations.report.charts.network import network_diagram
from derivations.report.charts.plots import Chart, add_markers, curves
from derivations.report.charts.sketch import sketch

# By the number of nodes: x and y of node 1, of node 2, and so on.
_PLACES = {
    4: "0 0, 2 1, 2 -1, 4 0",
    6: "0 0, 1.5 1, 1.5 -1, 3.5 -1, 3.5 1, 5 0",
    8: "0 0, 0.9 1.5, 2.2 1, 2.2 -1, 3.6 0.4, 5 1.2, 6.2 0, 5 -1",
    9: "0 0, 1.2 1.3, 1.2 -1.3, 4 -1.3, 4 -0.1, 2.4 0, 3.2 1.3, 5 1.3, 6 0",
    11: "0 0, 2.1 0.4, 1.3 -2.3, 3 -1.6, 4.3 -0.9, 3 -0.4, 3.5 1.8, 3.5 3, 5.7 -2.2, 6.4 -3.2, 7 0",
}
_ROW, _EDGE, _TREE_WIDTH = 0.24, 0.2, 2.25  # inches


def benchmark_diagram(network: Network, terminals: Sequence[str], *, labelled: bool) -> Chart:
    """One of the paper's networks; if `labelled`, with its nodes' labels and its links' symbols."""
    places = (place.split() for place in _PLACES[len(network.nodes)].split(","))
    positions = {str(node): (float(x), float(y)) for node, (x, y) in enumerate(places, 1)}
    if not labelled:
        return network_diagram(network, terminals, positions=positions)
    notes = {
        node: f"$({forward}, {backward})$".replace("inf", r"\infty")
        for node, (forward, backward) in labels(network, terminals).items()
    }
    symbols = [f"$p_{{{number}}}$" for number in range(1, len(network.links) + 1)]
    return network_diagram(
        network, terminals, positions=positions, node_notes=notes, link_labels=symbols
    )


def growth_chart(
    links: Sequence[int], work: Mapping[str, Sequence[int]], yours: tuple[int, int]
) -> Chart:
    """Each method's multiplications, with a marker at each network on which it was run."""
    lines = {name: [*row, *[math.nan] * (len(links) - len(row))] for name, row in work.items()}
    chart = curves(
        links, lines, xlabel="Links", ylabel="Multiplications", yscale="log", yours=yours
    )
    add_markers(chart, len(work))
    return chart


def tree_diagram(tree: Any, chances: Sequence[float] | None = None) -> Chart:
    """A tree from left to right: a leaf is 0 or 1, a branch point `(link, if works, if fails)`.

    Beside each leaf stands its probability, in symbols or, with the links' `chances`, as a number.
    Then a branch is also as thick as it is likely.
    """
    routes = dict(_routes(tree, ()))
    leaves = [route for route, subtree in routes.items() if not isinstance(subtree, tuple)]
    step = _TREE_WIDTH / max(map(len, leaves))
    height = _ROW * (len(leaves) + 1)

    def place(route: tuple) -> tuple[float, float]:
        if route in leaves:
            return _EDGE + _TREE_WIDTH, height - _ROW * (leaves.index(route) + 0.5)
        below = [place((*route, (routes[route][0], works)))[1] for works in (True, False)]
        return _EDGE + step * len(route), sum(below) / 2

    def chance(route: tuple) -> float:
        return math.prod(chances[k] if up else 1 - chances[k] for k, up in route) if chances else 0

    terms = ["".join(f"{'qp'[up]}_{{{k + 1}}}" for k, up in sorted(route)) for route in leaves]
    with sketch(height) as axes:
        for route, subtree in routes.items():
            x, y = place(route)
            if route:
                start, width = place(route[:-1]), 0.8 + 3.5 * chance(route)
                look = _look(route[-1][1], width)
                axes.plot([start[0], start[0], x], [start[1], y, y], **look)
            _draw_point(axes, (x, y), subtree)
        for route, term in zip(leaves, terms, strict=True):
            x, y = place(route)
            text = f"{chance(route):.5f}" if chances else f"${term}$"
            axes.text(x + 0.16, y, text, va="center_baseline")
        for works, name in ((True, "link works"), (False, "link fails")):
            axes.plot([], [], label=name, **_look(works, 0.8))
        axes.legend(loc="lower center", ncols=2, borderpad=0, borderaxespad=0.2)
    data: Mapping[str, Sequence[Any]] = {"leaf": terms, "value": [routes[leaf] for leaf in leaves]}
    numbers = {"probability": [chance(leaf) for leaf in leaves]} if chances else {}
    return Chart(axes.figure, {**data, **numbers})


def _routes(tree: Any, route: tuple) -> list[tuple[tuple, Any]]:
    """Every subtree, after the decisions `(link, works)` that lead to it."""
    if not isinstance(tree, tuple):
        return [(route, tree)]
    link, works, fails = tree
    return [
        (route, tree),
        *_routes(works, (*route, (link, True))),
        *_routes(fails, (*route, (link, False))),
    ]


def _look(works: bool, width: float) -> dict[str, Any]:
    dashes = "-" if works else (0, (2.5 / width, 1.5 / width))
    colour = style.COLOURS[0 if works else 1]
    return {"color": colour, "linestyle": dashes, "linewidth": width, "solid_capstyle": "butt"}


def _draw_point(axes: Any, at: tuple[float, float], subtree: Any) -> None:
    if isinstance(subtree, tuple):
        text, shape, fill = subtree[0] + 1, "circle,pad=0.18", style.UP_FILL
    else:
        text, shape, fill = subtree, "square,pad=0.22", (style.DOWN_FILL, style.UP_FILL)[subtree]
    box = {"boxstyle": shape, "facecolor": fill, "edgecolor": style.INK, "linewidth": 0.7}
    axes.text(*at, str(text), ha="center", va="center", size=8, bbox=box, zorder=4)
