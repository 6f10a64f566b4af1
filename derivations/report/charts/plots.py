"""Charts in the collection's style. Each carries the data that it shows."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derivations.displayable import Displayable
from derivations.latex import latex_number
from derivations.report.charts import style
from derivations.report.charts.ranges import mark

_MARKERS = "os^Dv"
_MOST_TICKS, _MOST_LINEAR = 12, 25


@dataclass(frozen=True)
class Chart(Displayable):
    """A picture with the numbers behind it. In Jupyter it shows itself; `figure` records it.

    Attributes
    ----------
    figure : matplotlib Figure
    data : mapping
        Columns by heading, which are exported as CSV beside the picture.

    Examples
    --------
    >>> with canvas() as axes:
    ...     _ = axes.step([0, 1, 2], [1, 3, 2])
    >>> Chart(axes.figure, {"x": [0, 1, 2], "y": [1, 3, 2]})
    <Chart of x, y>
    """

    figure: Any
    data: Mapping[str, Sequence[Any]]

    def __repr__(self) -> str:
        return f"<Chart of {textwrap.shorten(', '.join(map(str, self.data)), 70) or 'no data'}>"


@contextmanager
def styled() -> Iterator[None]:
    """Apply the collection's style, whatever the user's matplotlibrc says."""
    import matplotlib.style

    with matplotlib.style.context(["default", style.RC]):
        yield


@contextmanager
def canvas(height: float = 2.6) -> Iterator[Any]:
    """A block in which to draw in the collection's style, on a new figure one column wide.

    Parameters
    ----------
    height : float, optional
        In inches.

    Yields
    ------
    matplotlib Axes
        Give their `figure` to `Chart`.

    Examples
    --------
    >>> with canvas(2) as axes:
    ...     _ = axes.plot([0, 1], [1, 0])
    >>> axes.figure.get_size_inches().tolist()
    [3.4, 2.0]
    """
    from matplotlib.figure import Figure

    with styled():
        yield Figure(figsize=(style.COLUMN_WIDTH, height), layout="constrained").subplots()


def curves(
    x: ArrayLike,
    lines: Mapping[str, ArrayLike],
    *,
    xlabel: str,
    ylabel: str,
    title: str = "",
    reference: Mapping[str, ArrayLike] | None = None,
    xscale: str = "linear",
    yscale: str = "linear",
    yours: tuple[Any, Any] | None = None,
) -> Chart:
    """A curve for each entry of `lines`, and a dotted one for each of `reference`.

    Parameters
    ----------
    x : array
    lines, reference : mapping
        By label, the values at `x`, or one value for a level line.
    xlabel, ylabel : str
        Like all labels, they may hold math, as in `$x$`.
    title : str, optional
        Heads the legend, which stands above the axes, where it covers no data.
    xscale, yscale : str, optional
        "linear" or "log".
    yours : (x, y), optional
        A point to mark with a star.

    Returns
    -------
    Chart

    Examples
    --------
    >>> curves([1, 2], {"2": [2, 4], "3": [3, 9]}, xlabel="$k$", ylabel="$n^k$", title="n").data
    {'$k$': [1.0, 2.0], 'n = 2': [2.0, 4.0], 'n = 3': [3.0, 9.0]}
    """
    abscissa = np.asarray(x, dtype=float)
    data = {xlabel: abscissa.tolist()}
    dotted = {"color": style.INK, "linestyle": ":", "linewidth": 1.1}
    with canvas() as axes:
        for group, look in ((lines, {}), (reference or {}, dotted)):
            for label, y in group.items():
                heading = f"{title} = {label}" if title and group is lines else label
                data[heading] = np.broadcast_to(np.asarray(y, float), abscissa.shape).tolist()
                axes.plot(abscissa, data[heading], label=label, **look)
        axes.set(xlabel=xlabel, ylabel=ylabel, xscale=xscale, yscale=yscale)
        axes.margins(x=0.02)
        data |= mark(axes, *yours) if yours else {}
        if (entries := len(axes.lines)) > 1:
            columns = 2 if entries == 4 else 3
            axes.figure.legend(loc="outside upper center", ncols=columns, title=title or None)
    return Chart(axes.figure, data)


def bars(lengths: Mapping[str, Any], *, xlabel: str) -> Chart:
    """A horizontal bar for each entry, top to bottom, with its value beside it.

    Parameters
    ----------
    lengths : mapping
        Numbers by label. Negative ones have a colour of their own.
    xlabel : str

    Returns
    -------
    Chart

    Examples
    --------
    >>> bars({"disks": -3, "rebuilds": 2}, xlabel="Elasticity").data
    {'quantity': ['disks', 'rebuilds'], 'Elasticity': [-3.0, 2.0]}
    """
    values = [float(length) for length in lengths.values()]
    with canvas(0.6 + 0.22 * len(values)) as axes:
        colours = [style.COLOURS[0] if value >= 0 else style.COLOURS[1] for value in values]
        drawn = axes.barh(range(len(values)), values, color=colours, tick_label=list(lengths))
        labels = [f"${latex_number(value, 3)}$" for value in values]
        axes.bar_label(drawn, labels, padding=2, fontsize="small")
        axes.axvline(0, color=style.INK, linewidth=0.6)
        # Room for the labels, but none on a side that has no bar.
        axes.use_sticky_edges = min(values, default=0) >= 0
        axes.margins(x=0.3)
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        axes.locator_params(axis="x", nbins=4)
        axes.set_xlabel(xlabel)
    return Chart(axes.figure, {"quantity": list(lengths), xlabel: values})


def label_by_powers(axis: Any) -> None:
    """Label an axis on which decimal logarithms are drawn, as they must be beyond a double."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axis.set_major_formatter(lambda order, _: f"$10^{{{order:g}}}$")


def literal(text: str) -> str:
    """`text` as a label that matplotlib does not read as math."""
    return text.replace("$", r"\$")


def counts_up_to(last: int, *yours: int) -> list[int]:
    """The counts from 1 to `last`, or on to `yours`: all of them, or where many, in even ratios."""
    top = max([last, *yours])
    if top <= _MOST_LINEAR:
        return list(range(1, top + 1))
    return sorted({*map(round, np.geomspace(1, float(top), _MOST_LINEAR)[:-1]), *yours, top})


def count_curves(
    counts: Sequence[int],
    lines: Mapping[str, Any],
    *,
    xlabel: str,
    ylabel: str,
    title: str = "",
    yours: tuple[Any, Any] | None = None,
) -> Chart:
    """`curves` with a mark at each count, since nothing lies between them."""
    scale = "log" if max(counts) > _MOST_LINEAR else "linear"
    chart = curves(
        counts, lines, xlabel=xlabel, ylabel=ylabel, title=title, xscale=scale, yours=yours
    )
    axes = chart.figure.axes[0]
    if scale == "linear":
        axes.set_xticks(counts[:: 1 + (len(counts) - 1) // _MOST_TICKS])
    add_markers(chart, len(lines), markersize=3)
    return chart


def add_markers(chart: Chart, count: int, **look: Any) -> None:
    """Give each of the first `count` curves a marker of its own, in the legend too."""
    figure = chart.figure
    for drawn in (figure.axes[0].lines, *(legend.get_lines() for legend in figure.legends)):
        for line, marker in zip(drawn[:count], _MARKERS, strict=False):
            line.set(marker=marker, **look)
