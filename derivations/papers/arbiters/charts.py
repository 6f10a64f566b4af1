"""Charts of the arbiters' results."""

from collections.abc import Mapping, Sequence
from typing import Any

import mpmath
import numpy as np
from numpy.typing import NDArray

from derivations.latex import latex_number
from derivations.papers.arbiters.daisy_chain import DaisyChain
from derivations.papers.arbiters.durations import YEAR
from derivations.papers.arbiters.ring import Ring
from derivations.report.charts import style
from derivations.report.charts.plots import Chart, canvas
from derivations.report.charts.ranges import mark, widened
from derivations.results import to_mpf

Lines = Mapping[str, Sequence[Any]]

_RATE = "Request rate $u$ (1/ns)"
_SPARE_ORDERS = 20  # that the axis may always grow by, to hold the reader's point
_LANDMARKS = {
    "1 µs": 1e3,
    "1 ms": 1e6,
    "1 s": 1e9,
    "1 hour": 3.6e12,
    "1 year": YEAR,
    "$10^3$ years": 1e3 * YEAR,
    "$10^6$ years": 1e6 * YEAR,
    "$10^9$ years": 1e9 * YEAR,
}


def ring_rates(ring: Ring) -> NDArray[np.float64]:
    """Request rates from an idle ring to a saturated one, around the ring's own."""
    laps = [each.cells * (each.pass_time + each.grant_time) for each in (Ring(), ring)]
    pace = float(laps[0] / laps[1])
    return np.geomspace(*widened(1e-10 * pace, pace, ring.request_rate), 81)


def daisy_chain_rates(chain: DaisyChain) -> NDArray[np.float64]:
    """Request rates from an idle chain to one that fills every window, around the chain's own."""
    thesis = DaisyChain()
    pace = float(thesis.shortest_cycle / chain.shortest_cycle)
    highest = max(pace, float(thesis.window / chain.window) if chain.window else 0)
    return np.geomspace(*widened(1e-7 * pace, highest, chain.request_rate), 36)


def malfunctions_around(chance: Any) -> dict[str, Any]:
    """By their labels, `chance` and the W a hundred times above and below; for 0, the thesis's."""
    middle = chance or Ring().malfunction
    near = [each for each in (middle * 100, middle, middle / 100) if each <= 1]
    # Column headings of the figure's data too, in which a thousandth is a power like the others.
    return {f"$W = {latex_number(each, 2)}$".replace("0.001$", "10^{-3}$"): each for each in near}


def mtbf_curves(
    rates: Sequence[float],
    lines: Lines,
    *,
    title: str = "",
    reference: Lines | None = None,
    yours: tuple[Any, Any] | None = None,
) -> Chart:
    """MTBFs in ns against the request rate, with familiar times on the right.

    Values may exceed a double. The axis ends just above the highest start of a curve, since
    some curves rise by thousands of orders; the chart's data hold them all.

    A star marks the point (u, MTBF) that is `yours`. The axes grow to hold it, unless it is so
    high that the curves would look flat: a triangle at the top then points to it.
    """
    rate = float(yours[0]) if yours else 0
    span = widened(rates[0], rates[-1], rate)
    along = {"xlabel": _RATE, "xscale": "log", "xlim": span}
    return _mtbfs(rates, lines, reference or {}, yours if rate else None, title, along, top=0)


def mtbf_by_delay(
    delays: Sequence[Any],
    settling: Sequence[Any],
    fixed: Sequence[Any],
    yours: Any,
    title: str = "",
) -> Chart:
    """The MTBF against a delay added to each cell, if W falls with it and if not; `yours` at 0."""
    x = [float(delay) for delay in delays]
    along = {"xlabel": r"Delay $\Delta$ added to each cell (ns)", "xlim": (0, x[-1])}
    lines, reference = {"$W$ falls": settling}, {"$W$ fixed": fixed}
    return _mtbfs(x, lines, reference, (0, yours), title, along, top=-1)


def _mtbfs(
    x: Sequence[float],
    lines: Lines,
    reference: Lines,
    yours: tuple[Any, Any] | None,
    title: str,
    along: Mapping[str, Any],
    top: int,
) -> Chart:
    """`along` describes the x axis. The y axis ends above each curve's point at the index `top`."""
    from matplotlib.ticker import MaxNLocator

    data = {along["xlabel"]: list(x), **lines, **reference}
    orders = {label: np.array([*map(order_of, data[label])]) for label in (*lines, *reference)}
    finite = [orders[label] for label in lines if np.isfinite(orders[label]).all()]
    low = min((order.min() for order in finite), default=6) - 0.7
    high = max((order[top] for order in finite), default=15) + 0.7
    own = order_of(yours[1]) if yours else np.inf
    with canvas(2.7) as axes:
        dotted = {"color": style.INK, "linestyle": ":", "linewidth": 1}
        for label, order in orders.items():
            if finite or label in lines:
                axes.plot(x, order, label=label, **(dotted if label in reference else {}))
        axes.set(ylabel="MTBF (ns)", **along)
        if yours and np.isfinite(own):
            low = min(low, own - 0.7)
            if own < high + max(high - low, _SPARE_ORDERS):
                high = max(high, own + 0.7)
            data |= mark(axes, yours[0], min(own, high)) | {"your y": [yours[1]]}
            if own > high:
                axes.lines[-1].set(marker="^", markersize=6, label="yours, above")
        elif not finite:
            axes.text(0.5, 0.5, "no malfunction can occur", ha="center", transform=axes.transAxes)
        axes.set_ylim(low, high)
        axes.minorticks_off()
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.yaxis.set_major_formatter(lambda order, _: f"$10^{{{order:.0f}}}$")
        _add_landmarks(axes)
        columns = 2 if len(axes.lines) == 4 else 3
        axes.figure.legend(loc="outside upper center", ncols=columns, title=title or None)
    return Chart(axes.figure, data)


def order_of(value: Any) -> float:
    """The height at which these charts draw an MTBF, which may exceed a double."""
    return float(mpmath.log10(to_mpf(value)))


def _add_landmarks(axes: Any) -> None:
    """Familiar times on the right, as many as have room."""
    low, high = axes.get_ylim()
    ticks: dict[float, str] = {}
    for name, time in _LANDMARKS.items():
        if all(order_of(time) - other > (high - low) / 16 for other in ticks):
            ticks[order_of(time)] = name
    axes.secondary_yaxis("right").set_yticks(list(ticks), list(ticks.values()))


def sparsity(entries: Mapping[tuple[str, str], bool], states: Sequence[str]) -> Chart:
    """A mark for each (equation, unknown) in `entries`: full if true, and hollow if false."""
    with canvas(3.6) as axes:
        for filled, label in ((True, "positive"), (False, "always zero")):
            places = [pair for pair, value in entries.items() if value == filled]
            y, x = ([states.index(pair[side]) for pair in places] for side in (0, 1))
            fill = style.COLOURS[0] if filled else style.UP_FILL
            axes.plot(x, y, "s", color=style.COLOURS[0], mfc=fill, mew=0.7, label=label)
        axes.set_xticks(range(len(states)), states, rotation=90, fontsize=7)
        axes.set_yticks(range(len(states)), states, fontsize=7)
        axes.set(xlim=(-1, len(states)), ylim=(len(states), -1))
        axes.set(xlabel="State before the step", ylabel="State after the step")
        axes.figure.legend(loc="outside upper center", ncols=2)
    after, before = zip(*entries, strict=True)
    return Chart(axes.figure, {"after": after, "before": before, "positive": [*entries.values()]})
