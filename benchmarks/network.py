"""The network solver beside Graphillion, in one run: `python benchmarks/network.py [PART...]`.

Our solver gets each network with its rows shuffled and its nodes renamed. Graphillion gets the
best of several link orders, and the search for that order is not charged to it. Each measurement
is the CPU time of a process of its own, after imports and a warm-up, with its peak memory.
Needs the `bench` extra.
"""

import json
import multiprocessing
import os
import random
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from typing import Any, NamedTuple

from derivations.bundled import EXAMPLES

AVAILABILITY = 0.9
Links = list[tuple[int, int]]


class Measurement(NamedTuple):
    reliability: float
    seconds: float
    megabytes: float


def measure(solve: Callable[[], float]) -> Measurement:
    """The quickest of as many runs as fit in a third of a second."""
    times: list[float] = []
    while sum(times) < 0.3:
        start = time.process_time()
        value = solve()
        times.append(time.process_time() - start)
    return Measurement(value, min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)


def ours(links: Links, terminals: list[int] | None, seed: int = 0) -> Measurement:
    from derivations.network import Network, grid, reliability

    reliability(grid(10, 10, AVAILABILITY), [1, 100])  # loads the compiled code
    generator = random.Random(seed)
    nodes = sorted({node for link in links for node in link})
    name = dict(zip(nodes, generator.sample(nodes, len(nodes)), strict=True))
    rows = [generator.sample([name[a], name[b]], 2) for a, b in generator.sample(links, len(links))]
    network = Network(rows, link_availability=AVAILABILITY)
    renamed = terminals and [name[terminal] for terminal in terminals]
    return measure(lambda: reliability(network, renamed).reliability)


def graphillion(links: Links, terminals: list[int] | None, traversal: str) -> Measurement:
    from graphillion import GraphSet

    GraphSet.set_universe(links, traversal=traversal, source=terminals and terminals[0])
    chances = dict.fromkeys(links, AVAILABILITY)
    wanted = terminals or sorted({node for link in links for node in link})
    return measure(lambda: GraphSet.reliability(chances, wanted))


def frontier_cost(links: Links, terminals: list[int] | None, traversal: str) -> float:
    """A rough price of one of Graphillion's orders, to skip those that would never finish."""
    from graphillion import GraphSet

    GraphSet.set_universe(links, traversal=traversal, source=terminals and terminals[0])
    ordered = GraphSet.universe()
    last = {node: at for at, link in enumerate(ordered) for node in link}
    frontier: set[int] = set()
    cost = 0.0
    for at, link in enumerate(ordered):
        frontier = {node for node in frontier | set(link) if last[node] > at}
        cost += 4.0 ** len(frontier)
    return cost


def alone(function: Callable[..., Measurement], *arguments: Any) -> Measurement:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def compare(title: str, links: Links, terminals: list[int] | None) -> tuple[float, float]:
    costs = {way: frontier_cost(links, terminals, way) for way in ("greedy", "bfs", "dfs", "as-is")}
    hopeful = [way for way, cost in costs.items() if cost <= 3 * min(costs.values())]
    runs = {way: alone(graphillion, links, terminals, way) for way in hopeful}
    way = min(runs, key=lambda way: runs[way].seconds)
    theirs, mine = runs[way], alone(ours, links, terminals)
    if abs(mine.reliability - theirs.reliability) > 1e-11:
        raise SystemExit(f"{title}: {mine.reliability} against Graphillion's {theirs.reliability}")
    print(
        f"{title:<20}{mine.reliability:.15f}  ours {mine.seconds:8.4f} s {mine.megabytes:5.0f} MB  "
        f"Graphillion {theirs.seconds:8.4f} s {theirs.megabytes:5.0f} MB ({way:<6})  "
        f"{theirs.seconds / mine.seconds:6.1f}×",
        flush=True,
    )
    return mine.seconds, theirs.seconds


def square(side: int) -> tuple[Links, list[int]]:
    from derivations.network import grid

    return [(int(link.source), int(link.target)) for link in grid(side, side).links], [1, side**2]


def grids() -> None:
    for side in (10, 11):
        compare(f"{side}×{side}", *square(side))


def shuffles() -> None:
    seconds = [alone(ours, *square(11), seed).seconds for seed in range(5)]
    print(f"11×11 in five shuffles: {min(seconds):.2f} to {max(seconds):.2f} s")


def largest() -> None:
    value, seconds, megabytes = alone(ours, *square(13))
    print(f"{'13×13':<20}{value:.15f}  ours {seconds:8.1f} s {megabytes:5.0f} MB")


def backbones() -> None:
    """Each SNDlib network: between two nodes that are farthest apart, and all-terminal."""
    import networkx

    times = []
    for path in sorted((files("topohub") / "data" / "sndlib").iterdir(), key=str):
        graph = networkx.Graph(
            networkx.node_link_graph(json.loads(path.read_text()), edges="edges")
        )
        distances = networkx.shortest_path_length(graph)
        _, *pair = max((length, a, b) for a, row in distances for b, length in row.items())
        name = path.name.removesuffix(".json")
        times.append(compare(f"{name}, two", list(graph.edges), pair))
        times.append(compare(f"{name}, all", list(graph.edges), None))
    mine, theirs = map(sum, zip(*times, strict=True))
    behind = [a - b for a, b in times if a > b]
    print(
        f"SNDlib in all: ours {mine:.2f} s, Graphillion {theirs:.2f} s; we are slower on "
        f"{len(behind)} of {len(times)}, by at most {max(behind, default=0) * 1e3:.1f} ms"
    )


def command_line() -> None:
    command = [sys.executable, "-m", "derivations", "network", EXAMPLES / "networks" / "nodes9.csv"]
    for extra in ([], ["--polynomial", "--importance"]):
        start = time.perf_counter()
        subprocess.run([*command, "--all-terminal", *extra], check=True, capture_output=True)
        print(f"derive network {' '.join(extra)}: {time.perf_counter() - start:.2f} s of wall time")


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    parts = {part.__name__: part for part in (grids, shuffles, largest, backbones, command_line)}
    if not parts.keys() >= set(sys.argv[1:]):
        raise SystemExit(f"The parts are: {', '.join(parts)}")
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
