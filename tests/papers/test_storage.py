import itertools
import math
import random
from fractions import Fraction

import mpmath
import nbformat
import numpy as np
import pytest

from derivations import report
from derivations.bundled import NOTEBOOKS
from derivations.errors import InputError
from derivations.papers.storage import durability, fewest_parity_shards, simulate_loss_rate
from derivations.results import encode_value
from derivations.runner.outputs import records

NOTEBOOK = NOTEBOOKS / "12_storage_durability.ipynb"
RATES = {"annual_failure_rate": 0.00405, "repair_days": 6.5}
DEFAULTS = {"data_shards": 17, "parity_shards": 3, **RATES, "repairers": None}
DEFAULTS |= {"read_error": 0, "common_cause_rate": 0, "years": 1}
NAMES = ("mttdl", "loss_probability", "window_estimate", "nines")


def by_dense_matrices(design, digits=150):
    with mpmath.workdps(digits):
        k, m, crew = (design[x] for x in ("data_shards", "parity_shards", "repairers"))
        reals = "annual_failure_rate repair_days read_error common_cause_rate years"
        lam, days, h, c, t = (mpmath.mpf(str(design[x])) for x in reals.split())
        rates = mpmath.zeros(m + 2)
        for i in range(m + 1):
            unreadable = h if i + 1 == m else 0
            rates[i, i + 1] += (k + m - i) * lam * (1 - unreadable)
            rates[i, m + 1] += (k + m - i) * lam * unreadable + c
            if i:
                rates[i, i - 1] = min(i, crew or i) * 365 / days
            rates[i, i] = -sum(rates[i, :])
        mttdl = mpmath.lu_solve(-rates[: m + 1, : m + 1], mpmath.ones(m + 1, 1))[0]
        row = mpmath.expm(rates * t)[0, :]
        loss, kept = row[m + 1], sum(row[: m + 1])
        lasts = mpmath.exp(-lam * days / 365)
        spared = sum(
            math.comb(k + m, j) * (1 - lasts) ** j * lasts ** (k + m - j) for j in range(m + 1)
        )
        nines = -(mpmath.log(loss) if loss < 0.5 else mpmath.log1p(-kept)) / mpmath.log(10)
        return [mttdl, loss, 1 - spared ** (t * 365 / days), nines]


def random_designs(count):
    draw = random.Random(12)
    for _ in range(count):
        yield {
            "data_shards": draw.choice([1, 2, 17, 200]),
            "parity_shards": draw.randrange(6),
            "annual_failure_rate": draw.choice([1e-9, 0.004, 0.3, 50]),
            "repair_days": draw.choice([0.01, 6.5, 400]),
            "repairers": draw.choice([None, 1, 2, 9]),
            "read_error": draw.choice([0, 1e-15, 0.3, 1]),
            "common_cause_rate": draw.choice([0, 0, 1e-20, 0.01]),
            "years": draw.choice([1e-6, 1, 30, 1e6]),
        }


def run_cells(design, monkeypatch, skip=()):
    """The values and the sliders of the notebook, run in this process."""
    values, sliders, namespace = {}, [], {}
    monkeypatch.setattr(report, "value", lambda name, number, **_: values.update({name: number}))
    monkeypatch.setattr(report, "figure", lambda name, chart: None)
    monkeypatch.setattr(report, "explorer", lambda draw, **ranges: sliders.extend([draw, ranges]))
    for cell in nbformat.read(NOTEBOOK, 4).cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "code" and not sliders and not set(tags) & set(skip):
            exec(cell.source, namespace)
            namespace |= design if "parameters" in tags else {}
    return values, sliders


@pytest.mark.parametrize(
    ("changes", "mttdl", "loss"),
    [
        ({}, 34022691311.5, 2.843289657714e-11),
        ({"repairers": 1}, 5675094807.931, 1.667946474583e-10),
        ({"read_error": 0.01}, 1335913179.156, 7.283907123595e-10),
        (
            {"data_shards": 1, "parity_shards": 2, "annual_failure_rate": 0.02, "repair_days": 1},
            5552106341.667,
            1.793716992007e-10,
        ),
    ],
)
def test_the_function_matches_the_50_digit_references(changes, mttdl, loss):
    found = durability(**DEFAULTS | changes)
    assert report.close([found.mttdl, found.loss_probability], [mttdl, loss])


def test_the_committed_values_and_verdicts():
    notebook = nbformat.read(NOTEBOOK, 4)
    values = {record["name"]: record["value"] for record in records(notebook, "value")}
    assert report.close([values[name] for name in NAMES], by_dense_matrices(DEFAULTS))
    assert report.rounds_to(values["window_estimate"], "7.354e-12")
    statuses = [record["status"] for record in records(notebook, "claim")]
    assert statuses == ["reproduced", *["qualified"] * 3, "reproduced", "misprint", "reproduced"]


@pytest.mark.slow
@pytest.mark.parametrize("design", list(random_designs(20)))
def test_notebook_and_function_match_dense_matrices(design, monkeypatch):
    # The notebook's own checks compare the function with what it derives.
    values, _ = run_cells(design, monkeypatch, skip=["skip-in-sweep"])
    assert report.close([values[name] for name in NAMES], by_dense_matrices(design))


@pytest.mark.parametrize(
    "changes",
    [{"annual_failure_rate": 1e-120, "read_error": 1e-15}, {"parity_shards": 9, "years": 1e-32}],
)
def test_probabilities_beyond_a_double_keep_their_digits(changes, monkeypatch):
    values, _ = run_cells(changes, monkeypatch, skip=["skip-in-sweep"])
    expected = by_dense_matrices(DEFAULTS | changes, digits=700)
    assert expected[1] < mpmath.mpf("1e-308")
    assert report.close([encode_value(values[name]) for name in NAMES], expected)


@pytest.mark.slow
def test_every_corner_of_the_sliders_moves_the_star(monkeypatch):
    design = {"parity_shards": 0, "read_error": 1, "annual_failure_rate": 0.05}
    _, (draw, ranges) = run_cells(design, monkeypatch)
    stars = set()
    for corner in itertools.product(*(ends[:2] for ends in ranges.values())):
        data = draw(**dict(zip(ranges, corner, strict=True))).data
        assert np.isfinite(data["nines"]).all()
        assert data["your x"] == [pytest.approx(1 + corner[1] / corner[0])]
        stars.add(data["your y"][0])
    assert len(stars) >= 12


@pytest.mark.parametrize(
    "bad",
    [
        {"data_shards": 0},
        {"parity_shards": -1},
        {"parity_shards": 2.5},
        {"parity_shards": 256},
        {"annual_failure_rate": 0},
        {"annual_failure_rate": math.nan},
        {"repair_days": 0},
        {"repairers": 0},
        {"read_error": 1.5},
        {"common_cause_rate": -1},
        {"years": 0},
    ],
)
def test_function_and_notebook_name_a_bad_value_alike(bad, monkeypatch):
    with pytest.raises(InputError, match=f"^{next(iter(bad))} must be") as by_function:
        durability(**DEFAULTS | bad)
    with pytest.raises(InputError) as by_notebook:
        run_cells(bad, monkeypatch)
    assert str(by_function.value) == str(by_notebook.value)


@pytest.mark.parametrize("changes", [{}, {"read_error": 1}, {"repairers": 1, "years": 100}])
def test_the_fewest_parity_shards_are_the_first_that_suffice(changes):
    nines = [durability(17, m, **RATES | changes).nines for m in range(14)]
    for target in (Fraction("1.15"), 2, 9, 11, 19, 23):
        first = next(m for m, found in enumerate(nines) if found >= float(target))
        assert fewest_parity_shards(target, 17, **RATES | changes) == first


def test_no_parity_passes_a_common_cause():
    assert fewest_parity_shards(9.1, 17, **RATES, common_cause_rate=1e-9) is None
    assert fewest_parity_shards(8.9, 17, **RATES, common_cause_rate=1e-9) == 3


@pytest.mark.parametrize("rate", [1e-6, 0.1, 3])
def test_the_simulation_matches_the_closed_form_for_one_parity_shard(rate):
    during_rebuild = -math.expm1(-4 * rate)
    mttdl = 1 / (5 * rate * during_rebuild) + 1 / (4 * rate)
    estimate = simulate_loss_rate(4, 1, annual_failure_rate=rate, repair_days=365)
    assert estimate.covers(1 / mttdl)
    assert not estimate.covers(1.03 / mttdl)


@pytest.mark.parametrize("repairers", [None, 1, 2])
def test_the_weighted_simulation_matches_a_plain_one(repairers):
    draw, times = random.Random(1), []
    for _ in range(8000):
        now, ends, free = 0.0, [], [0.0] * (repairers or 6)
        while len(ends) <= 3:
            failure = now + draw.expovariate((6 - len(ends)) * 0.3)
            if ends and ends[0] < failure:
                now = ends.pop(0)
            else:
                now = failure
                ends.append(max(now, free.pop(0)) + 1)
                free.append(ends[-1])
        times.append(now)
    rates = {"annual_failure_rate": 0.3, "repair_days": 365, "repairers": repairers}
    assert simulate_loss_rate(3, 3, **rates).mean * np.mean(times) == pytest.approx(1, abs=0.04)


def test_the_simulation_refuses_what_it_cannot_estimate():
    with pytest.raises(InputError, match="too rare"):
        simulate_loss_rate(17, 12, **RATES, histories=1000)
    with pytest.raises(InputError, match="does not end"):
        simulate_loss_rate(1, 60, annual_failure_rate=20, repair_days=6.5, histories=10)
