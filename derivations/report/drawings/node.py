"""The chart of a node's probability of being ready."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from derivations.report.plots import Chart, curves

# The early times are there for the buffer's quick first drop.
HOURS = {
    "linear": np.concatenate([[0], np.geomspace(1e-4, 0.4, 25), np.linspace(0.5, 50, 100)]),
    "log": np.geomspace(1e-5, 50, 100),
}


def readiness(lines: Mapping[str, Any], no_traffic: Any, title: str, scale: str) -> Chart:
    """A curve over `HOURS[scale]` for each of `lines`, and a dotted one for no traffic."""
    return curves(
        HOURS[scale],
        lines,
        reference={"no traffic": no_traffic},
        xlabel="Time $t$ (h)",
        ylabel="Probability ready, $P_0(t)$",
        title=title,
        xscale=scale,
    )
