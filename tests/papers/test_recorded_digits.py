"""Recorded numbers that doubles would get wrong, held against values of higher precision.

The regression tests show that the notebooks still compute what is recorded.
"""

import csv
import json
import math

import pytest
from flint import ctx, fmpq

from derivations.bundled import NOTEBOOKS, ROOT
from derivations.network.dotson import dotson_events
from derivations.papers.arbiters.daisy_chain import DaisyChain
from derivations.papers.arbiters.prefetch import DaisyTiming, IndependentTiming
from derivations.papers.arbiters.prefetch.figures import request_rates
from derivations.papers.arbiters.ring import Ring
from derivations.papers.computation_tree.printed import STAND_IN, benchmark
from derivations.report import close
from derivations.results import RECORD
from tests.papers import arbiter_references as references


def recorded_table(notebook, name):
    """The numbers in each row of a table, as the notebook holds them."""
    for cell in json.loads((NOTEBOOKS / f"{notebook}.ipynb").read_bytes())["cells"]:
        for output in cell.get("outputs", []):
            record = output.get("data", {}).get(RECORD, {})
            if record.get("kind") == "table" and record["name"] == name:
                return [[entry["value"] for entry in row] for row in record["cells"][1:]]
    raise LookupError(f"{notebook} has no table {name}")


def recorded_figure(name):
    """The rows of a figure's data, by heading."""
    text = (ROOT / "figures" / f"{name}.csv").read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))


@pytest.mark.parametrize(
    ("notebook", "design", "load", "rows_of"),
    [
        ("04_ring_arbiter", Ring, {}, references._ring_rows),
        ("05_daisy_chain_arbiter", DaisyChain, {"request_rate": 0.1}, references._daisy_rows),
    ],
)
def test_the_errors_of_the_shortcut(notebook, design, load, rows_of):
    rows = recorded_table(notebook, "shortcut")
    assert len(rows) == 5
    for malfunction, *errors in rows:
        with ctx.workprec(512):
            chain = rows_of(design(malfunction=malfunction, **load))
            shortcut, mean, deviation = references._solve(chain)
            expected = [shortcut / mean - 1, deviation / mean - 1]
        assert all(ball.rel_accuracy_bits() > 60 for ball in expected)
        assert close(errors, [float(ball) for ball in expected], digits=15)


def test_the_steepest_curves_are_drawn_at_rates_that_every_processor_has():
    rows = recorded_figure("ring_arbiter/ring_size")
    rates = [float(row["Request rate $u$ (1/ns)"]) for row in rows]
    assert rates == [float(f"{rate:.6g}") for rate in rates]
    expected, _, _ = references.ring_values(Ring(request_rate=rates[-1]))
    assert close(rows[-1]["$n = 3$"], expected, digits=15)


@pytest.mark.parametrize("yours", [math.nextafter(1e-3, 0), 1e-3, math.nextafter(1e-3, 1)])
def test_a_last_bit_adds_no_point_to_the_request_rates(yours):
    rates = request_rates(DaisyTiming(), IndependentTiming(), yours)
    assert [rate for rate in rates if 0.9e-3 < rate < 1.1e-3] == [yours]


def test_dotsons_upper_bound():
    network, terminals = benchmark(STAND_IN)
    ups = [fmpq(up.numerator, up.denominator) for up in network.link_availabilities()]
    left = fmpq(1)
    bounds = []
    for fixed, connects in dotson_events(network, terminals):
        if connects:
            factors = [ups[link] if works else 1 - ups[link] for link, works in fixed.items()]
            left -= math.prod(factors)
        bounds.append(left)

    rows = recorded_figure("computation_tree/dotson_bounds")
    counts = [int(float(row["Events taken from the queue"])) for row in rows]
    expected = [float(bounds[count - 1]) for count in counts]
    assert close([row["upper bound"] for row in rows], expected, digits=15)
