"""The network solver beside Graphillion, in one run: `python benchmarks/network.py [CASE...]`.

`--help` names the cases. `--links FILE` adds a network of your own, such as one of Rocketfuel.

Our solver gets each network with its rows shuffled and its nodes renamed, and must find an order.
Graphillion gets the best of its own traversals and of our orders, and the search is not charged to
it. Times are CPU times after imports and a warm-up. Each large case has a process of its own, for
its peak memory. Needs the `bench` extra.
"""

import argparse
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
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from importlib.resources import files
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from derivations.bundled import EXAMPLES

AVAILABILITY = 0.9
PEER_SECONDS, PEER_BYTES = 60, 6 * 10**9  # where Graphillion may not finish
Links = list[tuple[int, int]]


class Measurement(NamedTuple):
    reliability: float
    seconds: float
    megabytes: float


def measure(*solvers: Callable[[], float]) -> list[Measurement]:
    """The quickest run of each. Short ones take turns, so that a busy machine slows all alike."""
    times: list[list[float]] = [[] for _ in solvers]
    values = [0.0] * len(solvers)
    while sum(map(sum, times)) < 0.2 * len(solvers):
        for at, solve in enumerate(solvers):
            start = time.process_time()
            values[at] = solve()
            times[at].append(time.process_time() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return [Measurement(value, min(runs), peak) for value, runs in zip(values, times, strict=True)]


def ours(
    links: Links, terminals: list[int] | None, up: float = AVAILABILITY, seed: int = 0
) -> Callable[[], float]:
    from derivations.network import Network, grid, reliability

    reliability(grid(9, 9, AVAILABILITY), [1, 81])  # loads the compiled code
    generator = random.Random(seed)
    nodes = sorted({node for link in links for node in link})
    name = dict(zip(nodes, generator.sample(nodes, len(nodes)), strict=True))
    rows = [generator.sample([name[a], name[b]], 2) for a, b in generator.sample(links, len(links))]
    network = Network(rows, link_availability=up)
    renamed = terminals and [name[terminal] for terminal in terminals]
    return lambda: reliability(network, renamed).reliability


def graphillion(
    ordered: Links, terminals: list[int] | None, up: float = AVAILABILITY
) -> Callable[[], float]:
    from graphillion import GraphSet

    GraphSet.set_universe(ordered, traversal="as-is")
    chances = dict.fromkeys(ordered, up)
    wanted = terminals or sorted({node for link in ordered for node in link})
    return lambda: GraphSet.reliability(chances, wanted)


def ours_with_joins(*given: Any) -> Callable[[], float]:
    ours(k_tree(30, 7), None)()  # loads the compiled code of the elimination too
    return ours(*given)


def limited_graphillion(*given: Any) -> Callable[[], float]:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (PEER_SECONDS, PEER_SECONDS))
    resource.setrlimit(resource.RLIMIT_AS, (PEER_BYTES, PEER_BYTES))
    return graphillion(*given)


def link_orders(links: Links, terminals: list[int] | None, slack: float) -> dict[str, Links]:
    """Graphillion's traversals and ours, but those that look `slack` times worse than the best."""
    import networkx
    from graphillion import GraphSet

    from derivations.network.exact.edge_order import node_order

    orders = {}
    for traversal in ("greedy", "bfs", "dfs", "as-is"):
        GraphSet.set_universe(links, traversal=traversal, source=terminals and terminals[0])
        orders[traversal] = GraphSet.universe()
    graph = networkx.to_dict_of_lists(networkx.Graph(links))
    marked = terminals or list(graph)
    found = node_order(graph, marked[0], marked, slowness=1000)
    for name, nodes in (("ours", found), ("ours, back", found[::-1])):
        at = {node: position for position, node in enumerate(nodes)}
        orders[name] = sorted(links, key=lambda link: sorted(map(at.get, link), reverse=True))
    costs = {name: frontier_cost(order) for name, order in orders.items()}
    distinct = {costs[name]: name for name in reversed(orders)}
    return {name: orders[name] for cost, name in distinct.items() if cost <= slack * min(distinct)}


def frontier_cost(ordered: Links) -> float:
    last = {node: at for at, link in enumerate(ordered) for node in link}
    frontier: set[int] = set()
    cost = 0.0
    for at, link in enumerate(ordered):
        frontier = {node for node in frontier | set(link) if last[node] > at}
        cost += 4.0 ** len(frontier)
    return cost


def prepare_and_measure(prepare: Callable[..., Callable[[], float]], *given: Any) -> Measurement:
    return measure(prepare(*given))[0]


def alone(prepare: Callable[..., Callable[[], float]], *given: Any) -> Measurement:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(prepare_and_measure, prepare, *given).result()


def compare(title: str, mine: Measurement, runs: dict[str, Measurement]) -> tuple[float, float]:
    order, theirs = min(runs.items(), key=lambda run: run[1].seconds)
    if abs(mine.reliability - theirs.reliability) > 1e-11:
        raise SystemExit(f"{title}: {mine.reliability} against Graphillion's {theirs.reliability}")
    print(
        f"{title:<20}{mine.reliability:.15f}  ours {mine.seconds * 1e3:9.2f} ms  Graphillion "
        f"{theirs.seconds * 1e3:9.2f} ms  {theirs.seconds / mine.seconds:5.1f}×  order: {order}",
        flush=True,
    )
    return mine.seconds, theirs.seconds


def square(side: int) -> tuple[Links, list[int]]:
    from derivations.network import grid

    return [(int(link.source), int(link.target)) for link in grid(side, side).links], [1, side**2]


def k_tree(size: int, width: int) -> Links:
    """Each new node is linked to all of some clique, which keeps the treewidth."""
    generator = random.Random(0)
    links, cliques = list(combinations(range(width), 2)), [tuple(range(width))]
    for node in range(width, size):
        clique = generator.choice(cliques)
        links += [(other, node) for other in clique]
        cliques += [(*rest, node) for rest in combinations(clique, width - 1)]
    return links


def report_alone(title: str, mine: Measurement, remark: str = "") -> None:
    value, seconds, megabytes = mine
    print(f"{title:<20}{value:.15f}  ours {seconds:9.2f} s {megabytes:5.0f} MB{remark}", flush=True)


def side_by_side(title: str, mine: Measurement, runs: dict[str, Measurement]) -> None:
    compare(title, mine, runs)
    least = min(run.megabytes for run in runs.values())
    print(f"{'':<20}peak memory: ours {mine.megabytes:.0f} MB, Graphillion {least:.0f} MB")


def square_grid(side: int, is_all: bool) -> None:
    links, corners = square(side)
    terminals = None if is_all else corners
    orders = link_orders(links, terminals, slack=1.5)
    runs = {name: alone(graphillion, order, terminals) for name, order in orders.items()}
    title = f"{side}×{side}, {'all' if is_all else 'two'}"
    side_by_side(title, alone(ours, links, terminals), runs)


def shuffles() -> None:
    seconds = [alone(ours, *square(11), AVAILABILITY, seed).seconds for seed in range(5)]
    print(f"11×11 in five shuffles: {min(seconds):.2f} to {max(seconds):.2f} s")


def largest() -> None:
    report_alone("13×13, two", alone(ours, *square(13)))


def all_terminal(title: str, links: Links, order: str, ordered: Links, up: float) -> None:
    """Graphillion gets one order, and only so much time and memory."""
    mine = alone(ours_with_joins, links, None, up)
    try:
        side_by_side(title, mine, {order: alone(limited_graphillion, ordered, None, up)})
    except (BrokenProcessPool, MemoryError):
        report_alone(
            title, mine, f"  Graphillion: over {PEER_SECONDS} s or {PEER_BYTES / 1e9:g} GB"
        )


def complete(size: int) -> None:
    """With links at 0.5, sorted by their earlier end, which suits both solvers."""
    links = list(combinations(range(size), 2))
    all_terminal(f"K{size}", links, "as-is", links, 0.5)


def tree_like(title: str, links: Links) -> None:
    order, ordered = next(iter(link_orders(links, None, slack=1).items()))
    all_terminal(title, links, order, ordered, AVAILABILITY)


def long_tree() -> None:
    """Graphillion's frontier would hold thousands of nodes."""
    report_alone("4-tree, 20,000", alone(ours_with_joins, k_tree(20_000, 4), None, 0.999))


def own_network(path: Path) -> None:
    ends = [sorted(map(int, line.split()[:2])) for line in path.read_text().splitlines() if line]
    tree_like(path.name, list(dict.fromkeys((a, b) for a, b in ends)))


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
        for kind, terminals in (("two", pair), ("all", None)):
            solve, mine, runs = ours(list(graph.edges), terminals), [], {}
            for order, links in link_orders(list(graph.edges), terminals, slack=3).items():
                again, runs[order] = measure(solve, graphillion(links, terminals))
                mine.append(again)
            times.append(compare(f"{name}, {kind}", min(mine, key=lambda run: run.seconds), runs))
    mine, theirs = map(sum, zip(*times, strict=True))
    behind = [a - b for a, b in times if a > b]
    print(
        f"SNDlib in all: ours {mine:.2f} s, Graphillion {theirs:.2f} s; we are slower on "
        f"{len(behind)} of {len(times)}, by at most {max(behind, default=0) * 1e3:.2f} ms"
    )


def paper() -> None:
    """The computation tree, improved Dotson and the frontier solver, on the paper's networks."""
    from derivations.network import computation_tree, grid, improved_dotson, reliability
    from derivations.papers.computation_tree.printed import TABLE_1, benchmark

    problems = {f"{n} nodes{', directed' * way}": benchmark(n, way) for n, way in TABLE_1}
    problems |= {f"3×{n} strip": (grid(3, n, AVAILABILITY), [1, 3 * n]) for n in (4, 5, 6)}
    methods = {"tree": computation_tree, "Dotson": improved_dotson, "frontier": reliability}
    for title, problem in problems.items():
        runs = measure(*(partial(method, *problem) for method in methods.values()))
        times = zip(methods, runs, strict=True)
        print(f"{title:<20}", *(f"{name} {run.seconds * 1e3:8.2f} ms " for name, run in times))


def command_line() -> None:
    command = [sys.executable, "-m", "derivations", "network", EXAMPLES / "networks" / "nodes9.csv"]
    for extra in ([], ["--polynomial", "--importance"]):
        start = time.perf_counter()
        subprocess.run([*command, "--all-terminal", *extra], check=True, capture_output=True)
        print(f"derive network {' '.join(extra)}: {time.perf_counter() - start:.2f} s of wall time")


CASES: dict[str, Callable[[], None]] = {
    **{f"grid{side}": partial(square_grid, side, False) for side in (10, 11)},
    **{f"grid{side}_all": partial(square_grid, side, True) for side in (10, 11)},
    **{f"K{size}": partial(complete, size) for size in (13, 14, 15)},
    **{f"tree{n}": partial(tree_like, f"3-tree, {n}", k_tree(n, 3)) for n in (50, 125)},
    **{run.__name__: run for run in (long_tree, shuffles, largest, backbones, paper, command_line)},
}

if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    parser = argparse.ArgumentParser(description="The network solver beside Graphillion.")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument(
        "--links",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="an all-terminal case, with the numbers of a link's two nodes on each line",
    )
    chosen = parser.parse_args()
    if not CASES.keys() >= set(chosen.cases):
        parser.error(f"the cases are: {', '.join(CASES)}")
    for case in chosen.cases or ([] if chosen.links else CASES):
        CASES[case]()
    for path in chosen.links:
        own_network(path)
