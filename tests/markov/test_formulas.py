import math

import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.bundled import EXAMPLES
from derivations.errors import InputError
from derivations.markov import (
    Chain,
    Formulas,
    TooLarge,
    read_chain,
    sensitivities,
    solve,
    summarise,
)
from derivations.markov.numeric_chain import ListedChain
from derivations.markov.symbolic import OVER_TIME, STEADY, bareiss
from derivations.numerics.rational import Field, factors_of
from derivations.report import close, identical
from tests.markov.reference import evaluated

lam, mu, c, n, p, R, S, T, t = sp.symbols("lambda mu c n p R S T t")
PAIRS = st.tuples(st.integers(0, 3), st.integers(0, 3))


def example(name, down, values=None):
    return Formulas(read_chain(EXAMPLES / "models" / f"{name}.csv", down=down), values)


def test_duplex_with_coverage():
    formulas = example("duplex", "failed")
    expected = (lam * (1 + 2 * c) + mu) / (2 * lam * (lam + (1 - c) * mu))
    assert identical(formulas.formula("mttf"), expected)
    assert formulas.rare_names == {"lambda": 1}
    assert example("duplex", "failed", {"c": 1}).leading_term("mttf") == mu / (2 * lam**2)


def test_triple_modular_redundancy():
    assert identical(example("tmr", "failed").formula("mttf"), 5 / (6 * lam) + mu / (6 * lam**2))
    unrepaired = example("tmr", "failed", {"mu": 0}).formula("reliability")
    assert unrepaired == 3 * sp.exp(-2 * lam * t) - 2 * sp.exp(-3 * lam * t)


def test_raid6():
    leading = example("raid6", "data lost").leading_term("mttf")
    assert identical(leading, mu**2 / (n * (n - 1) * (n - 2) * lam**3))


def test_inspection():
    formulas = example("inspection", "repair")
    assert identical(formulas.formula("availability"), (T + S) / (T + S + p * R))
    assert identical(formulas.formula("mttf"), (T + S) / p)
    assert identical(formulas.formula("mttf_std") ** 2, (T + S) ** 2 * (1 - p) / p**2)


def test_mean_times_as_names():
    moves = [(2, 1, "2/MTTF"), (1, 2, "1/MTTR"), (1, 0, "1/MTTF")]
    assert str(Formulas(Chain(moves, down=[0])).leading_term("mttf")) == "MTTF**2/(2*MTTR)"


def test_sympy_entries_keep_their_symbols():
    u = sp.Symbol("u", positive=True)
    chain = Chain([(0, 0, sp.exp(-u)), (0, 1, 1 - sp.exp(-u))], down=[1], kind="discrete")
    assert identical(Formulas(chain).formula("mttf"), 1 / (1 - sp.exp(-u)))
    assert identical(Formulas(chain).formula("reliability"), sp.exp(-u) ** t)


def test_repeated_and_complex_poles():
    erlang = Formulas(Chain([(k, k + 1, "mu") for k in range(3)], down=[3]))
    expected = (1 + mu * t + (mu * t) ** 2 / 2) * sp.exp(-mu * t)
    assert identical(erlang.formula("reliability"), expected)
    ring = Formulas(Chain([(k, (k + 1) % 3, 2) for k in range(3)], down=[0]))
    expected = (1 + 2 * sp.exp(-3 * t) * sp.cos(sp.sqrt(3) * t)) / 3
    assert identical(ring.formula("point_unavailability"), expected)


@pytest.mark.parametrize("size", [2, 3])
def test_repeated_irreducible_factors(size):
    moves = [(k, k + 1, "a") for k in range(2 * size)]
    moves += [(size - 1, 0, "b"), (2 * size - 1, size, "b")]
    chain, values = Chain(moves, down=[2 * size]), {"a": 2, "b": 3}
    formulas, point = Formulas(chain), values | {"t": 2}
    assert close(
        evaluated(formulas.formula("reliability"), point), solve(chain, values, 2)["reliability"]
    )
    finite = [*STEADY, *OVER_TIME, "interval_unavailability"]
    for measure, by_name in sensitivities(chain, values, 2, measures=finite).items():
        assert close(evaluated(formulas.sensitivity(measure, "b"), point), by_name["b"].derivative)


def agree(chain, values, time):
    expected, formulas = solve(chain, values, time), Formulas(chain)
    for measure in STEADY:
        assert close(formulas.formula(measure).subs(values), expected[measure])
    for measure in OVER_TIME:
        found = evaluated(Formulas(chain, values).formula(measure), {t: time})
        assert mpmath.almosteq(found, expected[measure], 1e-12, 1e-25)


@settings(max_examples=40)
@given(st.dictionaries(PAIRS, st.sampled_from(["a", "2*a", "b", "a+b", "a*b"]), min_size=1))
def test_formulas_agree_with_numbers_in_continuous_time(rates):
    chain = Chain([(*pair, rate) for pair, rate in rates.items()], down=[list(rates)[-1][1]])
    agree(chain, {name: {"a": 1, "b": 3}[name] for name in chain.names}, 2)


@settings(max_examples=30)
@given(st.lists(PAIRS, min_size=4, max_size=4), st.integers(1, 2), st.booleans())
def test_formulas_agree_with_numbers_for_dwells(targets, dwell, exponential):
    moves = [(k, pair[0], "q", 1, None, exponential) for k, pair in enumerate(targets)]
    moves += [(k, pair[1], "1-q", dwell, None, exponential) for k, pair in enumerate(targets)]
    agree(Chain(moves, down=[3], kind="semi-markov"), {"q": sp.Rational(1, 3)}, 5)


def test_an_unknown_measure_gets_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean 'reliability'"):
        example("tmr", "failed").formula("reliabilty")


def test_readable_formulas():
    unit = Formulas(Chain([(0, 1, "lambda"), (1, 0, "mu")], down=[1]))
    assert unit.formula("mttf_std") == unit.leading_term("mttf_std") == 1 / lam
    assert "exp(-(lambda + mu)*t)" in str(unit.readable("point_availability"))
    assert str(example("inspection", "repair").readable("mttf_std")) == "sqrt(1 - p)*(S + T)/p"
    assert str(example("tmr", "failed").readable("reliability")).count("sqrt") == 1
    assert str(example("raid6", "data lost").readable("reliability")).count("3*n**2") <= 1


def readable_agrees(chain, values, point):
    formulas, point = (
        Formulas(chain, values),
        {x: point[x] for x in chain.names if x not in values} | {"t": 3},
    )
    for measure in ("unavailability", "mttf_std", "point_availability", "reliability"):
        form = formulas.readable(measure)
        assert not set(map(str, form.where)) & set(chain.names)
        assert form.expanded().free_symbols == form.plain.free_symbols
        found, expected = evaluated(form.expanded(), point), evaluated(form.plain, point)
        tolerance = 1e-9 if form.is_rounded else 1e-25
        assert found == expected or abs(found - expected) <= tolerance * max(1, abs(expected))


# r and D are the letters that a readable formula would take first.
POINT = {"r": sp.Rational(3, 7), "D": sp.Rational(13, 11), "c": sp.Rational(5, 17)}


@settings(max_examples=25)
@given(
    st.dictionaries(
        PAIRS, st.sampled_from(["r", "2*r", "D", "(1-c)*r", "0.1237", "1"]), min_size=3, max_size=6
    ),
    st.booleans(),
)
def test_readable_formulas_equal_plain_ones(rates, is_numeric):
    chain = Chain([(*pair, rate) for pair, rate in rates.items()], down=[list(rates)[-1][1]])
    readable_agrees(chain, {name: POINT[name] for name in chain.names if is_numeric}, POINT)


@settings(max_examples=12)
@given(st.lists(PAIRS, min_size=4, max_size=4), st.sampled_from([1, 2]), st.booleans())
def test_readable_formulas_equal_plain_ones_for_dwells(targets, dwell, is_numeric):
    moves = [(k, pair[0], "c", 1) for k, pair in enumerate(targets)]
    moves += [(k, pair[1], "1-c", dwell) for k, pair in enumerate(targets)]
    chain = Chain(moves, down=[3], kind="semi-markov")
    readable_agrees(chain, {"c": "0.1237"} if is_numeric else {}, POINT)


def test_a_negative_value_keeps_its_square_under_the_root():
    chain = Chain([(0, 1, "1+x"), (1, 2, "y")], down=[2])
    for x in (sp.Rational(-1, 2), 2):
        summary = summarise(chain, {"x": x, "y": 3})
        assert summary.readable("mttf_std").expression.is_Pow == (x < 0)


def test_rounding_keeps_a_slow_decay_and_the_ticks():
    moves = [(0, 0, "1-1e-15", 730), (0, 1, "1e-15", 730)]
    form = Formulas(Chain(moves, down=[1], kind="semi-markov")).readable("reliability")
    assert close(form.expression.subs(t, 730 * 10**15), 1 / sp.E, 11)
    assert form.expression.has(sp.floor(t / 730))


def test_a_formula_beyond_the_budget_is_refused():
    moves = [(i, j, f"r{i}{j}") for i in range(9) for j in range(9) if i != j]
    with pytest.raises(TooLarge):
        Formulas(Chain(moves, down=[8])).formula("mttf")


@settings(max_examples=60)
@given(
    st.dictionaries(
        st.tuples(st.integers(0, 6), st.integers(0, 6)),
        st.sampled_from(["a", "3*a", "b", "a*(1-c)", "1/c", "a+b", "2"]),
        min_size=1,
        max_size=12,
    )
)
def test_packing_merging_and_leading_terms_agree_with_plain_elimination(rates):
    chain = Chain([(*pair, rate) for pair, rate in rates.items()], down=[list(rates)[-1][1]])
    plain, formulas = Formulas(chain), Formulas(chain)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bareiss, "_MAX_WORK", 0)
        patch.setattr("derivations.markov.symbolic.rational.lumped", lambda system: system)
        patch.setattr(ListedChain, "balanced_shares", lambda *_: None)
        expected = [plain.rational(measure) for measure in STEADY]
    for measure in STEADY:
        rare = chain.names[:1]
        assert formulas.leading_term(measure, rare) == plain.leading_term(measure, rare)
    assert [formulas.rational(measure) for measure in STEADY] == expected


def test_a_note_says_where_a_formula_over_time_divides_by_zero():
    chain = Chain([(0, 1, "a"), (1, 2, "b")], down=[2])
    equal, unequal = (summarise(chain, {"a": 1, "b": b}, 1) for b in (1, 2))
    assert close(equal.values["reliability"], 2 / sp.E)
    assert "poles meet" in " ".join(equal.notes)
    assert "poles meet" not in " ".join(unequal.notes)


def test_numbers_that_do_not_need_the_missing_name():
    chain = read_chain(EXAMPLES / "models" / "raid6.csv", down="data lost")
    values = {"n": 8, "lambda": "1e-5", "mu": "1/24"}
    some, every = summarise(chain, values, 10).values, solve(chain, values | {"rho": 1}, 10)
    for measure in ("mttf", "mttf_std", "unreliability"):
        assert close(some[measure], every[measure])
    assert some["availability"] is None
    assert summarise(Chain([(0, 1, "x"), (1, 0, "y")], down=[0]), time=1).values["reliability"] == 0
    assert summarise(Chain([(0, 1, "x"), (1, 0, "3*x")], down=[1])).values["availability"] == 0.75


def test_perfect_coverage_leaves_the_rates_free():
    chain = read_chain(EXAMPLES / "models" / "duplex.csv", down="failed")
    formulas = summarise(chain, {"c": 1, "lambda": "1e-3", "mu": 1}).formulas
    assert formulas["mttf"] == (3 * lam + mu) / (2 * lam**2)
    assert sp.numer(Formulas(chain).formula("mttf")) == lam * (2 * c + 1) + mu


def test_factors_that_differ_only_in_long_coefficients():
    moves = [(0, 1, "a + 1e12*b"), (1, 2, "a + 3e30*b"), (2, 0, "a/7")]
    formulas = Formulas(Chain(moves, down=[2]))
    a, b = sp.symbols("a b")
    mttf = 1 / (a + 10**12 * b) + 1 / (a + 3 * 10**30 * b)
    assert sp.cancel(formulas.formula("mttf") - mttf) == 0
    assert len(formulas.formula("reliability").atoms(sp.exp)) == 2


@given(st.lists(st.tuples(*[st.integers(-(10**25), 10**25).filter(bool)] * 3), max_size=3))
def test_factors_multiply_back(rows):
    field = Field(["x", "y"])
    x, y = field.ring.gens()
    whole = math.prod((a * x + b * y + c for a, b, c in rows), start=field.unit * -6)
    for squarefree in (False, True):
        content, factors = factors_of(whole, squarefree=squarefree)
        assert math.prod((f**power for f, power in factors), start=field.unit * content) == whole
