"""Charts of the prefetching arbiters' MTBF, and the one that compares all designs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import mpmath
import numpy as np

from derivations.papers.prefetch_arbiters import DaisyTiming, IndependentTiming
from derivations.report import style
from derivations.report.drawings.arbiter_charts import Lines, mtbf_curves, order_of
from derivations.report.drawings.sketch import label
from derivations.report.following import widened
from derivations.report.plots import Chart, styled

_MOST_ORDERS = 28  # on one axis, before the familiar times beside it collide


def request_rates(daisy: DaisyTiming, independent: IndependentTiming, yours: Any) -> list[float]:
    """From rare requests to saturation at these timings, and as far as `yours`.

    They lie closer together under heavy load, where the curves bend.
    """
    gate = float(daisy.gate_delay)
    slowest = max(daisy.service_time, independent.service_time, daisy.cell_delay, 100 * gate)
    low, high = widened(1e-3 / float(slowest), 3 / gate, yours)
    light = np.geomspace(low, 0.1 / gate, 16, endpoint=False)
    heavy = np.geomspace(0.1 / gate, high, 22)
    grid = [*light.tolist(), *heavy.tolist()]
    # A point of the grid may be `yours` but for a last bit, which varies by processor.
    others = [rate for rate in grid if not math.isclose(rate, float(yours))]
    return sorted([*others, float(yours)])


def tall_curves(
    rates: Sequence[float], lines: Lines, title: str, yours: tuple[Any, Any] | None = None
) -> Chart:
    """`mtbf_curves` with an axis that also holds a high plateau."""
    chart = mtbf_curves(rates, lines, title=title, yours=yours)
    axes = chart.figure.axes[0]
    low, high = axes.get_ylim()
    peak = max(order_of(max(values)) for values in lines.values())
    points_past_top = axes.lines[-1].get_marker() == "^"
    if np.isfinite(peak) and not points_past_top:
        axes.set_ylim(low, max(high, min(peak + 1, low + _MOST_ORDERS)))
    return chart


def best_design(
    rates: Sequence[float],
    lines: Lines,
    title: str,
    yours: tuple[Any, Any] | None = None,
    other_readings: Iterable[Lines] = (),
) -> Chart:
    """`mtbf_curves`, with a band that names the best design at each load.

    A hatched strip marks the loads at which another is best on one of the `other_readings`.
    """
    chart = mtbf_curves(rates, lines, title=title, yours=yours)
    if all(mpmath.isinf(values[0]) for values in lines.values()):
        return chart
    others, axes = list(other_readings), chart.figure.axes[0]
    fine = np.geomspace(rates[0], rates[-1], 400)
    best, fragile = _best(fine, rates, lines, others)
    with styled():
        chart.figure.set_figheight(3.5)
        low, high = axes.get_ylim()
        low -= 0.15 * (high - low)
        axes.set_ylim(low, high)
        for shade, (winner, left, right, width) in enumerate(_runs(fine, best)):
            axes.axvspan(left, right, 0, 0.08, color=("#E4E4E4", style.DOWN_FILL)[shade % 2], lw=0)
            if width > 55:  # of 400; a narrower band has no room for a name
                text = f"best: {winner}" if width > 110 else winner
                label(axes, (np.sqrt(left * right), low + 0.038 * (high - low)), text, fontsize=8)
        for hatched, left, right, _ in _runs(fine, fragile):
            if hatched:
                axes.axvspan(left, right, 0.08, 0.115, hatch="/////", fc="none", ec=style.INK, lw=0)
    best, fragile = _best(rates, rates, lines, others)
    return Chart(chart.figure, {**chart.data, "best": best, "depends on the reading": fragile})


def _best(
    at: Any, rates: Sequence[float], lines: Lines, others: Sequence[Lines]
) -> tuple[list[str], list[bool]]:
    """The best design `at` each rate, and whether any of the `others` has a different one."""

    def winners(curves: Lines) -> list[str]:
        orders = ([order_of(value) for value in curve] for curve in curves.values())
        heights = [np.interp(np.log(at), np.log(rates), np.minimum(y, 1e300)) for y in orders]
        return [list(curves)[place] for place in np.argmax(heights, axis=0)]

    each = [winners(curves) for curves in (lines, *others)]
    return each[0], [len(set(names)) > 1 for names in zip(*each, strict=True)]


def _runs(rates: Any, values: Sequence[Any]) -> Iterator[tuple[Any, float, float, int]]:
    """Each run of equal `values`: the value, the rates at its ends, and its length."""
    first = 0
    for value, run in groupby(values):
        width = len(list(run))
        yield value, rates[first], rates[min(first + width, len(rates) - 1)], width
        first += width
