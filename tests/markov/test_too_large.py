import pytest
import sympy as sp

from derivations.markov import Chain, Formulas, solve, summarise
from derivations.report import close


def test_numbers_survive_formulas_that_use_up_the_budget():
    def state(i, j):
        return f"{i} {j}" if i and j else "down"

    size, moves = 12, []
    for i in range(size, 0, -1):
        for j in range(size, 0, -1):
            here = state(i, j)
            moves += [(here, state(i - 1, j), f"{i}*a"), (here, state(i, j - 1), f"{j}*b")]
            moves += [
                (here, state(*to), "mu") for to in [(i + 1, j), (i, j + 1)] if max(to) <= size
            ]
    chain, values = Chain(moves, down=["down"]), {"a": "1e-3", "b": "2e-3", "mu": 1}
    summary = summarise(chain, values, 100)
    assert float(summary.values["mttf"]) == pytest.approx(float(solve(chain, values)["mttf"]))
    assert "mttf" not in summary.formulas
    assert any("too large" in note for note in summary.notes)
    assert str(summary.formulas["mttf_leading"].expand()) == str(
        sp.sympify("mu**11 / (479001600 * (a**12 + b**12))").expand()
    )


def test_equal_units_are_merged_into_a_small_formula():
    flips = [(state, 1 << unit) for state in range(256) for unit in range(8)]
    chain = Chain([(s, s ^ bit, "mu" if s & bit else "a") for s, bit in flips], down=[255])
    a, mu = sp.symbols("a mu")
    assert Formulas(chain).formula("unavailability") == a**8 / (a + mu) ** 8
    exact = Formulas(chain).formula("mttf").subs({a: 1, mu: 3})
    assert close(exact, solve(chain, {"a": 1, "mu": 3})["mttf"])
