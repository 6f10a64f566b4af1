from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from derivations.errors import InputError
from derivations.papers.multiring import (
    approximate_best_terminals,
    best_terminals,
    effective_terminals,
    effective_terminals_loopback,
    fewest_rings,
)
from derivations.papers.multiring.simulation import enumerate_states, simulate

NAMES = ("supervisor_failure", "terminal_failure", "bypassable_failure", "catastrophic_failure")
PAPER = dict(zip(NAMES, (1e-5, 1e-4, 1e-4, 1e-3), strict=True))
PROCESSORS = {"bypassable_failure": 1e-4, "catastrophic_failure": 1e-3}
HARSH = (0.05, 0.1, 0.15, 0.08)

twentieths = st.integers(0, 20).map(lambda k: Fraction(k, 20))
failure_sets = st.tuples(*[twentieths] * 4).filter(lambda d: d[2] + d[3] <= 1)
small = st.builds(lambda k, e: Fraction(k, 10**e), st.integers(1, 50), st.integers(2, 15))


def named(failures):
    return dict(zip(NAMES, failures, strict=True))


def near(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def plain(m, l, dr, dc, bypass=True):
    """Eqs. (4) and (5) with perfect terminals, in the arithmetic of the arguments."""
    ring = (1 - dr - dc) ** 3 * (1 - dc) ** (m - 3) if bypass else (1 - dr - dc) ** m
    return (m - 2) * ring * sum((1 - ring) ** k for k in range(l))


def test_values_at_the_papers_parameters():
    assert effective_terminals([203, 1213], 2, **PAPER) == near([194.150486421264, 612.442890194])
    assert effective_terminals(203, 2, **PAPER, bypass=False) == near(192.901508925572)
    assert [best_terminals(l, **PROCESSORS) for l in (1, 2, 3, 5)] == [1001, 1213, 1377, 1626]
    assert best_terminals(2, **PROCESSORS, bypass=False) == 1103


@given(failure_sets, st.sampled_from([(3, 1), (6, 1), (3, 2), (4, 2), (3, 3)]), st.booleans())
def test_formula_equals_the_sum_over_all_states(failures, size, bypass):
    counted = enumerate_states(*size, failures, "bypass" if bypass else "none")
    assert effective_terminals(*size, **named(failures), bypass=bypass) == near(float(counted))


@given(twentieths, st.integers(1, 15), st.booleans(), st.booleans())
def test_processors_that_are_seldom_good_cost_no_digits(share, nines, swapped, bypass):
    good = Fraction(1, 10**nines)
    first = min(share, 1 - good)
    dr, dc = (first, 1 - good - first)[:: -1 if swapped else 1]
    failures = (1 - good, 1 - good, dr, dc)
    as_doubles = named(map(float, failures))
    reached = effective_terminals([5], 2, **as_doubles, bypass=bypass)
    assert reached == near([float(good**3 * plain(5, 2, dr, dc, bypass))])
    counted = enumerate_states(4, 2, failures, "loopback")
    assert effective_terminals_loopback(4, **as_doubles) == near(float(counted))


@given(failure_sets, st.integers(3, 4))
def test_loopback_equals_the_sum_over_all_states(failures, m):
    counted = enumerate_states(m, 2, failures, "loopback")
    assert effective_terminals_loopback(m, **named(failures)) == near(float(counted))


@pytest.mark.parametrize("m", [5, 6])
def test_loopback_with_several_stations_between_the_callers(m):
    counted = enumerate_states(m, 2, HARSH, "loopback")
    assert effective_terminals_loopback(m, **named(HARSH)) == near(counted)


@pytest.mark.parametrize("dc", [1e-300, 1e-15, 1e-6, 0.01, 0.9])
def test_loopback_keeps_its_digits(dc):
    with mpmath.workdps(60):
        s = 1 - mpmath.mpf(dc)
        folds = sum((k + 1) * (s**k - s**497) ** 2 for k in range(498))
        expected = float(plain(500, 2, 0, 1 - s) + s**6 * 6 * folds / 499)
    assert effective_terminals_loopback(500, catastrophic_failure=dc) == near(expected)


def test_simulation_tells_the_schemes_apart():
    counts = {
        "none": effective_terminals(12, 2, **named(HARSH), bypass=False),
        "bypass": effective_terminals(12, 2, **named(HARSH)),
        "loopback": effective_terminals_loopback(12, **named(HARSH)),
    }
    for scheme in counts:
        estimate = simulate(12, 2, HARSH, scheme, trials=100_000)
        assert [name for name, count in counts.items() if estimate.covers(count)] == [scheme]


@given(small, small, st.integers(1, 12), st.booleans())
def test_best_count_beats_its_neighbours(dr, dc, l, bypass):
    best = best_terminals(l, bypassable_failure=dr, catastrophic_failure=dc, bypass=bypass)
    with mpmath.workdps(150):
        odds = [mpmath.mpf(x.numerator) / x.denominator for x in (dr, dc)]
        before, at, after = (plain(best + step, l, *odds, bypass) for step in (-1, 0, 1))
        slack = 1 + mpmath.mpf(10) ** -120
        assert best == 3 or before * slack < at
        assert after <= at * slack
    found = effective_terminals(
        best, l, bypassable_failure=dr, catastrophic_failure=dc, bypass=bypass
    )
    assert found == near(float(at))


@given(failure_sets.filter(lambda d: d[3] > 0), st.integers(1, 4), st.booleans())
def test_best_count_equals_an_exhaustive_search(failures, l, bypass):
    dr, dc = failures[2:]
    expected = max(range(3, 50), key=lambda m: plain(m, l, dr, dc, bypass))
    assert best_terminals(l, bypassable_failure=dr, catastrophic_failure=dc, bypass=bypass) == (
        expected
    )


@pytest.mark.parametrize("exponent", [1, 6, 12, 40])
def test_a_tie_goes_to_the_smaller_count(exponent):
    assert best_terminals(1, catastrophic_failure=float(f"1e-{exponent}")) == 10**exponent + 1


def test_no_optimum_where_nothing_breaks_a_ring():
    harmless = {"catastrophic_failure": 0, "bypassable_failure": 0.1}
    assert best_terminals(2, **harmless) is None
    assert approximate_best_terminals(2, **harmless) == np.inf
    assert best_terminals(1, **harmless, bypass=False) == 11
    assert effective_terminals(10, 1, catastrophic_failure=0) == 8


@pytest.mark.parametrize("dr", [0, 1e-4, 1e-2, 0.1, 0.3, 0.6, 0.95])
def test_replacement_loses_under_a_thousandth(dr):
    for l in range(1, 11):
        for dc in [*np.geomspace(1e-12, 1e-3, 4), *np.linspace(0.005, 0.01, 12)]:
            odds = {"bypassable_failure": dr, "catastrophic_failure": dc}
            counts = [approximate_best_terminals(l, **odds), best_terminals(l, **odds)]
            ours, best = effective_terminals(counts, l, **odds)
            assert ours > 0.999 * best


@given(failure_sets, st.integers(3, 8), st.integers(1, 6), st.booleans())
def test_fewest_rings_is_exact_at_the_boundary(failures, m, l, bypass):
    ds, dt, dr, dc = failures
    target = (1 - ds) * (1 - dt) ** 2 * plain(m, l, dr, dc, bypass)
    rings_matter = target > 0 and dr + dc > 0
    odds = named(failures) | {"bypass": bypass}
    assert fewest_rings(target, m, **odds) == (l if rings_matter else 1)
    just_above = target + Fraction(1, 10**200)
    assert fewest_rings(just_above, m, **odds) == (l + 1 if rings_matter else None)


def test_no_number_of_failing_rings_is_perfect():
    assert fewest_rings(201, 203, catastrophic_failure=1e-3) is None
    assert fewest_rings(1, 10**6, catastrophic_failure=0.5) is None


def test_arrays_broadcast():
    grid = effective_terminals([[3], [50]], [1, 2, 3], catastrophic_failure=0.01)
    assert grid.shape == (2, 3)
    assert grid[1, 2] == near(plain(50, 3, 0, 0.01))
    assert effective_terminals_loopback([[3], [50]], catastrophic_failure=[0, 1]).tolist() == [
        [1, 0],
        [48, 0],
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"terminals": 2}, "terminals must be a whole number ≥ 3"),
        ({"terminals": 3.5}, "terminals must be a whole number"),
        ({"rings": [1, 0]}, "rings must be a whole number ≥ 1"),
        ({"rings": "two"}, "rings must be a number"),
        ({"terminal_failure": float("nan")}, "terminal_failure must be a probability"),
        ({"supervisor_failure": -0.1}, "supervisor_failure must be a probability"),
        ({"bypassable_failure": 0.6, "catastrophic_failure": 0.5}, "at most 1, not 1.1"),
        ({"terminals": [3, 4], "rings": [1, 2, 3]}, "shapes"),
    ],
)
def test_impossible_input_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        effective_terminals(**{"terminals": 5, "rings": 2} | PAPER | change)


def test_searches_refuse_what_they_cannot_answer():
    with pytest.raises(InputError, match="rings must be one number"):
        best_terminals([1, 2], **PROCESSORS)
    with pytest.raises(InputError, match="target must be at least 0"):
        fewest_rings(-1, 10, **PAPER)
    with pytest.raises(InputError, match="at most 12"):
        enumerate_states(7, 2, HARSH, "bypass")
    with pytest.raises(InputError, match="loopback needs 2 rings"):
        simulate(7, 3, HARSH, "loopback", trials=10)
