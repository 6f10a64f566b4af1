"""The one way to draw a state diagram."""

import textwrap
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from derivations.latex import latex, latex_number
from derivations.report import style
from derivations.report.fonts import math_label
from derivations.report.plots import Chart, canvas, literal

_RADIUS = 0.24  # inches
_MARGIN = 0.1
_BULGE = 0.14  # how far each of two opposite arrows bows out
_LABEL_GAP = 0.1
_PITCH = 0.62  # from one state of a column to the next
_BOX = (0.9, 0.32)
_LONGEST_LABEL = 24  # characters
_ARROW: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 9, "color": style.INK, "lw": 0.8}


def state_diagram(
    rates: Mapping[tuple[Any, Any], Any],
    positions: Mapping[Any, tuple[float, float]] | Sequence[Any],
    *,
    down: Collection[Hashable] = (),
) -> Chart:
    """An arrow for each (from, to) in `rates`, between states at `positions`; `down` is shaded.

    Positions are in any unit: they are scaled to the width of a column. A list of states in their
    place gives a column, which suits a model whose shape and names are not known beforehand.
    """
    if isinstance(positions, Mapping):
        axes = _placed(rates, positions, down)
    else:
        axes = _column(rates, positions, down)
    data = {
        "from": [str(source) for source, _ in rates],
        "to": [str(target) for _, target in rates],
        "rate": [str(rate) for rate in rates.values()],
    }
    return Chart(axes.figure, data)


def _placed(rates: Mapping[Any, Any], positions: Mapping[Any, Any], down: Collection[Any]) -> Any:
    from matplotlib.patches import Circle

    centres = _fitted(positions)
    height = max(y for _, y in centres.values()) + _RADIUS + _MARGIN
    with canvas(height) as axes:
        axes.figure.set_layout_engine("none")
        axes.set(position=(0, 0, 1, 1), xlim=(0, style.COLUMN_WIDTH), ylim=(0, height))
        axes.set_axis_off()
        for state, (x, y) in centres.items():
            fill = style.DOWN_FILL if state in down else style.UP_FILL
            axes.add_patch(Circle((x, y), _RADIUS, facecolor=fill, edgecolor=style.INK))
            axes.text(x, y, literal(str(state)), ha="center", va="center")
        for (source, target), rate in rates.items():
            length = np.hypot(*(centres[target] - centres[source]))
            bend = 2 * _BULGE / length if (target, source) in rates else 0
            _arrow(axes, centres[source], centres[target], bend, f"${latex(rate)}$")
    return axes


def _column(rates: Mapping[Any, Any], states: Sequence[Any], down: Collection[Any]) -> Any:
    """Arrows down run on the right and arrows up on the left, the longest furthest out."""
    from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

    level = {state: -_PITCH * number for number, state in enumerate(states)}
    spans = {(a, b): states.index(b) - states.index(a) for a, b in rates if a != b}
    long_moves = sorted(
        (pair for pair in spans if abs(spans[pair]) > 1), key=lambda p: abs(spans[p])
    )
    (width, height), half = _BOX, style.COLUMN_WIDTH / 2
    with canvas(_PITCH * len(states) - 0.1) as axes:
        axes.figure.set_layout_engine("none")
        axes.set(position=(0, 0, 1, 1), xlim=(-half, half), ylim=(min(level.values()) - 0.26, 0.26))
        axes.set_axis_off()
        for state, y in level.items():
            fill = style.DOWN_FILL if state in down else style.UP_FILL
            shape, corner = "round,pad=0,rounding_size=0.08", (-width / 2, y - height / 2)
            axes.add_patch(FancyBboxPatch(corner, *_BOX, shape, fc=fill, ec=style.INK))
            name = textwrap.fill(str(state), 14, max_lines=2, placeholder="…")
            axes.text(0, y, literal(name), ha="center", va="center", linespacing=0.9)
        for pair, span in spans.items():
            side, start, end = np.sign(span), level[pair[0]], level[pair[1]]
            label = _label(rates[pair])
            if pair in long_moves:
                lanes = [other for other in long_moves if spans[other] * side > 0]
                bulge = 0.45 + 0.6 * (lanes.index(pair) + 1) / (len(lanes) + 1)
                x, bend = side * width / 2, -2 * bulge / abs(end - start)
                place = {"x": x + side * bulge, "ha": "center", "backgroundcolor": "white"}
            else:
                x, bend = side * 0.12, 0
                start, end = start - side * height / 2, end + side * height / 2
                place = {"x": x + side * 0.06, "ha": "left" if side > 0 else "right"}
            arc = f"arc3,rad={bend}"
            axes.add_patch(FancyArrowPatch((x, start), (x, end), connectionstyle=arc, **_ARROW))
            axes.text(y=(start + end) / 2, s=label, va="center", **place)
    return axes


def _label(rate: Any) -> str:
    if getattr(rate, "is_Rational", False) and max(rate.p, rate.q) >= 100:
        return f"${latex_number(rate, 4)}$"
    return math_label(rate) if len(str(rate)) <= _LONGEST_LABEL else "…"


def _fitted(positions: Mapping[Any, tuple[float, float]]) -> dict[Any, Any]:
    points = np.array(list(positions.values()), dtype=float)
    points -= points.min(axis=0)
    border = _RADIUS + _MARGIN
    points *= (style.COLUMN_WIDTH - 2 * border) / (points.max() or 1)
    points += ((style.COLUMN_WIDTH - points[:, 0].max()) / 2, border)
    return dict(zip(positions, points, strict=True))


def _arrow(axes: Any, start: Any, end: Any, bend: float, label: str) -> None:
    from matplotlib.patches import FancyArrowPatch

    clearance = 72 * _RADIUS + 1  # points
    arrow = FancyArrowPatch(
        start,
        end,
        connectionstyle=f"arc3,rad={-bend}",
        shrinkA=clearance,
        shrinkB=clearance,
        **_ARROW,
    )
    axes.add_patch(arrow)
    left = np.array([start[1] - end[1], end[0] - start[0]])
    x, y = (start + end) / 2 + left * (bend / 2 + _LABEL_GAP / np.hypot(*left))
    axes.text(x, y, label, ha="center", va="center", fontsize="large")
