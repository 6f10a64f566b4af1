"""Block diagrams, and how a system shows itself in Jupyter."""

import itertools

import pytest
from matplotlib.patches import Circle, Rectangle

from derivations import report
from derivations.bundled import EXAMPLES
from derivations.errors import InputError
from derivations.report.charts.nested_votes import as_votes
from derivations.systems import Component, System, parse_rule, read_system
from tests.systems.cases import random_case, system_of


def passes(vote, working):
    inputs = (
        k * (working[x] if isinstance(x, str) else passes(x, working)) for x, k in vote.inputs
    )
    return sum(inputs) >= vote.needed


def texts(chart):
    return [text.get_text() for text in chart.figure.axes[0].texts]


def test_the_votes_are_the_rule():
    drawn = 0
    for seed in range(300):
        case, rule = random_case(seed, units=5, coherent=seed % 2)
        try:
            votes = as_votes(parse_rule(rule), {row["name"]: row["count"] for row in case.rows})
        except InputError:
            assert not seed % 2, rule
            continue
        drawn += not seed % 2
        assert [x for x in case.states if passes(votes, case.working(x))] == case.up, rule
    assert drawn > 30


def test_the_service_has_a_block_for_each_unit_and_its_marks():
    shop = read_system(EXAMPLES / "systems/shop.csv", down="db == 0 or web < 2 or not switch")
    chart = report.block_diagram(shop)
    notes = "1 in warm standby\ncommon cause\ncrew of 1: ops", "crew of 1: ops"
    assert texts(chart) == ["db", "db", notes[0], *["web"] * 3, notes[1], "2/3", *["switch"] * 2]
    dashed = [x.get_linestyle() == "--" for x in chart.figure.axes[0].patches]
    assert dashed == [False, True] + [False] * 6


@pytest.mark.parametrize("seed", range(6))
def test_no_block_covers_another_or_leaves_the_sheet(seed):
    case, rule = random_case(seed, units=6, coherent=True)
    axes = report.block_diagram(system_of(case.rows, rule)[0]).figure.axes[0]
    shapes = [x for x in axes.patches if isinstance(x, Rectangle | Circle)]
    shapes += [x for x in axes.texts if x.get_fontstyle() == "italic"]
    boxes = [shape.get_window_extent() for shape in shapes]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(axes.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_weights_many_units_and_names_as_text():
    big, small = Component("$big^$", 1, 1), Component("small", 30, 1, 1)
    chart = report.block_diagram(System([big, small], 2 * big + small >= 4))
    assert texts(chart) == [r"\$big^\$", "×2", "never repaired", "30 × small", "≥ 4"]
    assert "image/png" in chart._repr_mimebundle_()[0]


def test_a_long_series_runs_over_several_lines():
    pairs = [Component(f"pair{k}", 2, 1, 1) for k in range(24)]
    chart = report.block_diagram(System(pairs, " and ".join(x.name for x in pairs)))
    assert chart.figure.get_figwidth() <= 7 and len(texts(chart)) == 48


def test_what_has_no_diagram_is_a_table():
    def shown(thing):
        return thing._repr_mimebundle_()[0]

    a, b = Component("<a>", 2, "lambda", 1), Component("b", 2, 1, 1)
    assert "image/png" in shown(System([a, b], a & b)) and "image/png" in shown(a + b >= 3)
    for thing in (System([a, b], a - b == 0), a - b == 0):
        assert "to have failed" in shown(thing)["text/markdown"]
    assert r"| &lt;a&gt; | 2 | $\lambda$ | 1 |" in shown(a)["text/markdown"]
    pairs = [Component(f"p{k}", 2, 1, 1) for k in range(150)]
    page = shown(System(pairs, " and ".join(x.name for x in pairs)))["text/markdown"]
    assert "other 130 components" in page and "too large to draw" in page
