"""The two methods that count their operations, against brute force and the paper's tables."""

import itertools
import math
from fractions import Fraction

import networkx
import pytest
from hypothesis import given, settings

from derivations.errors import InputError
from derivations.network import (
    Network,
    TooLarge,
    computation_tree,
    count_paths,
    grid,
    improved_dotson,
)
from derivations.network.dotson import dotson_events
from derivations.network.tree import labels, link_tables
from derivations.papers.computation_tree.printed import STAND_IN, TABLE_1, benchmark
from tests.network.brute_force import assert_close, enumerate_cases, problems

METHODS = [computation_tree, improved_dotson]
TWO_TERMINALS = problems().map(
    lambda problem: (
        Network(problem[0].links, nodes=problem[0].nodes, directed=problem[0].directed),
        (problem[1] or problem[0].nodes)[:2],
    )
)


@settings(max_examples=200)
@given(TWO_TERMINALS)
def test_both_agree_with_brute_force(problem):
    exact = enumerate_cases(*problem)
    tree, dotson = (method(*problem) for method in METHODS)
    for tally in (tree, dotson):
        assert_close(tally.reliability, exact)
        assert_close(tally.unreliability, 1 - exact)
    assert tree.multiplications == 2 * (tree.additions - 1)


@given(TWO_TERMINALS)
def test_dotsons_events_are_disjoint_and_cover_every_case(problem):
    events = [event.links for event in dotson_events(*problem)]
    assert sum(Fraction(1, 2 ** len(event)) for event in events) == 1
    for one, other in itertools.combinations(events, 2):
        assert any(one[link] != other[link] for link in one.keys() & other.keys())
    failures = [list(event.values()).count(False) for event in events]
    assert failures == sorted(failures)


@given(TWO_TERMINALS)
def test_paths_agree_with_networkx(problem):
    network, ends = problem
    graph = networkx.MultiDiGraph() if network.directed else networkx.MultiGraph()
    graph.add_nodes_from(network.nodes)
    graph.add_edges_from((link.source, link.target) for link in network.links)
    assert count_paths(*problem) == len(list(networkx.all_simple_edge_paths(graph, *ends)))


def test_labels_and_link_tables():
    network, ends = benchmark(6)
    assert labels(network, ends) == {
        "1": (0, math.inf), "2": (1, 2), "3": (1, 2), "4": (2, 1), "5": (2, 1), "6": (math.inf, 0),
    }  # fmt: skip
    tables = {node: [arc.end for arc in arcs] for node, arcs in link_tables(network, ends).items()}
    assert [tables[node] for node in "124"] == [["2", "3"], ["5", "3"], ["6", "5", "3"]]


@pytest.mark.parametrize(
    ("nodes", "undirected", "directed"),
    [
        (4, 0.97848, 0.97119),
        (6, 0.96697476, 0.95208129),
        (8, 0.9949501419, 0.9947295099),
        (9, 0.9648551232, 0.9489192153),
        (11, 0.9988655115, 0.9971894097),
    ],
)
def test_the_papers_tables(nodes, undirected, directed):
    for one_way, expected in enumerate([undirected, directed]):
        problem, row = benchmark(nodes, bool(one_way)), TABLE_1[nodes, bool(one_way)]
        tree, dotson = (method(*problem) for method in METHODS)
        assert [tree.reliability, dotson.reliability] == pytest.approx([expected] * 2, abs=5e-11)
        assert count_paths(*problem) == row.paths
        assert ((tree.multiplications, tree.additions) == row.tree[:2]) == (nodes != STAND_IN)
        assert ((dotson.multiplications, dotson.additions) == row.dotson[:2]) == (nodes <= 6)


def test_a_tree_may_be_deeper_than_pythons_stack():
    chain = grid(1, 1200, link_availability="0.999")
    assert_close(computation_tree(chain, [1, 1200]).reliability, Fraction(999, 1000) ** 1199)


@pytest.mark.parametrize("method", METHODS)
def test_other_problems_are_refused(method):
    with pytest.raises(InputError, match="two terminals, not 4"):
        method(grid(2, 2, 0.9), None)
    with pytest.raises(InputError, match="failing node such as 'b'"):
        method(Network([("a", "b", 0.9)], node_availability={"b": 0.5}), ["a", "b"])


def test_dotsons_queue_keeps_the_memory_limit():
    with pytest.raises(TooLarge):
        improved_dotson(grid(6, 6, 0.9), [1, 36], memory_limit=1e6)
