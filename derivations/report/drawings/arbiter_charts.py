"""Charts of the arbiters' results."""

from collections.abc import Mapping, Sequence
from typing import Any

import mpmath
import numpy as np

from derivations.papers.durations import YEAR
from derivations.report import style
from derivations.report.plots import Chart, canvas

_RATE = "Request rate $u$ (1/ns)"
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


def mtbf_curves(
    rates: Sequence[float],
    lines: Mapping[str, Sequence[Any]],
    *,
    title: str = "",
    reference: Mapping[str, Sequence[Any]] | None = None,
) -> Chart:
    """MTBFs in ns against the request rate, with familiar times on the right.

    Values may exceed a double. The axis ends just above the highest start of a curve, since
    some curves rise by thousands of orders; the chart's data hold them all.
    """
    from matplotlib.ticker import MaxNLocator

    reference = reference or {}
    orders = {
        label: np.array([float(mpmath.log10(value)) for value in values])
        for label, values in {**lines, **reference}.items()
    }
    finite = [orders[label] for label in lines if np.isfinite(orders[label]).all()]
    with canvas(2.7) as axes:
        dotted = {"color": style.INK, "linestyle": ":", "linewidth": 1}
        for label, order in orders.items():
            axes.plot(rates, order, label=label, **(dotted if label in reference else {}))
        low = min((order.min() for order in finite), default=6) - 0.7
        high = max((order[0] for order in finite), default=15) + 0.7
        if not finite:
            axes.text(0.5, 0.5, "no malfunction can occur", ha="center", transform=axes.transAxes)
        axes.set(xscale="log", xlim=(rates[0], rates[-1]), ylim=(low, high))
        axes.set(xlabel=_RATE, ylabel="MTBF (ns)")
        axes.minorticks_off()
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.yaxis.set_major_formatter(lambda order, _: f"$10^{{{order:.0f}}}$")
        right = axes.secondary_yaxis("right")
        right.set_yticks(np.log10(np.array([*_LANDMARKS.values()], float)), list(_LANDMARKS))
        columns = 2 if len(orders) == 4 else 3
        axes.figure.legend(loc="outside upper center", ncols=columns, title=title or None)
    return Chart(axes.figure, {_RATE: list(rates), **lines, **reference})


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
