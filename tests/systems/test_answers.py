"""Known values, the form of the formulas, and systems that are too large for a joint chain."""

import math
from fractions import Fraction

import mpmath
import pytest
import sympy

import derivations
from derivations import markov
from derivations.bundled import EXAMPLES
from derivations.errors import InputError
from derivations.markov.remarks import ON_PERIODIC
from derivations.report import close
from derivations.systems import Component, System, importance, read_system, solve, summarise
from derivations.systems.quadrature import QUADRATURE
from tests.markov.reference import evaluated

lam, mu = sympy.symbols("lam mu")
SHOP = {
    "unavailability": 2.834729683895e-5,
    "failure_frequency": 1.302808578372e-5,
    "mean_down_time": 2.175860468647,
    "mttf": 77039.38341969,
    "interval_unavailability": 2.35075303695e-5,
}


def shop():
    return read_system(EXAMPLES / "systems/shop.csv", up="db and web >= 2 and switch")


def series(components):
    return System(components, up=" and ".join(x.name for x in components))


@pytest.mark.parametrize("solver", [solve, lambda x, time: markov.solve(x.chain, time=time)])
def test_the_shop_has_its_reference_values(solver):
    found = solver(shop(), time=24)
    assert {name: float(found[name]) for name in SHOP} == pytest.approx(SHOP, rel=2e-12, abs=0)


@pytest.mark.parametrize("rows", [1, 5])
def test_a_quorum_of_three_in_five(rows):
    nodes = [Component(f"n{k}", 5 // rows, lam, mu) for k in range(rows)]
    formulas = summarise(System(nodes, up=sum(nodes) >= 3)).formulas
    assert formulas["unavailability_leading"] == 10 * lam**3 / mu**3
    assert formulas["mttf_leading"] == mu**2 / (30 * lam**3)


def test_groups_have_letters_and_each_cut_a_term():
    summary = summarise(shop())
    assert str(summary.readable("availability").expression) == "A_ops*A_switch"
    assert str(summary.readable("unavailability_leading").expression) == (
        "gamma_db/mu_db + lambda_db*(lambda_db + sigma_db)/mu_db**2"
        " + lambda_switch**2/mu_switch**2 + 6*lambda_web**2/mu_web**2"
    )
    assert summary.formulas["unavailability_leading"] == sympy.Rational("2.8336e-5")
    assert close(summary.formulas["unavailability"], summary.values["unavailability"])


def test_a_crew_with_one_name_among_its_numbers_has_a_formula_over_time():
    rows = [
        Component("a", 2, lam, 0.25, crew="ops", common_cause=1e-7),
        Component("b", 1, 1e-7, 0.5, crew="ops"),
    ]
    summary = summarise(series(rows), {"lam": 1e-2}, 24, measures=["point_unavailability"])
    formula = summary.formulas["point_unavailability"]
    point = {lam: sympy.Rational(1, 100), sympy.Symbol("t"): sympy.Integer(24)}
    assert formula.has(sympy.RootSum)
    assert close(evaluated(formula, point), summary.values["point_unavailability"])


def test_a_needed_unit_that_is_never_repaired_is_one_more_cut():
    rows = [Component("a", 2, lam, mu), Component("b", 1, "k")]
    term = summarise(series(rows), measures=["mttf"]).formulas["mttf_leading"]
    assert term == 1 / (2 * lam**2 / mu + sympy.Symbol("k"))


def test_a_letter_never_takes_a_name_of_the_table():
    summary = summarise(series([Component("x", 1, "A_x", "lambda_y"), Component("y", 1, 2, 3)]))
    point = {"A_x": 1, "lambda_y": 4}
    assert summary.formulas["availability"].subs(point) == sympy.Rational(4 * 3, 5 * 5)
    assert summary.formulas["unavailability_leading"].subs(point) == sympy.Rational(11, 12)


def test_a_crew_without_a_formula_still_has_its_letter():
    crew = [Component(f"u{k}", 1, k + 1, 50, crew="ops") for k in range(7)]
    summary = summarise(series([*crew, Component("x", 1, 1, 9)]), measures=["availability"])
    assert "availability" not in summary.formulas
    assert str(summary.for_reading()[1]["availability"]) == "A_ops*A_x\n  where A_x = 9/10"


def test_tested_rows_sum_over_their_cuts_too():
    rows = [Component(x, n, lam, mttr=0, test_interval="T") for x, n in (("valve", 1), ("eye", 2))]
    term = summarise(series(rows), measures=["unavailability"]).formulas["unavailability_leading"]
    x = lam * sympy.Symbol("T")
    assert sympy.expand(term) == x / 2 + x**2 / 3


def test_a_row_that_its_values_free_from_its_crew():
    def system(repair, crew):
        rows = [("a", 1, "ops"), ("b", repair, crew), ("c", 2, "ops")]
        return System([Component(x, 2, 1, r, crew=c) for x, r, c in rows], up="a + b + c >= 3")

    freed, never = solve(system("r", "ops"), {"r": 0}, 1), solve(system(None, None), time=1)
    assert all(close(freed[name], never[name]) for name in never)


def test_150_pairs_need_no_joint_chain():
    rates = [Fraction(100 + k, 10**12) for k in range(150)]
    system = series([Component(f"p{k}", 2, x, 1) for k, x in enumerate(rates)])
    downs = [(x / (1 + x)) ** 2 for x in rates]
    up = math.prod(1 - x for x in downs)
    summary = summarise(system, measures=["unavailability", "failure_frequency", "mttf"])
    assert close(summary.values["unavailability"], 1 - up)
    assert close(summary.values["failure_frequency"], sum(2 * x * up / (1 - x) for x in downs))
    assert summary.values["mttf"] is None
    assert any("no value for mttf" in note and "limit" in note for note in summary.notes)
    assert close(summary.values["mttf_leading"], 1 / sum(2 * x**2 for x in rates))


def test_95_of_100_units_and_their_billion_cuts():
    units = [Component(f"u{k}", 1, "lam", "mu") for k in range(100)]
    summary = summarise(System(units, up=sum(units) >= 95), {"lam": 1, "mu": 999})
    tail = sum(math.comb(100, k) * 999 ** (100 - k) for k in range(6, 101))
    assert close(summary.values["unavailability"], Fraction(tail, 1000**100))
    assert summary.formulas["unavailability_leading"] == math.comb(100, 6) * lam**6 / mu**6


def test_a_joint_chain_whose_codes_outgrow_64_bits():
    units = [Component(f"u{k}", 1, 1, 500) for k in range(70)]
    one_row = System([Component("u", 70, 1, 500)], up="u >= 69")
    assert close(solve(System(units, up=sum(units) >= 69))["mttf"], solve(one_row)["mttf"])


@pytest.mark.parametrize("time", [Fraction(1, 1000), 3, 10**6])
def test_a_mean_over_time_by_quadrature_against_a_closed_form(time):
    """Like units in series are up for the mean of (p + q·exp(−t))ⁿ."""
    q, count = Fraction(1, 10**9), 9
    found = solve(series([Component(f"u{k}", 1, q, 1 - q) for k in range(count)]), time=time)
    with mpmath.workdps(60):
        q, time = (mpmath.mpf(x.numerator) / x.denominator for x in (q, time))
        means = [1, *(-mpmath.expm1(-k * time) / (k * time) for k in range(1, count + 1))]
        up = sum(
            math.comb(count, k) * (1 - q) ** (count - k) * q**k * x for k, x in enumerate(means)
        )
        assert close(found["interval_unavailability"], 1 - up)
    assert QUADRATURE in found.methods["interval_unavailability"]
    assert any("rest on estimates" in note for note in found.notes)


def test_groups_with_tests_are_averaged_together_as_in_their_joint_chain(monkeypatch):
    monkeypatch.setattr("derivations.systems.numeric._FEW_STATES", 0)
    rows = [
        Component("a", 2, 0.01, mttr=0.3, test_interval=2, common_cause=1e-3),
        Component("b", 1, 0.02, mttr=0, test_interval=3),
        Component("c", 2, 0.1, 5),
    ]
    system = System(rows, up="(a or b) and c")
    names = ["unavailability", "failure_frequency", "interval_unavailability", "point_availability"]
    found = solve(system, time=7, measures=names)
    joint = markov.solve(system.chain, time=7, measures=names)
    assert QUADRATURE in found.methods["unavailability"]
    assert all(close(found[name], joint[name]) for name in names)


def test_arrays_give_curves():
    system = System([Component("a", 2, lam, 1)], up="a")
    assert solve(system, {"lam": [1, 3]})["unavailability"].tolist() == [1 / 4, 9 / 16]
    means = solve(system, {"lam": 1}, [0, 1e9])["interval_availability"]
    assert means.tolist() == pytest.approx([1, 3 / 4])


def test_a_system_has_only_measures_of_up_and_down():
    with pytest.raises(InputError, match="unknown measure 'reward_rate'"):
        solve(shop(), measures=["reward_rate"])
    with pytest.raises(InputError, match="reliability needs a time"):
        summarise(shop(), measures=["reliability"])


def test_a_tiny_gain_keeps_its_digits():
    found = importance(series([Component("weak", 1, 1, 1), Component("strong", 3, 1, 10**30 - 1)]))
    assert close(found.unit_gain["strong"], (Fraction(1, 10**90) - Fraction(1, 10**120)) / 2)
    assert found.repairer_gain == {"weak": 0, "strong": 0}


@pytest.mark.slow
def test_a_tiny_share_of_a_mission_gets_the_bits_that_a_quadrature_can_give():
    rows = [Component(f"u{k}", 2, f"{k + 1}e-3") for k in range(4)]
    system = System([*rows, Component("z", 2, "1e-4", 1)], up="u0 and u1 and u2 and u3 and z")
    assert 0 < importance(system, time=8760).downtime_share["z"] < 1e-9


def test_a_large_crew_at_a_time_agrees_with_the_joint_chain():
    """Its 1,296 states are held in arrays."""
    rows = [Component(name, 5, "0.1", 1, crew="fitters") for name in "abcd"]
    system = System(rows, up="a and b and c and d")
    by_group = solve(system, time=3, measures=["point_unavailability"])
    by_chain = derivations.solve(system.chain, time=3, measures=["point_unavailability"])
    assert close(by_group["point_unavailability"], by_chain["point_unavailability"])


def test_a_tested_system_says_that_its_long_run_is_a_mean():
    system = System([Component("valve", 1, "0.1", 1, test_interval=2)], up="valve")
    assert ON_PERIODIC in summarise(system, measures=["unavailability"]).notes
    assert ON_PERIODIC not in summarise(system, measures=["mttf"]).notes
