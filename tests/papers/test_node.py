import json
import os
import shutil
import sys

import mpmath
import nbformat
import pytest
import sympy as sp

from derivations.bundled import NOTEBOOKS
from derivations.papers.node.figures import time_axis
from derivations.papers.node.model import settling_time
from derivations.papers.node.printed import t
from derivations.papers.node.simulation import simulate_ready
from derivations.runner.outputs import records
from tests.in_process import derive
from tests.support import DOCUMENTED_PAPERMILL, run

NOTEBOOK = NOTEBOOKS / "01_node_availability.ipynb"


def values_of(path):
    return {record["name"]: record["value"] for record in records(nbformat.read(path, 4), "value")}


def test_committed_values_match_the_50_digit_reference():
    values = values_of(NOTEBOOK)
    assert values["availability"] == pytest.approx(0.979099844018034, rel=1e-14)
    assert values["ready_at_time"] == pytest.approx(0.984908207000532, rel=1e-14)


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        # L = m = 1 and μ = 2, so the poles coincide: P₀(t) = 4/9 + (5/9 − t/3)e^(−3t).
        (
            "failure_rate 1 repair_rate 2 bit_rate 1 frame_bits 3600 directions 1 "
            "drain_frames 1 frame_time 0 duty_cycle 1 time 1",
            {"availability": 4 / 9, "ready_at_time": 4 / 9 + 2 / 9 * float(mpmath.exp(-3))},
        ),
        (
            "failure_rate 1e-20 repair_rate 1 duty_cycle 0 time 1e80",
            {"unavailability": 1e-20, "ready_at_time": 1},
        ),
        ("failure_rate 0 repair_rate 0 duty_cycle 0", {"availability": 1, "unavailability": 0}),
        (
            "failure_rate 1 repair_rate 0 duty_cycle 0 time 100",
            {"availability": 0, "ready_at_time": float(mpmath.exp(-100))},
        ),
    ],
    ids=["coinciding poles", "extreme scales", "nothing happens", "no repair"],
)
def test_edge_parameters(tmp_path, parameters, expected):
    words = parameters.split()
    options = [word for at in range(0, len(words), 2) for word in ("-p", *words[at : at + 2])]
    done = derive("run", "node_availability", *options, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    values = json.loads((tmp_path / "node_availability/results.json").read_text("utf-8"))["values"]
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=1e-13, abs=0)


def test_plain_papermill_works_and_the_notebook_writes_nothing(tmp_path):
    kernels = {"JUPYTER_PATH": f"{sys.prefix}/share/jupyter"}
    (tmp_path / "notebooks").mkdir()
    shutil.copy(NOTEBOOK, tmp_path / "notebooks")
    command = [sys.executable, "-m", *DOCUMENTED_PAPERMILL.split()]
    assert run(*command, cwd=tmp_path, env=os.environ | kernels).returncode == 0
    assert round(values_of(tmp_path / "out.ipynb")["availability"], 6) == 0.952538
    assert {path.name for path in tmp_path.rglob("*")} == {"notebooks", NOTEBOOK.name, "out.ipynb"}


def test_the_simulation_tells_the_true_limit_from_the_printed_one():
    estimate = simulate_ready(0.5, 0.1, 1, 1, 50)
    assert estimate.covers(0.10)
    assert not estimate.covers(0.12)


@pytest.mark.parametrize(
    ("gap", "poles"),
    [(2 * sp.exp(-9 * t) - sp.exp(-t), (-9, -1)), ((1 - 5 * t) * sp.exp(-t), (-1, -1))],
)
def test_settling_is_the_last_crossing_of_a_gap_that_overshoots(gap, poles):
    time = settling_time(gap, tuple(map(sp.Integer, poles)), sp.Rational(1, 100))
    assert float(gap.subs(t, time)) == pytest.approx(-0.01, rel=1e-12)
    assert time > 4


@pytest.mark.parametrize(
    ("rates", "time", "scale", "end"),
    [
        ((0.002, 0.11, 0.648, 208.5), 10, "linear", 50),
        ((0.002, 0.001, 0.648, 208.5), 10, "linear", 5.6 / 0.003),
        ((0.002, 0.11, 0.648, 208.5), 1e6, "log", 1e6),
        ((0.002, 6, 1.6e8, 9e7), 0, "log", 5.6 / 6.002),
        ((0, 0, 0, 2), 0, "linear", 2.8),
    ],
)
def test_the_time_axis_follows_the_node(rates, time, scale, end):
    axis = time_axis(rates, time)
    assert (axis.scale, axis.hours[-1]) == (scale, pytest.approx(end))
    assert axis.hours[0] * sum(rates) < 0.01
