"""Both storages of a chain's graph, against NetworkX."""

import math
import random

import networkx as nx
import pytest

from derivations.markov import graph
from derivations.markov.graph import ListedGraph, SparseGraph


def random_targets(draw):
    """With repeated transitions and loops. Jumps by a stride of `period` give periodic classes."""
    size = draw.randint(2, 12)
    period = draw.choice([1, 1, 2, 3])
    targets = []
    for source in range(size):
        allowed = [target for target in range(size) if (target - source - 1) % period == 0]
        count = draw.choice([0, 1, 1, 2, 3]) if allowed else 0
        targets.append(draw.choices(allowed, k=count) if count else [])
    return targets


def in_arrays(targets, starts):
    found = SparseGraph.of_lists(targets)
    found.starts = starts
    return found


@pytest.mark.parametrize(
    ("storage", "few_states"), [(ListedGraph, 5000), (ListedGraph, 0), (in_arrays, 0)]
)
def test_each_storage_finds_what_networkx_does(monkeypatch, storage, few_states):
    monkeypatch.setattr(graph, "_FEW_STATES", few_states)
    periods = set()
    for seed in range(150):
        draw = random.Random(seed)
        targets = random_targets(draw)
        starts = draw.sample(range(len(targets)), 2)
        ours = storage(targets, starts)
        theirs = nx.DiGraph(dict(enumerate(targets)))

        depths = nx.multi_source_dijkstra_path_length(theirs, starts)
        assert sorted(ours.reachable) == sorted(depths)
        assert [depths[state] for state in ours.reachable] == sorted(depths.values())

        reached = theirs.subgraph(depths)
        last = ours.reachable[-1]
        leading = set(ours.backwards.search([last])) & set(depths)
        assert leading == nx.ancestors(reached, last) | {last}
        assert sorted(ours.closed_classes) == sorted(map(sorted, nx.attracting_components(reached)))
        for members in ours.closed_classes:
            period = math.gcd(*map(len, nx.simple_cycles(theirs.subgraph(members))))
            assert ours.period(members) == period
            periods.add(period)
    assert periods >= {0, 1, 2, 3}
