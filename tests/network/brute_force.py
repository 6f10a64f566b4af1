"""Random small networks, and their reliability by the enumeration of all cases."""

import functools
import inspect
import itertools
import math
import sys
import textwrap
from contextlib import contextmanager
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import strategies as st

from derivations import network as package
from derivations.network import Link, Network
from derivations.network.exact import choice, elimination, frontier, frontier_states
from derivations.network.exact.plan import make_plan
from derivations.network.exact.tree_decomposition import decompose
from derivations.results import to_mpf

TINY = Fraction(1, 10**18)
ORDINARY = [Fraction(9, 10), Fraction(1, 2), Fraction(1, 7), Fraction(99, 100)]
CHANCES = st.sampled_from([*ORDINARY * 2, 0, 1, TINY, 1 - TINY, TINY**12, 1 - TINY**12])


@st.composite
def problems(draw):
    """Mostly dense networks, because the reductions would leave nothing of sparse ones."""
    random = draw(st.randoms(use_true_random=True))
    size = random.choice([2, 3, 4, 4, 5, 5, 5, 6, 6, 7])
    directed = random.random() < 0.5
    pairs = list((itertools.permutations if directed else itertools.combinations)(range(size), 2))
    ends = random.sample(pairs, min(len(pairs), random.choice([3, 6, 8, 9, 9])))
    ends += [random.choices(range(size), k=2) for _ in range(random.choice([0, 0, 1]))]
    links = [(a, b, draw(CHANCES)) for a, b in ends]
    if directed and random.random() < 0.15:
        links = links[:5] + [(b, a, up) for a, b, up in links[:5]]
    failing = {node: draw(CHANCES) for node in random.sample(range(size), random.choice([0, 0, 2]))}
    network = Network(links, nodes=range(size), directed=directed, node_availability=failing)
    count = random.choice([2, 2, min(3, size), None])
    return network, count and random.sample(network.nodes, count)


def enumerate_cases(network, terminals, chances=None):
    terminals = terminals or network.nodes
    chances = network.link_availabilities() if chances is None else chances
    parts = [*zip(network.links, chances, strict=True), *network.node_availability.items()]

    def connected(working):
        links = [(part.source, part.target) for part in working if not isinstance(part, str)]
        links += [] if network.directed else [(b, a) for a, b in links]
        alive = {part for part in working if isinstance(part, str)}
        reached = {terminals[0]} & alive
        while new := {b for a, b in links if a in reached and b in alive} - reached:
            reached |= new
        return reached >= set(terminals)

    def count(rest, working):
        if not rest:
            return int(connected(working))
        (part, chance), *rest = rest
        up, total = chance.as_integer_ratio()
        return (up and up * count(rest, [*working, part])) + (
            total - up and (total - up) * count(rest, working)
        )

    return Fraction(count(parts, []), math.prod(chance.denominator for _, chance in parts))


@st.composite
def tangles(draw):
    """Networks of 16 links and failing nodes, most of which survive the reductions."""
    random = draw(st.randoms(use_true_random=True))
    directed, size = random.random() < 0.5, random.choice([6, 7])
    failing = random.sample(range(size), random.choice([0, 3]))
    pairs = list((itertools.permutations if directed else itertools.combinations)(range(size), 2))
    ends = random.sample(pairs, min(len(pairs), 16 - len(failing)))
    network = Network(
        [(a, b, random.choice([*ORDINARY * 4, 1])) for a, b in ends],
        nodes=range(size),
        directed=directed,
        node_availability={node: random.choice(ORDINARY) for node in failing},
    )
    return network, random.sample(network.nodes, random.choice([2, 3, size]))


def enumerate_in_floats(network, terminals):
    """The reliability and the unreliability, with all cases side by side in arrays."""
    failing = {node: up for node, up in network.node_availability.items() if up != 1}
    chances = [*network.link_availabilities(), *failing.values()]
    works = [np.arange(1 << len(chances)) & (1 << k) > 0 for k in range(len(chances))]
    alive = dict(zip(failing, works[len(network.links) :], strict=True))
    reached = {node: np.zeros_like(works[0]) for node in network.nodes}
    reached[terminals[0]] |= alive.get(terminals[0], True)
    for _ in network.nodes:
        for link, up in zip(network.links, works, strict=False):
            for a, b in [(link.source, link.target), (link.target, link.source)]:
                reached[b] |= reached[a] & up & alive.get(b, True)
                if network.directed:
                    break
    weights = np.ones(1)
    for chance in chances:
        weights = np.concatenate([weights * float(1 - chance), weights * float(chance)])
    connected = np.all([reached[node] for node in terminals], axis=0)
    return weights[connected].sum(), weights[~connected].sum()


@st.composite
def shared_problems(draw):
    """Networks with shared risks, two-way links among one-way ones, and sources."""
    random = draw(st.randoms(use_true_random=True))
    size, directed = random.choice([3, 4, 5, 5, 6]), random.random() < 0.35
    chances = [*ORDINARY * 4, 0, 1, 1, TINY, 1 - TINY, 1 - TINY**20]
    risks = {name: random.choice(chances) for name in "xyz"[: random.choice([0, 1, 2, 3, 3])]}
    pairs = list(itertools.combinations(range(size), 2))
    ends = random.sample(pairs, min(len(pairs), random.choice([4, 7, 8, 8])))
    ends += random.choices(ends, k=random.choice([0, 1, 2]))
    links = [
        Link(
            *random.sample(pair, 2),
            random.choice(chances),
            risks=tuple(name for name in risks if random.random() < 0.3),
            is_two_way=directed and random.random() < 0.5,
        )
        for pair in ends
    ]
    failing = {node: random.choice(chances) for node in random.sample(range(size), size // 2)}
    network = Network(
        links,
        nodes=range(size),
        directed=directed,
        node_availability=random.choice([failing, None]),
        risks=risks,
    )
    sources = random.sample(network.nodes, 2) if random.random() < 0.3 else None
    return network, random.sample(network.nodes, random.choice([2, 2, 3, size])), sources


def working_cases(network, terminals, sources):
    """Whether the network works, with an axis for each link, failing node and risk, in turn."""
    failing = [node for node, up in network.node_availability.items() if up != 1]
    works = iter(np.indices([2] * (len(network.links) + len(failing) + len(network.risks)), bool))
    own = [next(works) for _ in network.links]
    alive = {node: next(works) if node in failing else True for node in network.nodes}
    intact = {risk: next(works) for risk in network.risks}
    reached = {node: np.zeros_like(own[0]) for node in network.nodes}
    for node in sources or terminals[:1]:
        reached[node] |= alive[node]
    for _ in network.nodes:
        for link, up in zip(network.links, own, strict=True):
            ways = [(link.source, link.target), (link.target, link.source)]
            for a, b in ways[: 1 if network.directed and not link.is_two_way else 2]:
                usable = np.all([up, *(intact[risk] for risk in link.risks)], axis=0)
                reached[b] |= reached[a] & usable & alive[b]
    return np.all([reached[node] for node in terminals], axis=0)


def chance_of(cases, chances):
    """The exact probability of the `cases` that are true, given a chance for each axis."""
    counts = np.array(cases.astype(int), object)
    for up, total in (Fraction(chance).as_integer_ratio() for chance in chances):
        counts = counts[0] * (total - up) + counts[1] * up
    return Fraction(counts, math.prod(Fraction(chance).denominator for chance in chances))


def assert_close(found, exact):
    assert mpmath.almosteq(to_mpf(found), to_mpf(exact), rel_eps=1e-12, abs_eps=0)


def plant_fault(monkeypatch, place, right, wrong):
    """Change the text `right` to `wrong` in the function at `place` in the package."""
    function = functools.reduce(getattr, place.split("."), package)
    source = textwrap.dedent(inspect.getsource(function))
    assert source.count(right) == 1
    namespace = dict(function.__globals__)
    exec(source.replace(right, wrong), namespace)
    monkeypatch.setattr(function, "__code__", namespace[function.__name__].__code__)


@contextmanager
def engine(name):
    """Make every sweep run in "python", compiled on a "word", or compiled on "rows".

    Or, for an undirected network, join tables instead: as "python joins" or "compiled joins".
    """

    def ways(core, slowness):
        joins = "joins" in name and not core.directed and core.outgoing[core.root]
        return [decompose(core, 0) if joins else make_plan(core, slowness)]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(choice, "_ways", ways)
        patch.setattr(frontier, "_STATES_BEFORE_COMPILING", math.inf)
        patch.setattr(elimination, "_PAIRS_BEFORE_COMPILING", math.inf)
        if name == "compiled joins":
            __import__(elimination._COMPILED)
        else:
            patch.delitem(sys.modules, elimination._COMPILED, raising=False)
        for module in (frontier._COMPILED, frontier._COMPILED_ROWS):
            if "python" in name:
                patch.delitem(sys.modules, module, raising=False)
            else:
                __import__(module)
        if name == "rows":
            patch.setattr(frontier_states, "WORD_BITS", 0)
        yield
