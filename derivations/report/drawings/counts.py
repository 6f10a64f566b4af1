"""Curves over whole numbers."""

from collections.abc import Mapping, Sequence
from typing import Any

from derivations.report.plots import Chart, curves

_MARKERS = "os^Dv"


def count_curves(
    counts: Sequence[int], lines: Mapping[str, Any], *, xlabel: str, ylabel: str, title: str = ""
) -> Chart:
    """`curves` with a mark and a tick at each count, since nothing lies between them."""
    chart = curves(counts, lines, xlabel=xlabel, ylabel=ylabel, title=title)
    axes = chart.figure.axes[0]
    axes.set_xticks(counts)
    for drawn in (axes.lines, *(legend.get_lines() for legend in chart.figure.legends)):
        for line, marker in zip(drawn, _MARKERS, strict=False):
            line.set(marker=marker, markersize=3)
    return chart
