import pytest

from derivations.markov import Chain, solve, summarise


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
