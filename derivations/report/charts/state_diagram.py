"""The one way to draw a state diagram."""

import re
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from derivations.errors import InputError, unknown_name
from derivations.latex import latex_number
from derivations.report.charts import style
from derivations.report.charts.fonts import lend_fonts, math_label
from derivations.report.charts.plots import Chart, canvas, literal
from derivations.report.charts.state_layout import (
    Box,
    Centres,
    Pair,
    Routes,
    apart,
    arrangements,
    clearest,
    curve,
    in_layers,
)

if TYPE_CHECKING:
    from derivations.markov import Chain

MAX_STATES, MAX_ARROWS = 20, 64  # of a diagram that lays itself out

_RADIUS = 0.24  # inches, of a state that the caller has placed
_BORDER = _RADIUS + 0.1
_LONGEST_LABEL = 60  # characters
_DASHES = (0, (4, 2.5))
_ARROW: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 9, "color": style.INK, "lw": 0.8}


def state_diagram(
    rates: "Chain | Mapping[tuple[Any, Any], Any]",
    positions: Mapping[Any, tuple[float, float]] | Sequence[Any] | None = None,
    *,
    down: Collection[Hashable] = (),
) -> Chart:
    """Draw states and the arrows between them. Arrows go round states, and labels keep clear.

    Parameters
    ----------
    rates : Chain or mapping
        A chain, or the label of the arrow for each (from, to). A chain's start has a heavy
        outline, a semi-Markov arrow reads "probability after dwell", and a periodic move is dashed
        and reads "every T". Beside a rate between the same states, it is a second line of that.
    positions : mapping or sequence, optional
        An (x, y) for each state, in any unit; or the states of a column, from the top.
        By default the diagram lays itself out, for up to 20 states and 64 arrows.
    down : collection, optional
        The states to shade; by default a chain's own.

    Returns
    -------
    Chart
        With the columns `from`, `to` and `rate`. It is one column wide if its labels allow.

    Examples
    --------
    >>> from derivations import markov, report
    >>> chain = markov.Chain([("up", "down", "lambda"), ("down", "up", "mu")], down=["down"])
    >>> report.state_diagram(chain).data["rate"]
    ['lambda', 'mu']
    >>> report.state_diagram({("a", "b"): 2}, {"a": (0, 0), "b": (1, 0)}, down=["b"])
    <Chart of from, to, rate>
    """
    dashed: set[Pair] = set()
    if isinstance(rates, Mapping):
        names, start = {state: state for pair in rates for state in pair}, set()
        _require_room(len(names), len(rates), positions)
        labels = {pair: _label(rate) for pair, rate in rates.items()}
    else:
        from derivations.markov.chain import WITH_SYSTEM, Chain
        from derivations.model.dispatch import require_model

        require_model(rates, Chain, "state_diagram", WITH_SYSTEM)
        chain, start, down = rates, set(rates.initial), down or rates.down
        pairs = {(move.source, move.target) for move in chain.transitions}
        _require_room(len(chain.states), len(pairs), positions)
        states = sorted(chain.states, key=lambda state: (state not in start, state in chain.down))
        names = {state: chain.title(state) for state in states}
        rates, labels = _arrows_of(chain)
        dashed = pairs - {(x.source, x.target) for x in chain.transitions if x.every is None}
    if positions is not None:
        if missing := [state for state in names if state not in positions]:
            raise unknown_name("state in the positions", str(missing[0]), map(str, positions))
        names = {state: names.get(state, state) for state in positions}
    data = {
        "from": [str(names[source]) for source, _ in rates],
        "to": [str(names[target]) for _, target in rates],
        "rate": [str(rate) for rate in rates.values()],
    }
    return Chart(_drawn(names, labels, positions, down, start, dashed), data)


def _require_room(states: int, arrows: int, positions: Any) -> None:
    if not states and not positions:
        raise InputError("a diagram needs at least one state")
    if positions is None and (states > MAX_STATES or arrows > MAX_ARROWS):
        raise InputError(f"{states:,} states and {arrows:,} arrows are too many to draw")


def _arrows_of(chain: "Chain") -> tuple[dict[Pair, Any], dict[Pair, str]]:
    """What leads from one state to another, and its label, with a line for each dwell or period."""
    weights: dict[Pair, dict[Any, Any]] = defaultdict(lambda: defaultdict(int))
    periods: dict[Pair, dict[Any, None]] = defaultdict(dict)
    for move in chain.in_sympy():
        by_dwell = weights[pair := (move.source, move.target)]
        if move.every is None:
            by_dwell[move.dwell] += move.weight
        else:
            periods[pair][move.every] = None
    totals, labels = {}, {}
    for pair, by_dwell in weights.items():
        total = [str(sum(by_dwell.values()))] * bool(by_dwell)
        totals[pair] = ", ".join(total + [f"every {period}" for period in periods[pair]])
        lines = [
            _label(x) + ("" if dwell is None else f" after {_label(dwell)}")
            for dwell, x in by_dwell.items()
        ]
        labels[pair] = "\n".join(lines + [f"every {_label(period)}" for period in periods[pair]])
    return totals, labels


def _label(rate: Any) -> str:
    if isinstance(rate, sympy.Rational) and max(abs(rate.p), rate.q) >= 100:
        return f"${latex_number(rate, 4)}$"
    if isinstance(rate, sympy.Expr):
        long = (x for x in rate.atoms(sympy.Rational) if x.q >= 100 or abs(x.p) >= 10**6)
        rate = sympy.factor_terms(rate.xreplace({x: sympy.Float(x, 4) for x in long}), clear=False)
    return math_label(rate) if len(str(rate)) <= _LONGEST_LABEL else "…"


def _drawn(
    names: Mapping[Any, Any],
    labels: Mapping[Pair, str],
    positions: Any,
    down: Any,
    start: Any,
    dashed: Collection[Pair],
) -> Any:
    is_placed = isinstance(positions, Mapping)
    with canvas() as axes:
        axes.figure.set_layout_engine("none")
        axes.set_axis_off()
        titles = {state: _text(axes, _wrapped(name)) for state, name in names.items()}
        type_size = "large" if is_placed else None
        tags = {pair: _text(axes, label, fontsize=type_size) for pair, label in labels.items()}
        lend_fonts(axes)
        shapes = {state: _shape(_size(title), is_placed) for state, title in titles.items()}
        sizes = {pair: _size(tag) for pair, tag in tags.items()}
        if is_placed:
            choices: Any = [_fitted(positions, shapes)]
        elif positions is None:
            choices = arrangements(shapes, sizes)
        else:
            choices = [in_layers([[state] for state in shapes], shapes)]
        routes = clearest(choices, shapes, sizes)
        _frame(axes, routes, is_placed)
        for state, box in routes.states.items():
            axes.add_patch(_outline(box, state in down, state in start))
            titles[state].set_position(_xy(box.centre))
        for pair, tag in tags.items():
            axes.add_patch(_arrow(routes, pair)).set_linestyle(_DASHES if pair in dashed else "-")
            tag.set_position(_xy(routes.labels[pair].centre))
    return axes.figure


def _wrapped(name: Any) -> str:
    """A name on short lines, which end where its own do, or at a space, comma or underscore."""
    width = min(max(14, len(str(name)) // 3), 30)
    wrapper = textwrap.TextWrapper(width, expand_tabs=False, max_lines=5, placeholder="…")
    wrapper.replace_whitespace = False
    lines = (re.sub("[,_]", "\\g<0>\t", line) for line in str(name).splitlines())
    return literal("\n".join(map(wrapper.fill, lines)).replace("\t", ""))


def _text(axes: Any, text: str, **look: Any) -> Any:
    return axes.text(0, 0, text, ha="center", va="center", **look)


def _size(text: Any) -> complex:
    try:
        with warnings.catch_warnings(action="ignore"):  # drawing will tell of a missing letter
            extent = text.get_window_extent()
    except ValueError:  # LaTeX that matplotlib cannot set
        text.set_text("…")
        extent = text.get_window_extent()
    return complex(extent.width, extent.height) / text.figure.dpi


def _shape(text: complex, is_placed: bool) -> Box:
    if is_placed and abs(text) < 2 * _RADIUS:
        return Box(0, 2 * _RADIUS * (1 + 1j), _RADIUS)
    return Box(0, complex(max(text.real + 0.16, 0.32), max(text.imag + 0.12, 0.32)), 0.1)


def _fitted(positions: Mapping[Any, tuple[float, float]], shapes: Mapping[Any, Box]) -> Centres:
    """Scaled to the width of a column, or beyond it if states would touch."""
    points = np.array(list(positions.values()), dtype=float)
    points -= points.min(axis=0)
    centres = {state: complex(*point) for state, point in zip(positions, points, strict=True)}
    fit = (style.COLUMN_WIDTH - 2 * _BORDER) / (points.max() or 1)
    factor = max(fit, apart(centres, shapes, 0.2))
    return {state: factor * centre for state, centre in centres.items()}


def _frame(axes: Any, routes: Routes, is_placed: bool) -> None:
    """Make the figure hold all that is drawn, at one unit to the inch."""
    low, high = routes.corners()
    heights = [box.centre.imag for box in routes.states.values()]
    border, margin = _BORDER * is_placed, 0.02 if is_placed else 0.05
    bottom = min(low.imag - margin, min(heights) - border)
    top = max(high.imag + margin, max(heights) + border)
    width = max(style.COLUMN_WIDTH, (high - low).real + 0.04)
    left = ((low + high).real - width) / 2
    axes.figure.set_size_inches(width, top - bottom)
    axes.set(position=(0, 0, 1, 1), xlim=(left, left + width), ylim=(bottom, top))


def _outline(box: Box, is_down: bool, is_start: bool) -> Any:
    from matplotlib.patches import Circle, FancyBboxPatch

    fill = style.DOWN_FILL if is_down else style.UP_FILL
    look: dict[str, Any] = {"fc": fill, "ec": style.INK, "lw": 1.9 if is_start else 1}
    if box.radius == _RADIUS:
        return Circle(_xy(box.centre), _RADIUS, **look)
    corners = f"round,pad=0,rounding_size={box.radius}"
    return FancyBboxPatch(_xy(box.centre - box.size / 2), *_xy(box.size), corners, **look)


def _arrow(routes: Routes, pair: Pair) -> Any:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    controls = routes.controls[pair]
    if pair[0] == pair[1]:
        loop = Path([_xy(point) for point in controls], [Path.MOVETO, *[Path.CURVE4] * 3])
        return FancyArrowPatch(path=loop, **_ARROW)
    (start, middle, end), path = controls, curve(controls)
    bend = ((middle - start) / ((end - start) or 1)).imag
    return FancyArrowPatch(
        _xy(start),
        _xy(end),
        connectionstyle=f"arc3,rad={-bend:.12f}",
        shrinkA=72 * routes.states[pair[0]].reach(path),
        shrinkB=72 * routes.states[pair[1]].reach(path[::-1]),
        **_ARROW,
    )


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag
