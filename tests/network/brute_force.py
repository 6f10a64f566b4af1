"""Random small networks, and their reliability by the enumeration of all cases."""

import itertools
import math
from fractions import Fraction

import mpmath
from hypothesis import strategies as st

from derivations.network import Network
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


def assert_close(found, exact):
    assert mpmath.almosteq(to_mpf(found), to_mpf(exact), rel_eps=1e-12, abs_eps=0)
