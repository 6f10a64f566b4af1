import sympy as sp

from derivations import report
from derivations.report.drawings.markov import column_diagram, elasticity_bars


def texts(chart):
    return [text.get_text() for text in chart.figure.axes[0].texts]


def test_a_column_keeps_names_as_text():
    rates = {("$x$", "a_b & 50%"): sp.Rational(1, 10**6), ("a_b & 50%", "$x$"): sp.Symbol("率")}
    states = ["$x$", "a_b & 50%"]
    chart = report.state_diagram(rates, states, down=states[1:])
    assert texts(chart) == [r"\$x\$", "a_b & 50%", "$10^{-6}$", "率"]
    assert texts(column_diagram(rates, states, states[1:])) == texts(chart)


def test_the_longest_bar_comes_first():
    assert elasticity_bars({"mu": 2, "x": -3}, "MTTF").data["quantity"] == ["$x$", r"$\mu$"]
