"""Drawings of networks."""

import itertools

import numpy as np
import pytest

from derivations.network import Network, grid
from derivations.report.charts.network import network_diagram
from derivations.report.charts.network_layout import positions_of


@pytest.mark.parametrize(
    "network",
    [
        Network([], nodes=["alone"]),
        Network([("a", "a"), ("a", "b"), ("b", "a")], nodes=["c"], directed=True),
        Network([(r"$\oops{$", "a name that is far too long for any column")]),
        grid(14, 14),
    ],
    ids=["one node", "loop and opposite links", "awkward names", "large"],
)
def test_every_label_stays_on_the_page(network):
    figure = network_diagram(network, network.nodes[:1], weights=[0] * len(network.links)).figure
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert boxes
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)


def test_heavier_links_are_thicker():
    chart = network_diagram(Network([(1, 2), (2, 3), (3, 1)]), weights=[0.1, 0.9, 0.5])
    light, heavy, middling = (link.get_linewidth() for link in chart.figure.axes[0].patches)
    assert light < middling < heavy
    assert chart.data["weight"] == [0.1, 0.9, 0.5]


def test_a_crowded_drawing_names_only_the_terminals_and_the_heavy_links():
    network = Network([(f"city {link.source}", f"city {link.target}") for link in grid(6, 6).links])
    weights = [1e-9 * (link.target == "city 36") for link in network.links]
    figure = network_diagram(network, ["city 1"], weights=weights).figure
    figure.draw_without_rendering()
    texts = figure.axes[0].texts
    assert {text.get_text() for text in texts} == {f"city {n}" for n in (1, 30, 35, 36)}
    for one, other in itertools.combinations(texts, 2):
        assert not one.get_window_extent().overlaps(other.get_window_extent())


def test_a_map_keeps_its_shapes_across_the_date_line_and_places_the_rest():
    # At 60° a degree of longitude is half as long as one of latitude, so this is a square.
    corners = {"a": (179, 59.5), "b": (-179, 59.5), "c": (-179, 60.5), "d": (179, 60.5)}
    links = [*itertools.pairwise("abcda"), ("a", "hub"), ("c", "hub"), ("d", "leaf")]
    at = positions_of(Network(links, positions=corners, is_geographic=True))
    assert at["b"] - at["a"] == pytest.approx((at["d"] - at["a"])[::-1], rel=1e-3)
    assert at["hub"] == pytest.approx((at["a"] + at["c"]) / 2)
    assert 0 < np.hypot(*at["leaf"] - at["d"]) < np.hypot(*at["b"] - at["a"]) / 10


def test_a_short_critical_link_of_a_large_map_is_enlarged_and_lies_over_the_nodes():
    lattice = grid(5, 12)
    spots = {node: divmod(k, 12) for k, node in enumerate(lattice.nodes)}
    spots = {node: (x + 200 * (x > 5), y) for node, (y, x) in spots.items()}
    weights = [1] + [0] * (len(lattice.links) - 1)
    chart = network_diagram(lattice.replace(positions=spots), lattice.nodes, weights=weights)
    whole, _, detail = chart.figure.axes
    assert whole.patches[0].zorder > whole.collections[0].zorder
    assert {text.get_text() for text in detail.texts} == {"1", "2"}
