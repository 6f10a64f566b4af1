import json
import random
from dataclasses import asdict, replace
from fractions import Fraction

import mpmath
import nbformat
import pytest

from derivations.bundled import NOTEBOOKS
from derivations.errors import InputError
from derivations.papers.safety import (
    Design,
    chain_of,
    failure_frequency,
    figures,
    pfd_average,
    pfd_simplified,
)
from derivations.papers.safety.printed import CELLS
from derivations.papers.safety.simulation import is_countable, simulate
from derivations.report import close, rounds_to
from derivations.runner.outputs import records
from tests.in_process import derive
from tests.support import expm

PAIR = Design(
    needed=1,
    channels=2,
    dangerous_rate=2.5e-6,
    diagnostic_coverage=0.9,
    common_cause=0.02,
    common_cause_detected=0.01,
    test_interval=8760,
    repair_time=8,
)
FRAGILE = replace(
    PAIR, dangerous_rate=1e-4, common_cause=0.2, diagnostic_coverage=0.5, repair_time=2000
)


@mpmath.workdps(120)
def by_dense_matrices(design):
    """PFDavg and the failure frequency, over the numbers of hidden and of repaired channels."""
    k, n, rate, coverage, beta, beta_d, interval, repair = (
        mpmath.mpf(x.numerator) / x.denominator for x in asdict(design).values()
    )
    states = [(h, r) for h in range(int(n) + 1) for r in range(int(n) + 1 - h)]
    size, place = len(states), states.index
    flow, test, losses = mpmath.zeros(2 * size), mpmath.zeros(size), mpmath.zeros(size, 1)
    for i, (h, r) in enumerate(states):
        w = int(n) - h - r
        moves = [
            ((h + 1, r), w * (1 - beta) * (1 - coverage) * rate),
            ((h, r + 1), w * (1 - beta_d) * coverage * rate),
            ((h + w, r), beta * (1 - coverage) * rate),
            ((h, r + w), beta_d * coverage * rate),
            ((h, r - 1), r / (repair or interval / 10**60)),
        ]
        for target, pace in (move for move in moves if move[1]):
            flow[i, place(target)] += pace * interval
            flow[i, i] -= pace * interval
            losses[i] += pace * (w >= k > n - sum(target))
        flow[i, size + i], test[i, place((0, h + r))] = 1, 1
    both = expm(flow)
    balance = both[:size, :size] * test - mpmath.eye(size)
    balance[:, 0] = mpmath.ones(size, 1)
    shares = (balance**-1)[0, :] * both[:size, size:]
    return sum(shares[i] for i in range(size) if n - sum(states[i]) < k), (shares * losses)[0]


@pytest.mark.parametrize("seed", range(9))
def test_random_designs_match_dense_matrices(seed):
    choose = random.Random(seed).choice
    channels = choose([1, 2, 2, 3])
    design = Design(
        needed=choose(range(channels)) + 1,
        channels=channels,
        dangerous_rate=choose([1e-15, 1e-7, 3e-4, 0.1]),
        diagnostic_coverage=choose([0, 0.6, 0.99, 1]),
        common_cause=choose([0, 0.1, 1]),
        common_cause_detected=choose([0, 0.05, 1]),
        test_interval=1000,
        repair_time=choose([0, 0.01, 8, 5000]),
    )
    pfd, frequency = by_dense_matrices(design)
    never_down = design.diagnostic_coverage == 1 and not design.repair_time
    assert close(
        [pfd_average(design), failure_frequency(design)], [0 if never_down else pfd, frequency]
    )


def test_exact_values_match_the_50_digit_references():
    three = replace(PAIR, needed=2, channels=3, dangerous_rate=2.5e-5, diagnostic_coverage=0)
    references = {
        replace(PAIR, diagnostic_coverage=0): 3.703913541101e-4,
        three: 0.0376009325399,
        replace(three, test_interval=87600): 0.6252470596708,
    }
    assert [float(pfd_average(design)) for design in references] == pytest.approx(
        list(references.values()), rel=2e-12, abs=0
    )


def test_the_frequency_of_a_very_rare_loss_keeps_its_digits():
    # With quick repairs, eight channels are lost in an interval with the probability (λT)⁸.
    design = Design(needed=1, channels=8, dangerous_rate=1e-20, test_interval=1, repair_time=1e-15)
    assert close([failure_frequency(design), pfd_average(design)], [1e-160, 1e-160 / 9])


def test_committed_values():
    notebook = nbformat.read(NOTEBOOKS / "13_safety_function.ipynb", 4)
    values = {record["name"]: record["value"] for record in records(notebook, "value")}
    assert close([values["pfd_average"], values["failure_frequency"]], by_dense_matrices(PAIR))
    assert close(values["pfd_simplified"], pfd_simplified(PAIR))


def test_the_simplified_function_gives_the_transcribed_cells():
    assert all(rounds_to(pfd_simplified(design), text) for design, text in CELLS.items())


@pytest.mark.parametrize(
    "design", [FRAGILE, replace(FRAGILE, repair_time=0)], ids=["slow", "instant"]
)
def test_the_simulation_tells_the_ways_of_testing_apart(design):
    ways = ("together", "staggered")
    for simulated_way in ways:
        simulated = simulate(design, staggered=simulated_way == "staggered")
        covered = [x for x in ways if simulated.pfd_average.covers(pfd_average(design, x))]
        assert covered == [simulated_way]
        assert simulated.failure_frequency.covers(failure_frequency(design, simulated_way))


def test_a_design_is_simulated_only_if_that_is_quick_and_sharp():
    rare = replace(PAIR, common_cause=0, common_cause_detected=0, dangerous_rate=1e-8)
    designs = [PAIR, rare, replace(PAIR, dangerous_rate=1), replace(PAIR, dangerous_rate=0)]
    assert [is_countable(x, pfd_average(x)) for x in designs] == [True, False, False, False]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"needed": 3}, "needed must be a whole number .*2.*3"),
        ({"needed": 0}, "needed must be a whole number"),
        ({"channels": 9}, "channels must be a whole number .*8"),
        ({"channels": 2.5}, "channels must be a whole number"),
        ({"diagnostic_coverage": 90}, "diagnostic_coverage must be a number .*1"),
        ({"repair_time": -1}, "repair_time must be a number ≥ 0"),
        ({"test_interval": 0}, "test_interval must be a number > 0"),
        ({"dangerous_rate": float("nan")}, "dangerous_rate must be a number"),
    ],
)
def test_a_bad_design_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(PAIR, **change)


def test_a_bad_way_of_testing_is_refused():
    with pytest.raises(InputError, match="Did you mean 'staggered'"):
        chain_of(PAIR, "stagered")
    with pytest.raises(InputError, match="up to 4 channels"):
        chain_of(replace(PAIR, channels=5), "staggered")


@pytest.mark.parametrize("rate", [1e-16, 2.5e-6, 0.02])
def test_the_maps_hold_the_readers_design(rate):
    design = replace(PAIR, dangerous_rate=rate)
    designs = figures.along_exposure(design)
    simplified = list(map(pfd_simplified, designs))
    lines = {"exact": [y / (1 + y) for y in simplified], "simplified": simplified}
    pfd = lines["exact"][designs.index(design)]
    for chart in (
        figures.sil_map(designs, lines, design, pfd),
        figures.ratios(designs, lines, design),
    ):
        axes = chart.figure.axes[0]
        assert axes.viewLim.contains(*chart.data["your x"], *chart.data["your y"])


def test_a_design_that_is_never_down_runs_to_the_end(tmp_path):
    changes = {"needed": 2, "diagnostic_coverage": 1, "repair_time": 0}
    options = [word for name, value in changes.items() for word in ("-p", name, str(value))]
    done = derive("run", "safety_function", *options, "--out", tmp_path)
    assert done.returncode == 0 and "arning" not in done.stderr, done.stderr
    values = json.loads((tmp_path / "safety_function/results.json").read_text("utf-8"))["values"]
    assert values["pfd_average"] == values["pfd_simplified"] == 0
    assert close(values["failure_frequency"], Fraction("2.5e-6") * Fraction("1.99"))
