"""Both notebooks at the edges of their parameters."""

import json
import math

import pytest

from tests.support import derive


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
            {"nvp": 0.9 * math.exp(-400), "recovery_block": 0.9, "crossover": None},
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
