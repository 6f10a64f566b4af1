"""CPU seconds and memory of the file readers beside a peer: python benchmarks/reading.py [--quick]

Each format is read at a usual size and at ten times that. The peers do less: they neither check
the numbers nor keep them exact. Then files beyond each limit are timed until they are refused, and
so are long, thin PRISM models, which take a level of the search for every few states.
"""

import csv
import gc
import json
import sys
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import networkx
import openpyxl

from derivations.errors import InputError
from derivations.files import parse_expression, read_parameters
from derivations.markov import read_chain
from derivations.network import read_network

USUAL_ROWS = 500 if "--quick" in sys.argv else 3000

read_model = partial(read_chain, down=[])


def links(count: int) -> Iterator[tuple[str, str, float]]:
    """A path, with a different number on each link."""
    return ((f"n{k}", f"n{k + 1}", round(1 - (k + 1) * 1e-7, 7)) for k in range(count))


def write(path: Path, count: int) -> None:
    header = ("from", "to", "rate" if path.stem == "model" else "reliability")
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([header, *links(count)])
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in [header, *links(count)]:
            book.active.append(row)
        book.save(path)
    else:
        graph = networkx.Graph()
        graph.add_weighted_edges_from(links(count), "reliability")
        if path.suffix == ".json":
            path.write_text(json.dumps(networkx.node_link_data(graph, edges="edges")))
        else:
            getattr(networkx, f"write_{path.suffix[1:]}")(graph, path)


def by_csv(path: Path) -> Any:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def by_openpyxl(path: Path) -> Any:
    return list(openpyxl.load_workbook(path).active.values)


def by_node_link(path: Path) -> Any:
    return networkx.node_link_graph(json.loads(path.read_text()), edges="edges")


FORMATS = {
    "model.csv": (read_model, "csv", by_csv),
    "model.xlsx": (read_model, "openpyxl", by_openpyxl),
    "network.csv": (read_network, "csv", by_csv),
    "network.gml": (read_network, "NetworkX", networkx.read_gml),
    "network.graphml": (read_network, "NetworkX", networkx.read_graphml),
    "network.json": (read_network, "NetworkX", by_node_link),
}


def cost(read: Callable[[Path], Any], path: Path) -> tuple[float, float]:
    """The least CPU time of three runs, and the peak of memory in MB from a fourth."""
    times = []
    for _ in range(3):
        parse_expression.cache_clear()
        gc.collect()
        start = time.process_time()
        read(path)
        times.append(time.process_time() - start)
    parse_expression.cache_clear()
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e6


def growth(folder: Path) -> None:
    print(f"{'':<26}{USUAL_ROWS:>13,} rows{10 * USUAL_ROWS:>14,} rows{'growth':>15}")
    for name, (ours, peer_name, peer) in FORMATS.items():
        costs: dict[str, list[tuple[float, float]]] = {"ours": [], peer_name: []}
        for count in (USUAL_ROWS, 10 * USUAL_ROWS):
            write(folder / name, count)
            for reader, read in (("ours", ours), (peer_name, peer)):
                costs[reader].append(cost(read, folder / name))
        for reader, ((seconds, memory), (more_seconds, more_memory)) in costs.items():
            print(
                f"{name:<17}{reader:<9}{seconds:7.3f} s {memory:5.1f} MB"
                f"{more_seconds:8.3f} s {more_memory:5.1f} MB"
                f"{more_seconds / seconds:8.1f}× {more_memory / memory:4.1f}×",
                flush=True,
            )


def model(rows: Iterable[str]) -> bytes:
    return "\n".join(["from,to,rate", *rows]).encode()


def archive(path: Path, sheet: bytes) -> bytes:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("xl/worksheets/sheet1.xml", sheet)
    return path.read_bytes()


def refusals(folder: Path) -> None:
    scratch = folder / "scratch.zip"
    cases: dict[str, tuple[str, Callable[[Path], Any], Callable[[], bytes]]] = {
        "table of 101 MB": (".csv", read_model, lambda: b"a" * 101_000_000),
        "2,000,001 rows": (".csv", read_model, lambda: model(["a,b,1"] * 2_000_001)),
        "row of 10⁷ cells": (".csv", read_model, lambda: model(["," * 10**7])),
        "2,000,002 states": (
            ".csv", read_model, lambda: model(f"{k},a{k},1" for k in range(1_000_001)),
        ),
        "1,001 names": (".csv", read_model, lambda: model(f"a,b,x{k}" for k in range(100_000))),
        "workbook of 101 MB": (".xlsx", read_model, lambda: archive(scratch, bytes(101_000_000))),
        "sheet of 2×10⁶ rows": (
            ".xlsx", read_model, lambda: archive(scratch, b"<row></row>" * 2_000_000),
        ),
        "graph of 21 MB": (".gml", read_network, lambda: b" " * 21_000_000),
        "parameters of 2 MB": (".yaml", read_parameters, lambda: b" " * 2_000_000),
    }  # fmt: skip
    print()
    for case, (suffix, read, content) in cases.items():
        path = folder / f"large{suffix}"
        path.write_bytes(content())
        start = time.process_time()
        try:
            read(path)
        except InputError as error:
            cause = str(error).removeprefix(str(path)).lstrip(", ")
            print(f"{case:<22}{time.process_time() - start:5.2f} s  {cause}", flush=True)
        else:
            sys.exit(f"{case}: not refused")


def thin_models(folder: Path) -> None:
    # The top of the variable's range, the longest queue, and the rate at which it shortens.
    queues = {
        "queue, tight range": (10**5, 10**5, "2"),
        "queue, loose range": (10**9, 10**5, "2"),
        "queue of 10⁹ states": (10**9, 10**9, "2"),
        "the same, rate s*mu": (10**9, 10**9, "s*mu"),
    }
    path = folder / "queue.sm"
    print()
    for case, (top, length, rate) in queues.items():
        path.write_text(
            f"ctmc const double mu; module queue s : [0..{top}]; "
            f"[] s<{length} -> 1 : (s'=s+1); [] s>0 -> {rate} : (s'=s-1); endmodule"
        )
        start = time.process_time()
        try:
            outcome = f"{len(read_model(path).states):,} states"
        except InputError as error:
            outcome = str(error).removeprefix(f"{path}: ")
        print(f"{case:<22}{time.process_time() - start:5.2f} s  {outcome}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        growth(Path(temporary))
        refusals(Path(temporary))
        thin_models(Path(temporary))
