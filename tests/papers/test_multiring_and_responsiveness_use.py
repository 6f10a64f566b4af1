"""Both notebooks: their verdicts, and their values and figures at the edges of the parameters."""

import csv
import json
import math

import mpmath
import nbformat
import numpy as np
import pytest

from derivations.bundled import ROOT
from derivations.papers.multiring import figures, notebook
from derivations.papers.multiring.printed import EQ_5, PARAMETERS, Dc, m
from derivations.papers.responsiveness.figures import deadline_axis
from derivations.runner.outputs import records
from tests.in_process import derive


def run_notebook(name, folder, parameters):
    options = [word for pair in parameters.items() for word in ("-p", *pair)]
    return derive("run", name, *options, "--out", folder)


@pytest.mark.parametrize(
    ("name", "parameters", "expected"),
    [
        (
            "multiring",
            {"terminals": 3, "catastrophic_failure": 0, "bypassable_failure": 0},
            {
                "effective_bypass": 0.99999 * 0.9999**2,
                "optimum_bypass": None,
                "optimum_no_bypass": None,
                "optimum_paper": None,
            },
        ),
        (
            "responsiveness",
            {"reliability": "[0.9,0,0]", "deadline": 20},
            # The vote is right only while the two useless modules are still running.
            {
                "nvp": 0.9 * math.exp(-400),
                "nvp_strict": 0,
                "nvp_wrong": 2.1 * math.exp(-400),
                "recovery_block": 0.9,
                "crossover": None,
            },
        ),
    ],
)
def test_values_at_the_edges(name, parameters, expected, tmp_path):
    finished = run_notebook(name, tmp_path, parameters)
    assert finished.returncode == 0, finished.stderr
    values = json.loads((tmp_path / name / "results.json").read_text(encoding="utf-8"))["values"]
    for key, value in expected.items():
        assert values[key] == (None if value is None else pytest.approx(value, rel=1e-12, abs=0))


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("multiring", {"bypassable_failure": 0.6, "catastrophic_failure": 0.5}, "at most 1"),
        ("responsiveness", {"reliability": "[0.9,0.8]", "rate": "[1,2,3]"}, "rate has 3"),
    ],
)
def test_impossible_parameters_are_bad_input(name, parameters, message, tmp_path):
    finished = run_notebook(name, tmp_path, parameters)
    assert finished.returncode == 2
    assert message in finished.stderr
    assert "Traceback" not in finished.stderr


def test_a_sweep_records_the_strict_vote_at_any_scale(tmp_path):
    finished = derive("sweep", "responsiveness", "--vary", "deadline=1e-30", "--out", tmp_path)
    assert finished.returncode == 0, finished.stderr
    (row,) = csv.DictReader(next(tmp_path.rglob("sweep.csv")).read_text("utf-8").splitlines())
    found = [float(row["nvp_strict"]), float(row["nvp_wrong"])]
    assert found == pytest.approx([3 * 9e-30**2, 3e-30], rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "02_multiring",
            {
                "corrected": ["section 4, Figure 4"],
                "misprint": ["eqs. (4)–(7)", "eq. (6)", "section 5 (3)"],
                "qualified": ["section 4, appendix", "section 1"],
                "reconstructed": ["section 1"],
                "unverifiable": ["section 5", "Figures 4–7"],
                "reproduced": [
                    *["section 5 (2), Figure 6", "section 5 (3), Figure 7", "eqs. (1)–(3)"],
                    *["section 3", "eqs. (4), (5)", "eq. (6)", "eq. (6)", "appendix", "eq. (7)"],
                    *["eq. (8)", "sections 1 and 3", "sections 4 and 5 (1)", "section 5 (1)"],
                    "section 5 (2)",
                ],
            },
        ),
        (
            "03_responsiveness",
            {
                "qualified": ["eq. (5)"],
                "reconstructed": ["eq. (1)", "eq. (2)"],
                "reproduced": ["eq. (3)", "eq. (4)", "eq. (6)", "section 4, Figure 2", "section 4"],
                "unverifiable": ["Figure 2"],
            },
        ),
    ],
)
def test_the_status_of_each_claim(name, expected):
    found = {}
    for claim in records(nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4), "claim"):
        found.setdefault(claim["status"], []).append(claim["source"])
    assert found == expected


def test_a_formula_keeps_its_digits_where_rings_seldom_work():
    point = PARAMETERS | {m: 10**6}
    ring = 0.9989**3 * mpmath.mpf("0.999") ** (10**6 - 3)
    assert notebook.at(EQ_5, point) / (999_998 * 0.99999 * 0.999**2 * 2 * ring) == pytest.approx(1)
    assert mpmath.isnan(notebook.at(1 / Dc, point | {Dc: 0}))


def test_only_the_best_count_is_a_peak():
    peaks = [notebook.is_peak(EQ_5, PARAMETERS | {m: size}) for size in (1212, 1213, 1214)]
    assert peaks == [False, True, False]


@pytest.mark.parametrize("yours", [1e-9, 1e-3, 0.05, 0.2, 1])
def test_swept_probabilities_take_in_the_readers(yours):
    around = [float(chance) for chance in figures.chances_around([1e-3, 1e-2, 1e-1], yours)]
    between = figures.chances_between(1e-4, 1e-1, yours, 25)
    assert yours in around and len(around) == 3 and max(around) <= 1
    assert between[0] <= yours <= between[-1] <= 1


@pytest.mark.parametrize("deadline", [1e-9, 0.2, 1, 1e9])
def test_deadlines_take_in_the_readers_and_the_rise_of_the_curves(deadline):
    times = deadline_axis([10, 10, 10], deadline)
    assert times[0] < deadline < times[-1]
    assert np.sum((times > 0.01) & (times < 0.5)) > 30
