"""The states of a group of shards, and charts of its durability."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import mpmath
import numpy as np

from derivations.estimate import Estimate
from derivations.latex import latex_number
from derivations.papers.storage import Durability
from derivations.papers.storage.inputs import MAX_PARITY
from derivations.report.charts import style
from derivations.report.charts.plots import Chart, canvas, curves
from derivations.report.charts.ranges import mark
from derivations.report.charts.state_diagram import state_diagram

_OVERHEAD = "Storage overhead $n/k$ (bytes stored per byte)"
_LEGEND: dict[str, Any] = {"loc": "outside upper center", "ncols": 3}


def states(failing: Sequence[Any], rebuilding: Sequence[Any]) -> Chart:
    """A row of states by the number of missing shards, given the rates out of each."""
    names = [*map(str, range(len(failing))), "lost"]
    arrows = {(names[i], names[i + 1]): rate for i, rate in enumerate(failing)}
    arrows |= {(names[i], names[i - 1]): rate for i, rate in enumerate(rebuilding) if i}
    row = {name: (x, 0) for x, name in enumerate(names[:-1])}
    return state_diagram(arrows, row | {"lost": (len(row) - 1, -0.9)}, down=["lost"])


def over_time(years: Any, exact: Any, estimates: Mapping[str, Any], yours: Any) -> Chart:
    """The `exact` nines over the `years`, beside those of some constant rates of loss."""
    lines = {"exact": exact} | {
        label: [_nines(rate * time) for time in years] for label, rate in estimates.items()
    }
    ylabel = r"Nines, $-\log_{10} F(t)$"
    return curves(years, lines, xlabel="Time $t$ (years)", ylabel=ylabel, xscale="log", yours=yours)


def _nines(expected_losses: Any) -> float:
    return float(-mpmath.log10(-mpmath.expm1(-expected_losses)))


def window_factor(
    paces: Any, chain: Any, simulated: Mapping[float, Estimate], limit: int, yours: Any
) -> Chart:
    """How far the windows fall short: in the `chain` at the `paces`, and as `simulated`."""
    xlabel = r"Failures per rebuild time, $n\lambda d$"
    data = {xlabel: list(paces), "exponential": list(map(float, chain))}
    with canvas() as axes:
        axes.plot(*data.values(), label="exponential rebuilds")
        axes.axhline(limit, color=style.INK, linestyle=":", linewidth=1.1, label="$m + 1$")
        if simulated:
            low, mean, high = np.array([(x.low, x.mean, x.high) for x in simulated.values()]).T
            look = {"color": style.COLOURS[1], "marker": "o", "linestyle": "none", "capsize": 2}
            errors = mean - low, high - mean
            axes.errorbar(list(simulated), mean, errors, label="fixed, simulated", **look)
            data |= {"simulated at": list(simulated), "fixed": mean.tolist()}
            data |= {"low": low.tolist(), "high": high.tolist()}
        axes.set(xscale="log", xlabel=xlabel, ylabel="True rate / rate by windows")
        _from_zero(axes)
        data |= mark(axes, *yours)
        axes.figure.legend(**_LEGEND | {"ncols": 2})
    return Chart(axes.figure, data)


def parities(yours: int) -> list[int]:
    """About ten counts of parity shards, from none to a few more than `yours`."""
    most = min(max(yours + 3, 6), MAX_PARITY)
    return sorted({*range(0, most, max(1, most // 8)), yours, most})


def by_parity(counts: Sequence[int], lines: Mapping[str, Any], years: Any, yours: Any) -> Chart:
    """Nines against the number of parity shards."""
    chart = curves(counts, lines, xlabel="Parity shards $m$", ylabel=_within(years), yours=yours)
    (axes,) = chart.figure.axes
    axes.xaxis.get_major_locator().set_params(integer=True)
    _from_zero(axes)
    return chart


def against_overhead(
    codes: Mapping[tuple[int, int], Durability], yours: Durability, years: Any
) -> Chart:
    """Nines against space. Of the `codes`, copies share a line and each other has a sign."""
    from matplotlib.ticker import LogLocator, NullLocator

    points = {code: (float(x.overhead), float(x.nines)) for code, x in codes.items()}
    copies = {k + m: point for (k, m), point in points.items() if k == 1}
    others = {f"{k} + {m}": point for (k, m), point in points.items() if k > 1}
    with canvas(3.2) as axes:
        label = f"{min(copies)} to {max(copies)} copies"
        axes.plot(*zip(*copies.values(), strict=True), ".-", color=style.INK, lw=0.8, label=label)
        for (label, point), sign, colour in zip(others.items(), "v^osDPX", cycle(style.COLOURS)):
            axes.plot(*point, sign, color=colour, markersize=5, label=label, clip_on=False)
        axes.set(xscale="log", xlabel=_OVERHEAD, ylabel=_within(years))
        star = mark(axes, yours.overhead, yours.nines)
        _from_zero(axes)
        # A code far beyond the others would press them flat.
        if yours.nines > 4 * max(1, *(y for _, y in points.values())):
            axes.set(yscale="symlog", ylim=(0, 2 * float(yours.nines)))
            axes.yaxis.set_major_formatter("{x:g}")
        axes.set_xlim(left=1)
        steps = (1, 1.25, 1.5, 2, 3, 4, 6) if yours.overhead < 7 else (1, 2, 5)
        axes.xaxis.set(major_locator=LogLocator(subs=steps), minor_locator=NullLocator())
        axes.xaxis.set_major_formatter("{x:g}")
        axes.figure.legend(**_LEGEND)
    overheads, heights = zip(*points.values(), strict=True)
    names = [f"{k} + {m}" for k, m in codes]
    return Chart(axes.figure, {"code": names, "overhead": overheads, "nines": heights} | star)


def _from_zero(axes: Any) -> None:
    axes.set_ylim(0, max(1, 1.05 * axes.get_ylim()[1]))


def _within(years: Any) -> str:
    return "Nines in a year" if years == 1 else f"Nines in ${latex_number(years, 4)}$ years"
