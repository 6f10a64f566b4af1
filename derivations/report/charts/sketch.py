"""Boxes, arrows and labels on a blank sheet one column wide. Lengths are in inches."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from derivations.report.charts import style
from derivations.report.charts.plots import canvas

BOX_HEIGHT = 0.26


@contextmanager
def sketch(height: float) -> Iterator[Any]:
    """Axes that fill the figure, with the origin at the lower left."""
    with canvas(height) as axes:
        axes.figure.set_layout_engine(None)
        axes.set(position=(0, 0, 1, 1), xlim=(0, style.COLUMN_WIDTH), ylim=(0, height))
        axes.set_axis_off()
        yield axes


def label(axes: Any, centre: Any, text: str, **look: Any) -> None:
    axes.text(*centre, text, **{"ha": "center", "va": "center", "zorder": 4} | look)


def box(
    axes: Any,
    centre: Any,
    text: str,
    *,
    width: float,
    height: float = BOX_HEIGHT,
    shaded: bool = False,
    dashes: str = "-",
) -> None:
    from matplotlib.patches import Rectangle

    corner = (centre[0] - width / 2, centre[1] - height / 2)
    fill = style.DOWN_FILL if shaded else style.UP_FILL
    axes.add_patch(
        Rectangle(corner, width, height, fc=fill, ec=style.INK, lw=0.8, ls=dashes, zorder=3)
    )
    label(axes, centre, text)


def wire(axes: Any, *points: Any, dashes: str = "-", head: bool = False) -> None:
    """A line through `points`, whose last stretch is an arrow if it has a `head`."""
    corners = points[:-1] if head else points
    axes.plot(*zip(*corners, strict=True), linestyle=dashes, color=style.INK, linewidth=0.8)
    if head:
        arrow(axes, *points[-2:])


def arrow(axes: Any, start: Any, end: Any) -> None:
    from matplotlib.patches import FancyArrowPatch

    look: dict[str, Any] = {"color": style.INK, "linewidth": 0.8, "mutation_scale": 8, "zorder": 2}
    axes.add_patch(FancyArrowPatch(start, end, arrowstyle="-|>", shrinkA=0, shrinkB=0, **look))
