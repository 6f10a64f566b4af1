from itertools import combinations

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.patches import FancyArrowPatch

from derivations import report
from derivations.errors import InputError
from derivations.markov import Chain
from derivations.report.charts.model_curves import elasticity_bars


def texts(chart):
    return [text.get_text() for text in chart.figure.axes[0].texts]


def collisions(chart):
    """Read off the drawn figure: what overlaps a label, and the arrows that cross a state."""
    chart.figure.draw_without_rendering()
    axes = chart.figure.axes[0]
    arrows = [patch for patch in axes.patches if isinstance(patch, FancyArrowPatch)]
    states = [patch for patch in axes.patches if patch not in arrows]
    things = states + axes.texts[len(states) :]
    boxes = [thing.get_window_extent() for thing in things]
    found = [(a, b) for a, b in combinations(boxes, 2) if a.overlaps(b)]
    found += [box for box in boxes if chart.figure.bbox.count_contains(box.corners()) < 4]
    for arrow in arrows:
        shaft = list(arrow.get_path().iter_bezier())[1][0](np.linspace(0.05, 0.95, 50))
        points = axes.transData.transform(shaft)
        found += [(arrow, state) for state in states if state.contains_points(points, 0).any()]
    return found


@settings(max_examples=8)
@given(
    st.dictionaries(
        st.tuples(st.integers(0, 6), st.integers(0, 6)),
        st.sampled_from(["mu", "2*(1-c)*lambda", "1/mean_time_to_repair", "1.2345e-7"]),
        min_size=1,
        max_size=12,
    ),
    st.sampled_from(["{}", "a state with the long name {}"]),
)
def test_nothing_in_the_diagram_of_a_chain_collides(rates, name):
    moves = [(name.format(a), name.format(b), rate) for (a, b), rate in rates.items()]
    chart = report.state_diagram(Chain(moves, down=[moves[-1][1]]))
    assert len(chart.data["rate"]) == len(rates)
    assert not collisions(chart)


def test_arrows_go_round_the_middle_of_three_in_a_row():
    rates = {(a, b): sp.Symbol(f"r_{a}{b}") for a in range(3) for b in range(3)}
    chart = report.state_diagram(rates, {k: (k, 0) for k in range(3)})
    assert not collisions(chart)
    chart.figure.axes[0].texts[-1].set_position(chart.figure.axes[0].texts[0].get_position())
    assert collisions(chart)


def test_a_name_keeps_its_own_lines_and_gains_more_if_it_is_long():
    chart = report.state_diagram({("0\nready", "working=12,spares=3"): 1})
    assert texts(chart)[:2] == ["0\nready", "working=12,\nspares=3"]


def test_a_semi_markov_arrow_shows_each_dwell():
    moves = [("a", "b", "p", "S"), ("a", "b", "1-p", 2), ("b", "a", 1, "R")]
    chart = report.state_diagram(Chain(moves, down=["b"], kind="semi-markov"))
    assert texts(chart)[2] == "$p$ after $S$\n$1 - p$ after $2$"


def test_a_diagram_that_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="too many to draw"):
        report.state_diagram(Chain([(k, k + 1, 1) for k in range(40)], down=[40]))
    with pytest.raises(InputError, match="'b'"):
        report.state_diagram({("a", "b"): 1}, {"a": (0, 0)})


def test_a_column_keeps_names_as_text():
    rates = {("$x$", "a_b & 50%"): sp.Rational(1, 10**6), ("a_b & 50%", "$x$"): sp.Symbol("率")}
    states = ["$x$", "a_b & 50%"]
    chart = report.state_diagram(rates, states, down=states[1:])
    assert texts(chart) == [r"\$x\$", "a_b & 50%", "$10^{-6}$", "率"]


def test_the_longest_bar_comes_first():
    assert elasticity_bars({"mu": 2, "x": -3}, "MTTF").data["quantity"] == ["$x$", r"$\mu$"]
