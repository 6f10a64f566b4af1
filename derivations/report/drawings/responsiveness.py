"""Drawings of the two fault-tolerant designs. Lengths in the schematics are in inches."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derivations.report import style
from derivations.report.drawings.sketch import BOX_HEIGHT, arrow, box, label, sketch, wire
from derivations.report.plots import Chart, canvas, curves, styled

_MODULES = ("module 1", "module 2", "module 3")
_HALF = BOX_HEIGHT / 2


def recovery_block() -> Chart:
    """Modules in turn, each followed by the acceptance test."""
    with sketch(2.25) as axes:
        label(axes, (0.2, 2.05), "input")
        arrow(axes, (0.38, 2.05), (0.6, 2.05))
        for name, y in zip(_MODULES, (2.05, 1.4, 0.75), strict=True):
            box(axes, (0.95, y), name, width=0.7)
            arrow(axes, (1.3, y), (1.6, y))
            box(axes, (1.8, y), "test", width=0.4)
            arrow(axes, (2.0, y), (2.55, y))
            label(axes, (2.25, y + 0.1), "right")
            label(axes, (2.82, y), "answer")
            turn = y - 0.3
            wire(axes, (1.8, y), (1.8, turn), (0.95, turn), (0.95, y - 0.65 + _HALF), head=True)
            label(axes, (2.02, turn + 0.04), "wrong")
        label(axes, (0.95, 0.13), "undecided")
    return Chart(axes.figure, {"module": list(_MODULES)})


def voter() -> Chart:
    """Modules side by side, feeding a voter."""
    with sketch(1.25) as axes:
        label(axes, (0.2, 0.62), "input")
        for name, step in zip(_MODULES, (1, 0, -1), strict=True):
            y = 0.62 + 0.42 * step
            arrow(axes, (0.38, 0.62), (0.8, y))
            box(axes, (1.15, y), name, width=0.7)
            arrow(axes, (1.5, y), (1.9, 0.62 + 0.09 * step))
        box(axes, (2.13, 0.62), "voter", width=0.46)
        arrow(axes, (2.36, 0.62), (2.65, 0.62))
        label(axes, (3.0, 0.62), "answer, or\nundecided")
    return Chart(axes.figure, {"module": list(_MODULES)})


def against_deadline(
    times: ArrayLike, lines: Mapping[str, Any], crossings: Mapping[float, Any] | None = None
) -> Chart:
    """Responsiveness curves, with a circle at each deadline and height in `crossings`."""
    chart = curves(times, lines, xlabel=r"Deadline $\tau$ (s)", ylabel="Responsiveness $R$")
    axes = chart.figure.axes[0]
    seen = {time: height for time, height in (crossings or {}).items() if time <= np.max(times)}
    with styled():
        for time, height in seen.items():
            axes.plot(time, height, "o", color=style.INK, mfc=style.UP_FILL)
            axes.annotate(r"$\tau^*$", (time, height), (0, -12), textcoords="offset points")
    return chart


def winner_map(reliabilities: ArrayLike, boundary: ArrayLike) -> Chart:
    """Where each design wins, given the scaled crossover deadline at each reliability."""
    p, crossover = np.asarray(reliabilities, float), np.asarray(boundary, float)
    top = 1.05 * crossover.max()
    with canvas() as axes:
        axes.plot(p, crossover)
        axes.fill_between(p, crossover, color=style.COLOURS[0], alpha=0.15, linewidth=0)
        axes.text(0.35, 0.6 * top, "retrying (RB) wins", ha="center")
        axes.text(0.8, 0.04 * top, "voting (NVP) wins", ha="center")
        axes.set(xlim=(0, 1), ylim=(0, top), xlabel="Module reliability $p$")
        axes.set_ylabel(r"Deadline $\lambda\tau$ (mean run times)")
    return Chart(axes.figure, {"reliability": p.tolist(), "crossover": crossover.tolist()})
