"""Solutions as mappings, what a chain offers, and the caller's precision."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from flint import ctx

from derivations.errors import InputError
from derivations.markov import (
    Chain,
    Formulas,
    Solution,
    Transition,
    graph,
    sensitivities,
    solve,
)
from derivations.report import close, identical

DUPLEX = Chain([(2, 1, "2*lambda"), (1, 2, "mu"), (1, 0, "lambda"), (0, 1, "mu")], down=[0])
VALUES = {"lambda": 1, "mu": 5}


def test_a_solution_is_a_mapping_and_keeps_its_released_form():
    found = solve(DUPLEX, VALUES)
    assert list(dict(found))[:4] == ["availability", "unavailability", "mttf", "mttf_std"]
    assert list(found.values()) == list(found.values.values()) == [x for _, x in found.items()]
    assert isinstance(found.values, dict)
    assert found.values["mttf"] == found.get("mttf") == 4
    assert (len(found), "mtbf" in found, found.get("mtbf", 7)) == (8, False, 7)
    assert Solution(values={"mttf": 4}, notes=["a"]).notes == ["a"]
    for same in (pickle.loads(pickle.dumps(found)), copy.deepcopy(found)):
        assert (same, same.methods, type(same)) == (found, found.methods, Solution)
    assert repr(solve(DUPLEX, {"lambda": "1e-300", "mu": 1})).startswith(
        "Solution(availability=1, unavailability=2e-600, mttf=5e+599,"
    )


def test_an_unknown_measure_is_named_with_the_nearest():
    found, effects = solve(DUPLEX, VALUES), sensitivities(DUPLEX, VALUES)
    for ask in (
        found.__getitem__,
        effects.__getitem__,
        lambda m: solve(DUPLEX, VALUES, measures=[m]),
    ):
        with pytest.raises(InputError, match=r"^unknown measure 'mtbf'\. Did you mean 'mttf'"):
            ask("mtbf")
    with pytest.raises(KeyError, match="needs a time"):
        found.values["reliability"]


def test_solutions_make_data_frames():
    pandas = pytest.importorskip("pandas")
    rows = pandas.DataFrame([solve(DUPLEX, {"lambda": x, "mu": 5}) for x in (1, "1e-300")])
    assert [f"{x:.3g}" for x in rows["mttf"]] == ["4", "2.5e+600"]
    curve = pandas.DataFrame(solve(DUPLEX, {"lambda": 1, "mu": pandas.Series([1, 5])}))
    assert curve["mttf"].tolist() == [2, 4]


def test_results_depend_neither_on_the_callers_precision_nor_on_other_threads(monkeypatch):
    moves = [Transition("up", "down", 1, "life", exponential=True), ("down", "up", 1, 8)]
    mixed = Chain(moves, down=["down"], kind="semi-markov")
    jobs = [
        lambda: solve(DUPLEX, {"lambda": sp.exp(-20), "mu": "1/3"}, 100),
        lambda: solve(mixed, {"life": 1000}, "1e15"),
        lambda: solve(mixed, {"life": 1000}, "100.5"),
        lambda: sensitivities(DUPLEX, {"lambda": "1e-9", "mu": "1/3"}, 7),
        lambda: DUPLEX.probabilities(VALUES, "1/3"),
    ]
    expected = [job() for job in jobs]
    monkeypatch.setattr(ctx, "prec", 5)
    with mpmath.workprec(7), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda job: job(), jobs * 3)) == expected * 3
        assert (mpmath.mp.prec, ctx.prec, ctx.cap) == (7, 5, 10)


def test_the_symbols_are_those_of_the_formulas():
    a, b = sp.symbols("a b", positive=True)
    for chain in (DUPLEX, *(Chain([(0, 1, a), (1, 0, x)], down=[1]) for x in (b, "b"))):
        formula = Formulas(chain).formula("unavailability")
        assert formula.free_symbols == set(chain.symbols) == chain.generator.free_symbols
        expected = solve(chain, dict(zip(chain.symbols, (1, 5), strict=True)))["unavailability"]
        assert close(sp.lambdify(chain.symbols, formula)(1, 5), expected)
    with pytest.raises(InputError, match="Did you mean 'lambda'"):
        DUPLEX.symbols["lamda"]


def test_the_generator_of_each_kind():
    p = sp.Symbol("p")
    steps = Chain([(0, 1, "p"), (0, 0, "1-p"), (1, 0, 1)], down=[1], kind="discrete")
    assert steps.generator == sp.Matrix([[-p, p], [1, -1]])
    moves = [(0, 1, "p", 2), (0, 0, "1-p", 5), (1, 0, 1, 3)]
    dwelling = Chain(moves, down=[1], kind="semi-markov")
    assert identical(-1 / dwelling.generator[0, 0], Formulas(dwelling).formula("mttf"))
    with pytest.raises(InputError, match="takes no time"):
        _ = Chain([(0, 1, 1, 0)], down=[1], kind="semi-markov").generator


@pytest.mark.parametrize("few_states", [0, 5000])
def test_long_run_probabilities_weigh_each_closed_class(monkeypatch, few_states):
    monkeypatch.setattr(graph, "_FEW_STATES", few_states)
    moves = [("a", "safe", 3), ("a", "b", 1), ("b", "c", 1), ("c", "b", 4), ("x", "a", 1)]
    shares = Chain(moves, down="c").probabilities()
    assert list(shares) == ["a", "safe", "b", "c", "x"]
    assert close(list(shares.values()), [0, Fraction(3, 4), Fraction(1, 5), Fraction(1, 20), 0])
