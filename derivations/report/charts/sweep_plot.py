"""The plot of one value over a sweep."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import mpmath

from derivations.report.charts import style
from derivations.report.charts.plots import Chart, canvas, label_by_powers, literal
from derivations.results import to_mpf

_LOGARITHMIC_SPAN = 100
_MOST_MARKERS = 20
_LEGEND_WIDTH = 48  # characters across a column, of which an entry's line takes 8


def sweep_chart(
    curves: Mapping[str, Sequence[tuple[Any, Any]]],
    *,
    xlabel: str,
    ylabel: str,
    title: str,
    headings: tuple[str, str, str],
    yours: Any = None,
) -> Chart:
    """A line for each of the `curves`, whose legend has a `title`, and a dotted one at `yours`.

    An axis that spans two decades is logarithmic. `headings` name the curve, x and y in the data.
    """
    rising = {label: sorted(points, key=lambda p: to_mpf(p[0])) for label, points in curves.items()}
    labels, xs, ys = zip(*((k, x, y) for k in rising for x, y in rising[k]), strict=True)
    with canvas() as axes:
        own = [] if yours is None else [yours]
        across, up = _scaled(axes, "x", [*xs, *own]), _scaled(axes, "y", ys)
        for label, points in rising.items():
            line = [across(x) for x, _ in points], [up(y) for _, y in points]
            axes.plot(*line, marker="o" * (len(points) <= _MOST_MARKERS), label=literal(label))
        for x in own:
            axes.axvline(across(x), color=style.INK, linestyle=":", linewidth=1.1)
        axes.set(xlabel=xlabel, ylabel=ylabel)
        if len(curves) > len(style.COLOURS):  # more curves than looks: name the first and the last
            for number, line in enumerate(axes.lines[: len(curves)]):
                _shade(line, number / (len(curves) - 1))
        if any(labels):
            columns = max(1, min(3, _LEGEND_WIDTH // (8 + max(map(len, labels)))))
            axes.figure.legend(loc="outside upper center", ncols=columns, title=title or None)
    data = zip(headings, (labels, xs, ys), strict=True)
    return Chart(axes.figure, dict(list(data)[not any(labels) :]))


def _shade(line: Any, share: float) -> None:
    from matplotlib import colormaps

    line.set(color=colormaps["viridis"](0.85 * share), linestyle="-")
    if 0 < share < 1:
        line.set_label("_")


def _scaled(axes: Any, which: str, values: Sequence[Any]) -> Any:
    """Give an axis the scale that suits the `values`, and return what places a value on it."""
    low, high = min(numbers := list(map(to_mpf, values))), max(numbers)
    if low >= 0 and any(x and not 1e20 * sys.float_info.min < x < 1e280 for x in numbers):
        label_by_powers(getattr(axes, f"{which}axis"))
        return lambda value: float(mpmath.log10(to_mpf(value) or mpmath.nan))
    axes.set(**{f"{which}scale": "log" if 0 < _LOGARITHMIC_SPAN * low <= high else "linear"})
    if which == "x" and axes.get_xscale() == "linear" and all(map(mpmath.isint, numbers)):
        axes.locator_params(axis="x", integer=True)
    return lambda value: float(to_mpf(value))
