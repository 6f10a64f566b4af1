"""Drawings of networks."""

import itertools

import pytest

from derivations.network import Network, grid
from derivations.report.drawings.network import network_diagram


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
