"""The one way to draw a state diagram."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np

from derivations.latex import latex
from derivations.report import style
from derivations.report.plots import Chart, canvas, literal

_RADIUS = 0.24  # inches
_MARGIN = 0.1
_BULGE = 0.14  # how far each of two opposite arrows bows out
_LABEL_GAP = 0.1


def state_diagram(
    rates: Mapping[tuple[Any, Any], Any],
    positions: Mapping[Any, tuple[float, float]],
    *,
    down: Collection[Hashable] = (),
) -> Chart:
    """An arrow for each (from, to) in `rates`, between states at `positions`; `down` is shaded.

    Positions are in any unit: they are scaled to the width of a column.
    """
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
    data = {
        "from": [str(source) for source, _ in rates],
        "to": [str(target) for _, target in rates],
        "rate": [str(rate) for rate in rates.values()],
    }
    return Chart(axes.figure, data)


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
        arrowstyle="-|>",
        mutation_scale=9,
        shrinkA=clearance,
        shrinkB=clearance,
        color=style.INK,
        linewidth=0.8,
    )
    axes.add_patch(arrow)
    left = np.array([start[1] - end[1], end[0] - start[0]])
    x, y = (start + end) / 2 + left * (bend / 2 + _LABEL_GAP / np.hypot(*left))
    axes.text(x, y, label, ha="center", va="center", fontsize="large")
