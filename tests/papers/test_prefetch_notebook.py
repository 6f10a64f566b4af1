"""Notebook 06: its verdicts, its settling time, and the figures that follow its parameters."""

import csv
import math

import nbformat
import pytest

from derivations.bundled import NOTEBOOKS
from derivations.papers.arbiters.prefetch import (
    THESIS,
    Arbiter,
    DaisyTiming,
    IndependentTiming,
    figures,
    mtbf,
)
from derivations.results import RECORD
from tests.in_process import derive

# Words of each statement, its status, and how its evidence begins.
VERDICTS = [
    ("nearly coincides", "reconstructed", "Holds, assuming"),
    ("always above", "reconstructed", "Holds, assuming"),
    ("both ends", "reconstructed", "Holds towards heavy load and as a large lead"),
    ("not so large", "reconstructed", "Holds on our reading and on the thesis's reading, but"),
    ("rises with T₀", "reconstructed", "Holds, assuming"),
    ("hardly changed", "reconstructed", "Holds, assuming"),
    ("P_III > P_I", "corrected", "P_III is of second order"),
    ("P_III ≫ P_II", "reproduced", "Their ratio"),
    ("therefore above", "reproduced", "This needs only"),
    ("W_EI ≥ W_EII", "reproduced", "The law (3.1)"),
    ("resembles", "reconstructed", "Holds, assuming"),
    ("at high u", "reconstructed", "Holds, assuming"),
    ("at low u", "reconstructed", "Holds without race (I), but"),
    ("twice as many states", "unverifiable", "The thesis does not list"),
    ("normalised MTBF", "unverifiable", "The drawings are lost"),
]


def test_the_verdict_on_each_claim():
    cells = nbformat.read(NOTEBOOKS / "06_prefetch_arbiters.ipynb", as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    records = [output["data"].get(RECORD, {}) for output in outputs]
    claims = [record for record in records if record.get("kind") == "claim"]
    for claim, (words, status, evidence) in zip(claims, VERDICTS, strict=True):
        assert words in claim["statement"]
        assert claim["status"] == status, words
        assert claim["evidence"].startswith(evidence), words
    assert "above u = 0.0012 per ns, where 39%" in claims[6]["evidence"]


def test_a_sweep_records_the_w_that_a_settling_time_sets(tmp_path):
    reading = ["-p", "waits_for_fall", "true", "-p", "timed_from_onset", "true"]
    done = derive(
        "sweep", "prefetch_arbiters", "--vary", "settling_time=60,100", *reading, "--out", tmp_path
    )
    assert done.returncode == 0, done.stderr
    (table,) = tmp_path.rglob("sweep.csv")
    with table.open(encoding="utf-8-sig") as lines:
        for row, time in zip(csv.DictReader(lines), (60, 100), strict=True):
            chance = 5 * math.exp(-0.31 * time)
            assert float(row["malfunction"]) == pytest.approx(chance, 1e-11, 0)
            for design in ("RDA", "RIA"):
                expected = float(mtbf(Arbiter(design, malfunction=chance, reading=THESIS)))
                assert float(row[f"mtbf_{design.lower()}"]) == pytest.approx(expected, 1e-11)


def test_a_timing_chart_is_to_scale_or_says_that_it_is_not():
    true, cut = (figures.daisy_chain_timing(DaisyTiming(service_time=t)) for t in (1000, 50_000))
    assert true.data["falls (ns)"][0] == 1000
    assert true.figure.axes[0].get_xlabel() == "Time (ns)"
    assert "cut from 50000 to 1400" in cut.figure.axes[0].get_xlabel()


def test_the_request_rates_follow_the_timings_and_hold_the_readers_own():
    usual = figures.request_rates(DaisyTiming(), IndependentTiming(), 1e-3)
    assert (usual[0], usual[-1]) == pytest.approx((1e-6, 0.3))
    fast = {"gate_delay": 0.01, "flip_flop_delay": 0.04, "setup_time": 0.01, "hold_time": 0.01}
    daisy = DaisyTiming(service_time=1, cell_delay=0.07, **fast)
    rates = figures.request_rates(daisy, IndependentTiming(service_time=0.2, **fast), 3e-7)
    assert (rates[0], rates[-1]) == pytest.approx((1e-7, 300))
    assert 3e-7 in rates


def test_the_designers_chart_marks_where_the_readings_disagree():
    ours = {"RDA": [9, 9, 1], "polling": [1, 1, 9]}
    other = {"RDA": [9, 1, 1], "polling": [1, 9, 9]}
    chart = figures.best_design([1e-3, 1e-2, 1e-1], ours, "", other_readings=[other])
    assert chart.data["best"] == ["RDA", "RDA", "polling"]
    assert chart.data["depends on the reading"] == [False, True, False]
    assert sum(bool(patch.get_hatch()) for patch in chart.figure.axes[0].patches) == 1
