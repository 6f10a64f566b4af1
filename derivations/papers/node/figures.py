"""A node's states, and its probability of being ready over a time that suits it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from derivations.report.charts.plots import Chart, curves
from derivations.report.charts.state_diagram import state_diagram

# For the paper's node. The early times are there for the buffer's quick first drop.
HOURS = {
    "linear": np.concatenate([[0], np.geomspace(1e-4, 0.4, 25), np.linspace(0.5, 50, 100)]),
    "log": np.geomspace(1e-5, 50, 100),
}
# The 50 hours of the paper's node, in its slowest time constant.
_TIME_CONSTANTS = 5.6


class TimeAxis(NamedTuple):
    hours: Any
    scale: str


def states(rates: Mapping[tuple[int, int], Any], names: Sequence[str]) -> Chart:
    """The three states, each with the number that the equations give it."""
    labels = [f"{number}\n{name}" for number, name in enumerate(names)]
    arrows = {(labels[source], labels[target]): rate for (source, target), rate in rates.items()}
    positions = dict(zip(labels, [(0, 1), (2, 1), (1, 0)], strict=True))
    ends = {"from": [names[i] for i, _ in rates], "to": [names[j] for _, j in rates]}
    chart = state_diagram(arrows, positions, down=labels[1:])
    return Chart(chart.figure, {**chart.data, **ends})


def time_axis(rates: Sequence[Any], time: Any, scale: str = "linear") -> TimeAxis:
    """Hours that reach `time`, and the long run of a node with the `rates` λ, μ, L and m.

    The scale turns logarithmic where a linear one would squeeze the whole fall into a corner.
    """
    failure, repair, fill, drain = map(float, rates)
    hardware, buffer = failure + repair, failure + fill + drain
    paces = [pace for pace in (hardware, buffer) if pace]
    settled = _TIME_CONSTANTS / min(paces)
    end = max(settled, float(time))
    buffer_dominates = fill * hardware > 10 * failure * buffer
    if scale == "linear" and end <= 4 * settled and not buffer_dominates:
        return TimeAxis(HOURS["linear"] * (end / HOURS["linear"][-1]), "linear")
    return TimeAxis(np.geomspace(min(0.002 / max(paces), float(time) or end), end, 100), "log")


def readiness(
    lines: Mapping[str, Any],
    no_traffic: Any,
    title: str,
    scale: str,
    hours: Any = None,
    yours: tuple[Any, Any] | None = None,
) -> Chart:
    """A curve over the `hours`, or `HOURS[scale]`, for each of `lines`; dotted for no traffic."""
    return curves(
        HOURS[scale] if hours is None else hours,
        lines,
        reference={"no traffic": no_traffic},
        xlabel="Time $t$ (h)",
        ylabel="Probability ready, $P_0(t)$",
        title=title,
        xscale=scale,
        yours=yours,
    )
