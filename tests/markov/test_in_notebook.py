"""What the Markov solvers show in Jupyter, and the calls of notebook 09."""

import json
import re
import subprocess
import sys

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from nbconvert.filters import markdown2html_mistune

from derivations import report
from derivations.bundled import EXAMPLES, ROOT
from derivations.errors import CheckFailed, InputError
from derivations.markov import Chain, Formulas, NotDetermined, sensitivities, solve, summarise
from derivations.markov.symbolic.by_hand import ByHand
from derivations.model.measures import MEASURES
from derivations.report.displays import bundle
from derivations.report.models import answer
from derivations.report.models import chain as chains

PAIR = Chain([(2, 1, "2*lam"), (1, 2, "mu"), (1, 0, "lam"), (0, 1, "mu")], down=[0])
UNREPAIRED = Chain([(2, 1, "2*lam"), (1, 0, "lam")], down=[0])
LONG = Chain([(f"<b>{k}", f"<b>{k + 1}", "lam") for k in range(3000)], down=["<b>3000"])


def html(thing):
    """As nbviewer shows it."""
    return markdown2html_mistune(bundle(thing)[0]["text/markdown"])


@pytest.fixture
def shown(monkeypatch):
    """The plain text of each output."""
    texts = []
    monkeypatch.setattr(
        "derivations.report.output.display", lambda data, **_: texts.append(data["text/plain"])
    )
    return texts


def test_a_chain_shows_its_diagram_when_only_the_solver_is_imported():
    code = (
        "import sys; from derivations.markov import Chain;"
        "assert not {'derivations.report', 'matplotlib', 'sympy'} & sys.modules.keys();"
        "assert 'image/png' in Chain([(0, 1, 1)], down=[1])._repr_mimebundle_()[0]"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_large_chain_shows_a_summary_in_which_names_stay_text():
    assert "3,001" in html(LONG) and "&lt;b&gt;3000" in html(LONG)
    assert "ask for one" in html(Formulas(LONG))


def test_formulas_and_summaries_are_typeset_with_their_notes():
    assert r"\text{where }" in html(Formulas(PAIR)) and "leading terms hold" in html(Formulas(PAIR))
    summary = summarise(PAIR, {"lam": 1, "mu": 5}, 2)
    assert "Value, at t = 2" in html(summary) and ">4</td>" in html(summary)
    assert r"\text{where }" in bundle(summary.readable("reliability"))[0]["text/latex"]
    assert max(len(repr(thing)) for thing in (summary, Formulas(PAIR), Formulas(LONG))) < 60


def test_solutions_show_their_numbers_methods_and_notes():
    one = html(solve(PAIR, {"lam": 1e-300, "mu": 1}))
    assert r"5.0 \times 10^{599}" in one and "By GTH state elimination: " in one
    curve = html(solve(PAIR, {"lam": 1, "mu": 5}, range(200)))
    assert curve.count("<tr>") == 12 + 9 and ">199</td>" in curve and ">4</td>" in curve
    assert "mttf is infinite" in html(solve(PAIR, {"lam": [0, 1], "mu": 5}))


@pytest.mark.parametrize(
    ("values", "time", "heading"),
    [({"mu": 5}, ["1/8", 250], "time"), ({"mu": [[0.125], ["250"]]}, 1, "mu")],
)
def test_a_curve_shows_the_input_that_varies(values, time, heading):
    rows = html(solve(PAIR, {"lam": 1} | values, time)).split("<tr>")[1:4]
    assert [re.search(r">([^<>]+)</t", row)[1] for row in rows] == [heading, "0.125", "250"]


def test_sensitivities_show_elasticities_and_derivatives():
    tables = html(sensitivities(PAIR, {"lam": 1, "mu": 5})).split("</table>")
    assert ">0.625</td>" in tables[0] and ">0.5</td>" in tables[1]


def test_a_formula_too_large_for_the_table_is_still_to_be_had():
    moves = [(i, j, f"r{i}{j}") for i in range(5) for j in range(5) if i != j]
    formulas = Formulas(Chain(moves, down=[4]))
    assert "too large for this table" in html(formulas)
    assert formulas.rational("mttf").terms == 250


def test_a_model_without_repair_opens_with_its_mttf(shown):
    summary = summarise(UNREPAIRED, {"lam": 1})
    for thing in (summary, Formulas(UNREPAIRED), solve(UNREPAIRED, {"lam": 1})):
        assert html(thing).split("</td>")[0].endswith(">mttf") and "for good" in html(thing)
    answer.show_values(summary)
    assert shown[0] == "mttf = 1.5" and "availability = 0" in shown


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=5, max_size=5),
    st.sampled_from(["continuous", "discrete", "semi-markov"]),
    st.sampled_from([0, sp.Rational(1, 3)]),
)
def test_the_steps_by_hand_give_the_numbers_of_the_solver(targets, kind, q):
    moves = [
        (k, pair[side], weight, side + 2 if kind == "semi-markov" else None)
        for k, pair in enumerate(targets)
        for side, weight in enumerate(["q", "1-q"])
    ]
    chain, values = Chain(moves, down=[4], kind=kind), {"q": q}
    by_hand, solution = ByHand(chain, values), solve(chain, values)
    if solution["mttf"] == float("inf"):
        with pytest.raises(NotDetermined, match="may never fail"):
            by_hand.value(MEASURES["mttf"], values)
    else:
        assert report.close(by_hand.value(MEASURES["mttf"], values), solution["mttf"])
    try:
        found = by_hand.value(MEASURES["unavailability"], values)
        assert report.close(found, solution["unavailability"])
    except NotDetermined as reason:
        assert "several places" in str(reason)


def test_what_a_model_does_not_allow_is_said(shown):
    chains.show_elimination(LONG)
    chains.check_by_simulation(PAIR, {"lam": 1e-9, "mu": 1})
    assert shown[0] == "No steps: 3,001 states are too many to follow by hand."
    assert shown[1].startswith("No simulation") and len(shown) == 2


def test_the_checks_can_fail(shown, monkeypatch):
    values = {"lam": 1, "mu": 5}
    for given_values in ({}, values):
        summary = summarise(PAIR, given_values)
        chains.check_formulas(PAIR, given_values, summary)
        summary.formulas["mttf"] += sp.Symbol("lam") / 10**9
        with pytest.raises(CheckFailed):
            chains.check_formulas(PAIR, given_values, summary)
    chains.check_by_simulation(PAIR, values)
    assert shown[-1].startswith("✓ At t")
    monkeypatch.setattr(
        chains, "solve", lambda c, _, *a, **k: solve(c, values | {"mu": 4}, *a, **k)
    )
    with pytest.raises(CheckFailed):
        chains.check_by_simulation(PAIR, values)


def test_curves_over_time():
    values = {"lam": 1}
    data = report.time_curves(UNREPAIRED, values, measures="reliability", scale="linear").data
    expected = [2 * sp.exp(-sp.Float(t)) - sp.exp(-2 * sp.Float(t)) for t in data["time"]]
    assert data["time"][-1] == 4.5 and report.close(data["reliability"], expected)
    tiny = report.time_curves(PAIR, {"lam": "1e-200", "mu": 1}).data
    assert tiny["time"][-1] > 10**400 and 0 < tiny["is down"][-1] < sp.Float("1e-399")
    with pytest.raises(InputError, match="unknown measure 'mttf'"):
        report.time_curves(UNREPAIRED, values, measures="mttf")


@pytest.mark.parametrize(
    ("model", "down", "rates", "line"),
    [
        ("duplex.csv", "failed", None, "No curves: no value for c, lambda, mu."),
        ("inspection.csv", "repair", {"T": 100, "S": 2, "p": 0.05, "R": 20}, "mttf = 2040"),
        ("tmr.csv", "three", {"lambda": 1, "mu": 0}, "No elimination: the start is down"),
        ("from,to,probability\na,a,p\na,b,q\nb,a,1", "b", {"p": 0.9, "q": 0.1}, "mttf = 10"),
        ("from,to,rate\na,b,3.1234e-5\nb,a,0.1237\nb,c,2.7183e-5", "c", None, "W_{1} = 0.12372"),
        ("from,to,rate" + "".join(f"\n{k},{k + 1},1" for k in range(25)), "25", None, "No steps"),
    ],
    ids=["no values", "semi-Markov", "starts down", "discrete", "numeric", "large"],
)
def test_notebook_09_takes_any_model(shown, monkeypatch, tmp_path, model, down, rates, line):
    path = EXAMPLES / "models" / model
    if "\n" in model:
        (path := tmp_path / "model.csv").write_text(model)
    monkeypatch.setattr(report, "figure", lambda *_: None)
    notebook = json.loads((ROOT / "notebooks" / "09_your_markov_model.ipynb").read_text("utf-8"))
    sources = [("".join(cell["source"]), cell["cell_type"]) for cell in notebook["cells"]]
    yours = next(k for k, (text, _) in enumerate(sources) if text.startswith("## Your model"))
    imports, defaults, reading, *_ = (text for text, kind in sources if kind == "code")
    choice = f"model, down, rates = {str(path), down, rates}"
    cells = [text for text, kind in sources[yours:] if kind == "code"]
    exec("\n".join([imports, defaults, choice, reading, *cells]), {})
    assert any(text.startswith(line) for text in shown)
