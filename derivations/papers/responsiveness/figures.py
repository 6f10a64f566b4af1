"""Drawings of the two fault-tolerant designs. Lengths in the schematics are in inches."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derivations.latex import latex_number
from derivations.papers.responsiveness.modules import Floats
from derivations.report.charts import style
from derivations.report.charts.plots import Chart, canvas, curves, styled
from derivations.report.charts.ranges import mark, widened
from derivations.report.charts.sketch import BOX_HEIGHT, arrow, box, label, sketch, wire

_MODULES = ("module 1", "module 2", "module 3")
_HALF = BOX_HEIGHT / 2
_LINEAR_SPAN = 40
# A factor on the mean run time, either way. A logarithmic axis that goes much further overflows.
_FURTHEST = 1e50
# Curves that differ by a smaller share than this are rounding noise under a magnifier.
_LEAST_MAGNIFIED = 1e-11


def recovery_block() -> Chart:
    """Modules in turn, each followed by the acceptance test."""
    with sketch(2.25) as axes:
        label(axes, (0.2, 2.05), "input")
        arrow(axes, (0.38, 2.05), (0.6, 2.05))
        for name, y in zip(_MODULES, (2.05, 1.4, 0.75), strict=True):
            box(axes, (0.95, y), name, width=0.7)
            arrow(axes, (1.3, y), (1.6, y))
            box(axes, (1.8, y), "test", width=0.4)
            arrow(axes, (2.0, y), (2.55, y))
            label(axes, (2.25, y + 0.1), "right")
            label(axes, (2.82, y), "answer")
            turn = y - 0.3
            wire(axes, (1.8, y), (1.8, turn), (0.95, turn), (0.95, y - 0.65 + _HALF), head=True)
            label(axes, (2.02, turn + 0.04), "wrong")
        label(axes, (0.95, 0.13), "undecided")
    return Chart(axes.figure, {"module": list(_MODULES)})


def voter() -> Chart:
    """Modules side by side, feeding a voter."""
    with sketch(1.25) as axes:
        label(axes, (0.2, 0.62), "input")
        for name, step in zip(_MODULES, (1, 0, -1), strict=True):
            y = 0.62 + 0.42 * step
            arrow(axes, (0.38, 0.62), (0.8, y))
            box(axes, (1.15, y), name, width=0.7)
            arrow(axes, (1.5, y), (1.9, 0.62 + 0.09 * step))
        box(axes, (2.13, 0.62), "voter", width=0.46)
        arrow(axes, (2.36, 0.62), (2.65, 0.62))
        label(axes, (3.0, 0.62), "answer, or\nundecided")
    return Chart(axes.figure, {"module": list(_MODULES)})


def deadline_axis(rates: Sequence[Any], *shown: Any) -> Floats:
    """Deadlines over which modules of these `rates` finish, and on to the times `shown`.

    They are even steps from 0, unless that would crowd some time into the origin: then even ratios.
    """
    means = [float(1 / rate) for rate in rates]
    end = 5 * sum(means) / len(means)
    shown = tuple(time for time in shown if 1 / _FURTHEST < time / end < _FURTHEST)
    low, high = widened(min(means), end, *shown, room=1.3)
    if high < _LINEAR_SPAN * low:
        return np.linspace(0, high, 101)
    rise = np.geomspace(min(means) / 30, end, 101)
    return np.union1d(rise, np.geomspace(*widened(rise[0], end, *shown), 30))


def against_deadline(
    times: ArrayLike,
    lines: Mapping[str, Any],
    crossings: Mapping[float, Any] | None = None,
    *,
    yours: tuple[Any, Sequence[Any]] | None = None,
    ylabel: str = "Responsiveness $R$",
) -> Chart:
    """Responsiveness curves, with a circle at each deadline and height in `crossings`.

    `yours` is a deadline and the heights at which it gets a star. The axis is logarithmic unless
    the `times` start from 0.
    """
    deadline, heights = yours or (0, [])
    heights = heights if np.min(times) <= deadline <= np.max(times) else []
    chart = curves(
        times,
        lines,
        xlabel=r"Deadline $\tau$ (s)",
        ylabel=ylabel,
        xscale="log" if np.min(times) > 0 else "linear",
        yours=(deadline, heights[0]) if heights else None,
    )
    axes = chart.figure.axes[0]
    seen = {time: height for time, height in (crossings or {}).items() if time <= np.max(times)}
    with styled():
        for time, height in seen.items():
            axes.plot(time, height, "o", color=style.INK, mfc=style.UP_FILL)
            axes.annotate(r"$\tau^*$", (time, height), (0, -12), textcoords="offset points")
        for height in heights[1:]:
            mark(axes, deadline, height)
    return chart


def comparison(
    lines_at: Callable[[Any], Mapping[str, Any]],
    rates: Sequence[Any],
    deadline: Any,
    crossings: Sequence[float],
) -> Chart:
    """The two curves `lines_at(times)`, their `crossings`, and an inset on the first of those."""
    times = deadline_axis(rates, deadline, *crossings)
    circles = {time: max(lines_at(time).values()) for time in crossings}
    yours = deadline, list(lines_at(deadline).values())
    chart = against_deadline(times, lines_at(times), circles, yours=yours)
    if not crossings:
        return chart
    near = crossings[0] * np.linspace(0.8, 1.2, 21)
    lines = lines_at(near)
    heights = np.array(list(lines.values()))
    if np.ptp(heights) < _LEAST_MAGNIFIED * heights.max():
        return chart
    with styled():
        inset = chart.figure.axes[0].inset_axes(_room_for_inset(chart.figure.axes[0]))
        inset.plot(near, heights.T)
        inset.plot(crossings[0], circles[crossings[0]], "o", color=style.INK, mfc=style.UP_FILL)
        inset.spines[:].set_visible(True)
        inset.locator_params(nbins=3)
        inset.tick_params(labelsize=7, length=2, pad=1.5)
        for axis in (inset.xaxis, inset.yaxis):
            axis.set_major_formatter(lambda tick, _: f"${latex_number(tick, 12)}$")
    magnified = {"deadline": near, **lines}
    return Chart(chart.figure, {**chart.data, **{f"inset: {k}": v for k, v in magnified.items()}})


def winner_map(
    reliabilities: ArrayLike, boundary: ArrayLike, yours: tuple[Any, Any] | None = None
) -> Chart:
    """Where each design wins, given the scaled crossover deadline at each reliability."""
    p, crossover = np.asarray(reliabilities, float), np.asarray(boundary, float)
    data = {"reliability": p.tolist(), "crossover": crossover.tolist()}
    yours = yours if yours and (yours[1] == 0 or 1 / _FURTHEST < yours[1] < _FURTHEST) else None
    low, high = widened(crossover.min() / 3, 1.05 * crossover.max(), yours and yours[1], room=1.3)
    is_linear = high < 5 * crossover.max() and low > crossover.min() / 30
    low, high = (0, high) if is_linear else (low / 3, 3 * high)
    with canvas() as axes:
        axes.set(yscale="linear" if is_linear else "log", xlim=(0, 1), ylim=(low, high))
        axes.plot(p, crossover)
        axes.fill_between(p, low, crossover, fc=style.COLOURS[0], alpha=0.25, label="voting wins")
        axes.fill_between([], [], fc=style.UP_FILL, ec=style.INK, lw=0.4, label="retrying wins")
        axes.set(xlabel="Module reliability $p$", ylabel=r"Deadline $\lambda\tau$ (mean run times)")
        data |= mark(axes, *yours) if yours else {}
        axes.figure.legend(loc="outside upper center", ncols=3)
    return Chart(axes.figure, data)


def _room_for_inset(axes: Any) -> tuple[float, float, float, float]:
    """Bounds, in fractions of `axes`, where an inset and its labels hide nothing.

    If the curves leave no such place, the axes grow upwards to make one.
    """
    axes.autoscale_view()
    drawn = np.concatenate([line.get_xydata() for line in axes.lines])
    x, y = (axes.transScale + axes.transLimits).transform(drawn).T
    width, height = 0.36, 0.38
    for left, bottom in product((0.61, 0.4, 0.17), (0.12, 0.35, 0.6)):
        across = (left - 0.16 < x) & (x < left + width + 0.03)
        if not np.any(across & (bottom - 0.1 < y) & (y < bottom + height + 0.05)):
            return left, bottom, width, height
    low, high = axes.get_ylim()
    axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
    axes.set_ylim(low, low + 1.6 * (high - low))
    return 0.4, 0.72, width, 0.26
