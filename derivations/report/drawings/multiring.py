"""Drawings of a multiring system. Lengths in the schematics are in inches."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derivations.report import style
from derivations.report.drawings.sketch import arrow, box, label, sketch, wire
from derivations.report.plots import Chart, canvas, curves

_CENTRE = np.array([style.COLUMN_WIDTH / 2, 1.1])
_RADII = (0.66, 0.8)
_STATION_RADIUS = 0.17


def system() -> Chart:
    """Stations on two rings that run the same way."""
    names = ["S", "1", "2", "3", "…", "$m{-}1$"]
    with _stations(names) as axes:
        for number, radius in enumerate(_RADII):
            _arc(axes, radius, 0, 360, number)
            for angle in range(30, 360, 60):
                arrow(axes, _at(radius, angle - 1), _at(radius, angle + 5))
        label(axes, _CENTRE, "$l$ rings")
        label(axes, _at(1.03, 0), "supervisor")
    return Chart(axes.figure, {"station": ["supervisor", "1", "2", "3", "…", "m − 1"]})


def loopback() -> Chart:
    """Two counter-rotating rings, folded into one on either side of two broken stations."""
    names = ["S", "1", "2", "3", "4", "5", "6", "7"]
    broken = ("3", "5")
    with _stations(names, shaded=broken) as axes:
        for number, (radius, turn) in enumerate(zip(_RADII, (-1, 1), strict=True)):
            _arc(axes, radius, -112, 112, number)
            for angle in (-67.5, -22.5, 22.5, 67.5):
                arrow(axes, _at(radius, angle - 3 * turn), _at(radius, angle + 3 * turn))
        for angle in (-112, 112):
            axes.plot(*np.transpose([_at(r, angle) for r in _RADII]), "-", color=style.INK)
            label(axes, _at(1.12, angle), "U-turn")
        label(axes, _at(1.03, 0), "supervisor")
        label(axes, _at(1.02, 180), "cut off")
    return Chart(axes.figure, {"station": names, "broken": [name in broken for name in names]})


def station() -> Chart:
    """A terminal, and its processor on each ring."""
    rings = {"1": (0.95, 1.0), "2": (1.7, 0.62), "$l$": (2.45, 0.24)}
    with sketch(1.8) as axes:
        box(axes, (1.7, 1.55), "terminal", width=2.0)
        for name, (x, y) in rings.items():
            wire(axes, (x, y), (x, 1.55), dashes=":")
            arrow(axes, (0.42, y), (3.35, y))
            box(axes, (x, y), f"processor {name}", width=0.72)
            label(axes, (0.22, y), f"ring {name}")
    return Chart(axes.figure, {"ring": ["1", "2", "l"]})


def failures() -> Chart:
    """What each state of a processor does to its ring."""
    states = {"good": "$1-D_r-D_c$", "bypassable": "$D_r$", "catastrophic": "$D_c$"}
    with sketch(1.35) as axes:
        for x, (state, probability) in zip((0.57, 1.7, 2.83), states.items(), strict=True):
            box(axes, (x, 0.75), "processor", width=0.58, shaded=state != "good")
            label(axes, (x, 0.3), f"{state}\n{probability}")
            if state == "good":
                arrow(axes, (x - 0.52, 0.75), (x + 0.52, 0.75))
            elif state == "bypassable":
                xs = x + np.array([-0.52, -0.37, -0.37, 0.37, 0.37, 0.52])
                wire(axes, *zip(xs, [0.75, 0.75, 1.1, 1.1, 0.75, 0.75], strict=True), head=True)
            else:
                arrow(axes, (x - 0.52, 0.75), (x - 0.29, 0.75))
                axes.plot(x + 0.41, 0.75, "x", color=style.INK, markersize=7)
    return Chart(axes.figure, {"state": list(states), "probability": ["1 - Dr - Dc", "Dr", "Dc"]})


def reach(
    stations: ArrayLike, lines: Mapping[str, Any], *, title: str = "", scale: str = "log"
) -> Chart:
    """Terminals reached against terminals attached. A logarithmic chart stops below one reached."""
    xlabel, ylabel = "Attached, $m$ (terminals)", "Reached, $N$ (terminals)"
    chart = curves(stations, lines, xlabel=xlabel, ylabel=ylabel, title=title, xscale=scale)
    if scale == "log":
        axes = chart.figure.axes[0]
        axes.set_ylim(0.5, 2 * max(1, *map(np.max, lines.values())))
        axes.set_yscale("log")
        axes.minorticks_off()
    return chart


def cost_of_approximation(
    height: Callable[[Any, int], Any], peaks: Mapping[int, tuple[float, float]]
) -> Chart:
    """The curve `height(x, rings)` for each ring count, with the paper's peak and ours."""
    x = np.linspace(0, 4, 81)
    data = {"x": x.tolist()}
    with canvas() as axes:
        for rings in peaks:
            data[f"l = {rings}"] = height(x, rings).tolist()
            axes.plot(x, data[f"l = {rings}"], label=f"$l = {rings}$")
        for column, (name, fill) in enumerate({"eq. (8)": "white", "optimum": style.INK}.items()):
            xs = data[f"{name}: x"] = [pair[column] for pair in peaks.values()]
            ys = data[f"{name}: height"] = list(map(height, xs, peaks))
            axes.plot(xs, ys, marker="o", linestyle="", color=style.INK, mfc=fill, label=name)
        axes.set(
            xlabel=r"Mean breaks on a ring, $x = m\gamma$", ylabel=r"Reached, $\gamma N/\alpha$"
        )
        # A legend fills column by column; this puts the curves in one row and the marks below.
        lines, marks = axes.lines[: len(peaks)], axes.lines[len(peaks) :]
        handles = [line for pair in zip_longest(lines, marks) for line in pair if line]
        axes.figure.legend(handles=handles, loc="outside upper center", ncols=len(peaks))
    return Chart(axes.figure, data)


@contextmanager
def _stations(names: list[str], shaded: tuple[str, ...] = ()) -> Iterator[Any]:
    from matplotlib.patches import Circle

    with sketch(2 * _CENTRE[1]) as axes:
        for index, name in enumerate(names):
            centre = _at(sum(_RADII) / 2, 360 * index / len(names))
            fill = style.DOWN_FILL if name in shaded else style.UP_FILL
            axes.add_patch(Circle(centre, _STATION_RADIUS, fc=fill, ec=style.INK, zorder=3))
            label(axes, centre, name)
        yield axes


def _at(radius: float, degrees: Any) -> Any:
    """The point at an angle clockwise from the top."""
    angle = np.radians(degrees)
    return _CENTRE + radius * np.stack([np.sin(angle), np.cos(angle)], axis=-1)


def _arc(axes: Any, radius: float, start: float, end: float, ring: int) -> None:
    axes.plot(*_at(radius, np.linspace(start, end, 120)).T, "-", color=style.COLOURS[ring])
