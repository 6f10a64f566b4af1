"""Charts in the collection's style. Each carries the data that it shows."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derivations.latex import latex_number
from derivations.report import style


@dataclass(frozen=True)
class Chart:
    """A matplotlib figure, and its data as columns by heading."""

    figure: Any
    data: Mapping[str, Sequence[Any]]


@contextmanager
def styled() -> Iterator[None]:
    """Apply the collection's style, whatever the user's matplotlibrc says."""
    import matplotlib.style

    with matplotlib.style.context(["default", style.RC]):
        yield


@contextmanager
def canvas(height: float = 2.6) -> Iterator[Any]:
    """Axes on a new figure, one column wide and `height` inches tall, to draw on in the style."""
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
) -> Chart:
    """A curve for each entry of `lines`, and a dotted one for each of `reference`.

    The legend, headed by `title`, stands above the axes, where it covers no data.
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
        if len(data) > 2:
            columns = 2 if len(data) == 5 else 3
            axes.figure.legend(loc="outside upper center", ncols=columns, title=title or None)
    return Chart(axes.figure, data)


def bars(lengths: Mapping[str, Any], *, xlabel: str) -> Chart:
    """A horizontal bar for each entry, top to bottom, with its value beside it."""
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


def literal(text: str) -> str:
    """`text` as a label that matplotlib does not read as math."""
    return text.replace("$", r"\$")
