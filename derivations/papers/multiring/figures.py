"""Drawings of a multiring, and the values that they sweep.

Those values are the paper's, moved to follow the reader's. Schematics are measured in inches.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derivations.papers.multiring.model import Floats
from derivations.papers.multiring.printed import PARAMETERS, m
from derivations.report.charts import style
from derivations.report.charts.plots import Chart, canvas, curves
from derivations.report.charts.ranges import mark, scaled, widened
from derivations.report.charts.sketch import arrow, box, label, sketch, wire

# Below this, the best terminal count would overflow an axis.
LEAST_CHANCE = 1e-100

_CENTRE = np.array([style.COLUMN_WIDTH / 2, 1.1])
_RADII = (0.66, 0.8)
_STATION_RADIUS = 0.17
_LINEAR_SPAN = 7


def chances_around(choices: Sequence[Any], yours: Any) -> list[Any]:
    """The rising `choices`, moved together until the last that is not above `yours` equals it."""
    anchor = max(
        (chance for chance in choices if float(chance) <= float(yours)), default=choices[0]
    )
    return [chance for chance in scaled(choices, anchor, yours) if chance < 1 or chance == yours]


def chances_between(low: float, high: float, yours: Any, count: int) -> list[float]:
    """Probabilities in even ratios from `low` to `high`, or further to take in `yours`."""
    low, high = widened(low, high, yours)
    return [float(f"{x:.6g}") for x in np.geomspace(max(low, LEAST_CHANCE), min(high, 1), count)]


def as_harmful(chance: Any, terminals: int) -> float:
    """The probability, to two digits, that puts as many faults on a ring of `terminals` stations as
    `chance` does on the paper's. Rings of under ten stations count as ten."""
    return float(f"{float(chance) * PARAMETERS[m] / max(terminals, 10):.2g}")


def past_the_peak(breaks: float, chances: Sequence[Any], otherwise: int) -> float:
    """The stations that make so many `breaks` on a ring, at the least of the `chances` above 0."""
    ends = [breaks / max(float(chance), LEAST_CHANCE) for chance in chances if chance]
    return max(ends, default=breaks * otherwise)


def station_counts(end: float, yours: int, spacing: Callable[..., Any] = np.geomspace) -> Floats:
    """Whole numbers of stations from 3 to `end`, or further to take in `yours`."""
    _, top = widened(3, end, yours, room=1.2)
    return np.union1d(np.round([*spacing(3, end, 90), *spacing(end, top, 60)]), [float(yours)])


def exponent_slider(low: int, high: int, yours: Any) -> tuple[float, tuple[float, float, float]]:
    """The start and the range of a slider for log₁₀ of a probability. Zero starts at `low`."""
    start = math.log10(max(float(yours), LEAST_CHANCE)) if yours else low
    return start, (min(low, math.floor(start)), max(high, start), 0.25)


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


def stages() -> Chart:
    """Three local multirings, whose supervisors are stations on a backbone."""
    from matplotlib.patches import Circle, Ellipse

    middle = style.COLUMN_WIDTH / 2
    with sketch(1.85) as axes:
        axes.add_patch(Ellipse((middle, 1.3), 2.9, 0.7, fill=False, ec=style.COLOURS[1], lw=2))
        label(axes, (middle, 1.3), "backbone")
        stations = [((middle, 1.65), "S")]
        for group, (x, y) in enumerate([(0.6, 1.07), (middle, 0.95), (2.8, 1.07)], start=1):
            centre = np.array([x, y - 0.4])
            axes.add_patch(Circle(tuple(centre), 0.4, fill=False, ec=style.COLOURS[0], lw=2))
            label(axes, centre, f"group {group}")
            stations.append(((x, y), "G"))
            stations += [(_at(0.4, angle) - _CENTRE + centre, "") for angle in (72, 144, 216, 288)]
        for place, name in stations:
            radius = 0.11 if name else 0.06
            axes.add_patch(Circle(place, radius, fc=style.UP_FILL, ec=style.INK, zorder=3))
            label(axes, place, name)
    return Chart(axes.figure, {"multiring": ["backbone", "group 1", "group 2", "group 3"]})


def reach(
    stations: ArrayLike,
    lines: Mapping[str, Any],
    *,
    title: str = "",
    scale: str = "log",
    yours: tuple[Any, Any] | None = None,
) -> Chart:
    """Terminals reached against terminals attached.

    A logarithmic chart stops below one reached, or runs on evenly to 0 if `yours` lies there.
    """
    labels: dict[str, Any] = {
        "xlabel": "Attached, $m$ (terminals)",
        "ylabel": "Reached, $N$ (terminals)",
    }
    chart = curves(stations, lines, title=title, xscale=scale, yours=yours, **labels)
    if scale == "log":
        axes, to_zero = chart.figure.axes[0], yours is not None and yours[1] < 0.5
        axes.set_ylim(0 if to_zero else 0.5, 2 * max(1, *map(np.max, lines.values())))
        axes.set_yscale(**{"value": "symlog", "linthresh": 1} if to_zero else {"value": "log"})
        axes.minorticks_off()
    return chart


def reach_around(
    lines_at: Callable[[Any], Mapping[str, Any]], end: Any, yours: int, title: str = ""
) -> Chart:
    """`reach` for the curves `lines_at(stations)` up to `end`, and on to a star on "bypass"."""
    is_linear = yours / _LINEAR_SPAN < end < yours * _LINEAR_SPAN**2
    stations = station_counts(end, yours, np.linspace if is_linear else np.geomspace)
    star = yours, lines_at(yours)["bypass"]
    scale = "linear" if is_linear else "log"
    return reach(stations, lines_at(stations), title=title, scale=scale, yours=star)


def bypass_gain(chances: ArrayLike, lines: Mapping[str, Any], yours: tuple[Any, Any]) -> Chart:
    """N₂/N₁ against Dr. Gains too great for an axis are left out."""

    def shown(gains: Any) -> Any:
        numbers = np.asarray(gains, float)
        return np.where(numbers < 1e100, numbers, np.nan)

    lines = {name: shown(gains) for name, gains in lines.items()}
    return curves(
        chances,
        lines,
        xlabel="Bypassable failure probability $D_r$",
        ylabel="Gain from bypass, $N_2/N_1$",
        title="$D_c$",
        xscale="log",
        yscale="log" if any((gains > 30).any() for gains in lines.values()) else "linear",
        yours=(yours[0], shown(yours[1])),
    )


def splits(reached: Callable[[Any], Any], users: int, best: int, approximate: int) -> Chart:
    """`reached(groups)` from one group to one for each user, with the best and its estimate."""
    groups = np.union1d(np.geomspace(1, users, 100).round(), [best, approximate])
    data = {"groups": groups.tolist(), "reached": reached(groups).tolist()}
    marks: dict[str, Any] = {
        "formula": (approximate, {"mfc": "white", "markersize": 7}),
        "best": (best, {"markersize": 3, "zorder": 6}),
    }
    with canvas() as axes:
        axes.plot(*data.values())
        axes.set(xscale="log", xlabel="Groups $g$", ylabel="Reached, $N$ (terminals)")
        data |= mark(axes, 1, reached(1))
        for name, (count, look) in marks.items():
            axes.plot(count, reached(count), "o", color=style.INK, label=name, **look)
            data[name] = [count]
        axes.figure.legend(loc="outside upper center", ncols=3)
    return Chart(axes.figure, data)


def cost_of_approximation(
    height: Callable[[Any, int], Any],
    peaks: Mapping[int, tuple[float, float]],
    yours: tuple[float, int] | None = None,
) -> Chart:
    """The curve `height(x, rings)` for each ring count, with the paper's peak and ours.

    `yours` is a value of x and a ring count.
    """
    end = max(4, 1.2 * yours[0] if yours else 0, *(2 * peak for _, peak in peaks.values()))
    is_linear = end < 4 * _LINEAR_SPAN
    x = np.linspace(0, end, 81) if is_linear else np.geomspace(0.03, end, 200)
    data = {"x": x.tolist()}
    with canvas() as axes:
        axes.set_xscale("linear" if is_linear else "log")
        for rings in peaks:
            data[f"l = {rings}"] = height(x, rings).tolist()
            axes.plot(x, data[f"l = {rings}"], label=f"$l = {rings}$")
        for column, (name, fill) in enumerate({"eq. (8)": "white", "optimum": style.INK}.items()):
            xs = data[f"{name}: x"] = [pair[column] for pair in peaks.values()]
            ys = data[f"{name}: height"] = list(map(height, xs, peaks))
            axes.plot(xs, ys, marker="o", linestyle="", color=style.INK, mfc=fill, label=name)
        data |= mark(axes, yours[0], height(*yours)) if yours else {}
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
