"""A row of the table of measures is all that a new measure needs, in every solver."""

import itertools
import math
import re
from contextlib import suppress
from fractions import Fraction

import mpmath
import pytest
import sympy

from derivations import markov, solve, summarise, systems
from derivations.bundled import ROOT
from derivations.errors import InputError
from derivations.markov.simulation import Simulator
from derivations.model import measures
from derivations.model.long_run import long_run_value
from derivations.model.measures import DOWN, FAILURES, MEASURES, TIME, UP, Amount, Measure
from derivations.network import Link, Network
from derivations.report import close

VALUES = {"a": Fraction(1, 2), "b": Fraction(1, 3), "m": 3}
UNIT_A, UNIT_B = Fraction(6, 7), Fraction(9, 10)  # m/(a + m) and m/(b + m)
# Two units in parallel go down when one fails while the other is down.
PER_UNIT_OF_TIME = {
    TIME: 1,
    UP: 1 - (1 - UNIT_A) * (1 - UNIT_B),
    DOWN: (1 - UNIT_A) * (1 - UNIT_B),
    FAILURES: UNIT_A * VALUES["a"] * (1 - UNIT_B) + UNIT_B * VALUES["b"] * (1 - UNIT_A),
}


def pair(**columns):
    units = [systems.Component(x, 1, x, "m", **columns) for x in "ab"]
    return systems.System(units, up="a or b")


def pair_of_links():
    ends = ("s", "t")
    a, b = (Link(*ends, up, failure_rate=VALUES[x]) for x, up in (("a", UNIT_A), ("b", UNIT_B)))
    return Network([a, b])


def at(formula, **more):
    return formula.subs({symbol: (VALUES | more)[symbol.name] for symbol in formula.free_symbols})


@pytest.fixture
def add_row(monkeypatch):
    def add(row):
        monkeypatch.setitem(MEASURES, row.name, row)
        return row.name

    return add


def test_the_mean_cycle_time_is_the_same_for_every_kind_of_model():
    chain = markov.Chain([("on", "off", 1), ("off", "on", 4)], up=["on"])
    system = systems.System([systems.Component("unit", 1, 1, 4)], up="unit")
    network = Network([Link("s", "t", 0.8, failure_rate=1)])
    for model in (chain, system, network):
        assert close(solve(model)["mean_cycle_time"], Fraction(5, 4))


@pytest.mark.parametrize(("counts", "per"), list(itertools.product(PER_UNIT_OF_TIME, repeat=2)))
def test_any_ratio_of_the_long_run_is_one_row(add_row, counts, per):
    name = add_row(Measure("new", "new", "N", counts, per=per))
    expected = Fraction(PER_UNIT_OF_TIME[counts], PER_UNIT_OF_TIME[per])
    assert close(solve(pair_of_links(), measures=name)[name], expected)
    terms = []
    for model in (pair(), pair().chain):
        answer = summarise(model, VALUES, measures=name)
        assert close(answer.values[name], expected)
        assert at(answer.formulas[name]) == expected
        terms.append(answer.formulas.get(f"{name}_leading"))
    # One is a sum over the cuts, and the other comes from an elimination.
    assert terms == [None, None] or sympy.simplify(terms[0] - terms[1]) == 0


@pytest.mark.parametrize("counts", [UP, DOWN])
def test_a_total_up_to_a_time_is_one_row(add_row, monkeypatch, counts):
    # Without this, so small a system would be solved by its joint chain too.
    monkeypatch.setattr(systems.solve.__module__ + "._FEW_STATES", 0)
    name = add_row(Measure("new", "new", "N", counts, over_time=True, summed=True))

    def down(t):
        both = [x / (x + 3) * (1 - mpmath.exp(-(x + 3) * t)) for x in (0.5, mpmath.mpf(1) / 3)]
        return both[0] * both[1]

    downtime = mpmath.quad(down, [0, 2])
    expected = downtime if counts is DOWN else 2 - downtime
    for model in (pair(), pair().chain):
        assert close(solve(model, VALUES, 2, measures=name)[name], expected)
    assert close(at(summarise(pair(), None, 2, measures=name).formulas[name], t=2), expected)
    samples = Simulator(pair().chain, VALUES).samples(20_000, 2)[name]
    assert abs(samples.mean() - expected) < 5 * samples.std() / math.sqrt(len(samples))


def test_a_ratio_holds_with_periodic_tests(add_row):
    name = add_row(Measure("new", "new", "N", DOWN, per=UP))
    for model in (pair(test_interval=2), pair(test_interval=2).chain):
        found = solve(model, VALUES)
        assert close(found[name], found["unavailability"] / found["availability"])


def test_the_recipe_of_the_docs_works(add_row):
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    (row,) = re.findall(r"^Measure\(.*\)", page, re.MULTILINE)
    name = add_row(eval(row, vars(measures)))
    expected = PER_UNIT_OF_TIME[FAILURES] / PER_UNIT_OF_TIME[UP]
    for model, values in ((pair(), VALUES), (pair().chain, VALUES), (pair_of_links(), None)):
        assert close(solve(model, values)[name], expected)


def test_each_row_that_the_table_accepts_is_solved_or_refused_alike(add_row):
    """No row may fall through to another measure, so none may come out as one that differs."""
    flags = ("until_failure", "over_time", "summed", "averaged", "squared")
    rows = []
    for counts, *choices in itertools.product((TIME, UP, DOWN, FAILURES), *[(False, True)] * 5):
        with suppress(ValueError):
            definition = dict(zip(flags, choices, strict=True))
            rows.append(Measure(f"new_{len(rows)}", "new", "N", counts, **definition))
    names = [add_row(row) for row in rows]
    by_groups, by_chain = (solve(x, VALUES, 2, measures=names) for x in (pair(), pair().chain))
    assert all(close(by_groups[name], by_chain[name]) for name in names)
    assert len({f"{by_chain[name]:.9g}" for name in names}) == len(names) == 14


@pytest.mark.parametrize(
    "definition",
    [
        {"counts": FAILURES, "over_time": True},
        {"counts": DOWN, "until_failure": True},
        {"counts": UP, "per": FAILURES, "over_time": True},
        {"counts": Amount.REWARD, "per": FAILURES},
        {"counts": UP, "averaged": True, "over_time": True},
        {"counts": UP, "squared": True},
    ],
)
def test_a_row_that_no_solver_knows_is_refused(definition):
    with pytest.raises(ValueError, match="no solver can find new"):
        Measure("new", "new", "N", **definition)


def test_an_unknown_measure_raises():
    for model in (pair(), pair().chain, pair_of_links()):
        with pytest.raises(InputError, match="Did you mean 'mean_cycle_time'"):
            solve(model, measures="mean_cycle")
    with pytest.raises(InputError, match="unknown measure 'mttf'"):
        solve(pair_of_links(), measures="mttf")
    with pytest.raises(ValueError, match="no measure of the long run"):
        long_run_value(MEASURES["mttf"], PER_UNIT_OF_TIME.get)


def test_without_failures_a_note_says_why_there_is_no_number():
    chain = markov.Chain([("on", "off", 0), ("off", "on", 4)], up=["on"])
    system = systems.System([systems.Component("unit", 1, 0, 4)], up="unit")
    network = Network([Link("s", "t", 1, failure_rate=0)])
    for model, cycle, verdict in [
        (chain, "+inf", "infinite"),
        (system, "+inf", "infinite"),
        (network, "nan", "not defined"),
    ]:
        found = solve(model, measures=["mean_cycle_time", "mean_down_time"])
        assert str(found["mean_cycle_time"]) == cycle and math.isnan(found["mean_down_time"])
        assert found.notes[-1] == (
            "the failure frequency is 0, so mean_down_time is not defined "
            f"and mean_cycle_time is {verdict}"
        )
