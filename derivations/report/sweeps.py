"""The plot of one value over a sweep."""

from collections.abc import Mapping, Sequence

from derivations.report import style
from derivations.report.plots import Chart, canvas, literal

_LOGARITHMIC_SPAN = 100


def sweep_chart(
    series: Mapping[str, Sequence[tuple[float, float]]], *, xlabel: str, ylabel: str, title: str
) -> Chart:
    """A marked line for each series. An axis that spans two decades is logarithmic."""
    rows = [(label, x, y) for label, points in series.items() for x, y in sorted(points)]
    labels, xs, ys = zip(*rows, strict=True)
    with canvas() as axes:
        for label, points in series.items():
            axes.plot(*zip(*sorted(points), strict=True), marker="o", label=literal(label))
        axes.set(xlabel=literal(xlabel), ylabel=ylabel, xscale=_scale(xs), yscale=_scale(ys))
        # With more series than looks, a legend could not tell them apart.
        if title and len(series) <= len(style.COLOURS):
            axes.figure.legend(loc="outside upper center", ncols=3, title=title)
    return Chart(axes.figure, ({title: labels} if title else {}) | {xlabel: xs, ylabel: ys})


def _scale(values: Sequence[float]) -> str:
    return "log" if 0 < _LOGARITHMIC_SPAN * min(values) <= max(values) else "linear"
