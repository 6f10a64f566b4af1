import math

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from derivations import report
from derivations.errors import CheckFailed
from derivations.estimate import Estimate
from derivations.files import csv_text
from derivations.latex import latex
from derivations.latex.documents import table_tex
from derivations.report import output
from derivations.results import RECORD

x = sp.Symbol("x")


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(output, "display", lambda bundle, **_: bundles.append(bundle))
    return bundles


@pytest.mark.parametrize(
    ("check", "right", "wrong"),
    [
        (report.check, [True], [False]),
        (report.check_identity, [(x + 1) ** 2, x**2 + 2 * x + 1], [(x + 1) ** 2, x**2 + 1]),
        (report.check_identity, [[x - x, 0], 0], [[0, sp.exp(x)], 0]),
        (report.check_identity, [x / x, 1], [sp.nan, sp.nan]),
        (report.check_close, [1e-20, 1e-20 + 1e-33], [1e-20, 1e-20 + 1e-31]),
        (report.check_close, [math.inf, sp.oo], [math.inf, 1e308]),
        (report.check_close, [0, 0.0], [math.nan, math.nan]),
        (report.check_close, [sp.exp(2000)] * 2, [sp.exp(2000), sp.exp(2001)]),
        (report.check_simulation, [0.5, Estimate(0.5, 0.4, 0.6)], [0.7, Estimate(0.5, 0.4, 0.6)]),
    ],
)
def test_each_check_can_pass_and_fail(shown, check, right, wrong):
    check("It holds", *right)
    with pytest.raises(CheckFailed, match="It holds"):
        check("It holds", *wrong)
    assert len(shown) == 1


def test_printed_digits_decide_agreement():
    assert report.rounds_to(0.66004, "0.66")
    assert not report.rounds_to(0.96697476, "0.96698")


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"holds": True}, "reproduced"),
        ({"holds": False}, "corrected"),
        ({"holds": False, "assuming": "a timing"}, "reconstructed"),
        ({"holds": None}, "unverifiable"),
        ({"holds": None, "assuming": "a timing"}, "unverifiable"),
        ({"holds": False, "results_hold": True}, "misprint"),
        ({"holds": True, "results_hold": True}, "reproduced"),
        ({"holds": {"here": True, "there": True}}, "reproduced"),
        ({"holds": {"here": True, "there": False}}, "qualified"),
        ({"holds": {"here": False, "there": False}}, "corrected"),
        ({"holds": {"here": True, "there": False}, "assuming": "a timing"}, "reconstructed"),
    ],
)
def test_a_claims_status_follows_from_its_comparison(shown, options, status):
    report.claim("eq. (1)", "It is so.", evidence="Seen.", **options)
    assert shown[0][RECORD]["status"] == status


def test_a_qualified_claim_says_where_it_holds(shown):
    holds = {"at rest": True, "in motion": False, "in flight": False}
    report.claim("eq. (1)", "It is so.", holds=holds, evidence="Seen.")
    assert shown[0][RECORD]["evidence"] == "Holds at rest, but not in motion or in flight. Seen."


@pytest.mark.parametrize(
    "options",
    [{"holds": "reproduced"}, {"holds": {"here": "yes"}}, {"holds": False, "results_hold": "yes"}],
)
def test_a_typed_status_is_no_comparison(options):
    with pytest.raises(TypeError, match="comparison"):
        report.claim("eq. (1)", "It is so.", evidence="", **options)


def test_text_stays_text(shown):
    report.table("states", ["<b>$x$"], [["[a_b & 50%"]])
    assert "&lt;b&gt;<span>&#36;</span>x" in shown[0]["text/markdown"]
    assert r"{}[a\_b \& 50\%" in table_tex(shown[0][RECORD]["cells"])
    assert csv_text(["=A1"], [[-1.5], ["-1.0e-400"], ["-a"]]) == "'=A1\n-1.5\n-1.0e-400\n'-a\n"


@given(st.integers(0, 1000))
def test_an_interval_holds_its_own_proportion(hits):
    estimate = Estimate.of_proportion(hits, 1000)
    assert 0 <= estimate.low <= hits / 1000 <= estimate.high <= 1
    assert 0 < estimate.high - estimate.low < 0.15


def test_a_long_sum_can_run_over_several_lines(shown):
    report.formula("sum", "A", x**3 - 2 * x**2 + x - 1, terms_per_line=2)
    assert r"A = {} & x^{3} - 2 x^{2} \\ & + x -1 \end{aligned}" in shown[0]["text/latex"]
    assert shown[0][RECORD]["text"] == "x**3 - 2*x**2 + x - 1"


def test_a_sum_opens_with_a_positive_term_and_keeps_its_powers_in_order():
    a, b = sp.symbols("a b")
    assert [latex(form) for form in (b - a, 1 - a - b, -a - b)] == ["b - a", "1 - a - b", "- a - b"]
    assert latex(1 - a + a**2 - a**3) == "1 - a + a^{2} - a^{3}"
    assert latex(-a + a**2 - a**3) == "- a^{3} + a^{2} - a"
