"""A tested channel's states, the sawtooth, and the map of the safety integrity levels."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from derivations.papers.safety import Design
from derivations.papers.safety.printed import SIL_LIMITS, M, lam_DD, lam_DU
from derivations.report.charts import style
from derivations.report.charts.plots import Chart, canvas, curves
from derivations.report.charts.ranges import mark, widened
from derivations.report.charts.state_diagram import state_diagram
from derivations.results import to_mpf

_EXPOSURE = r"Failures of a channel per test interval, $\lambda_D T$"
_USUAL_EXPOSURES = np.geomspace(1e-4, 100, 25)
_INTERVALS = 3


def channel() -> Chart:
    """The three states of one channel."""
    arrows = {
        ("works", "hidden"): lam_DU,
        ("works", "repair"): lam_DD,
        ("hidden", "repair"): "test",
        ("repair", "works"): 1 / M,
    }
    positions = {"works": (0, 1), "hidden": (2, 1), "repair": (1, 0)}
    return state_diagram(arrows, positions, down=["hidden", "repair"])


def sawtooth(
    design: Design,
    lines: Mapping[str, tuple[Callable[[Any], Any], Any]],
    title: str = "",
    teeth: int = 1,
) -> Chart:
    """For each label, a function of an array of hours over a few test intervals, and its mean.

    An interval has so many `teeth`, each of which is drawn with its edges sharp.
    """
    within = [1e-6, 0.001, 0.003, 0.01, 0.025, *np.linspace(0.05, 0.95, 19), 1 - 1e-6]
    x = np.round(np.add.outer(np.arange(_INTERVALS * teeth), within).ravel() / teeth, 9)
    hours = [Fraction(str(share)) * design.test_interval for share in x]
    chart = curves(
        x,
        {label: list(map(to_mpf, curve(hours))) for label, (curve, _) in lines.items()},
        xlabel="Time, in test intervals $t/T$",
        ylabel="Probability of failure on demand",
        title=title,
    )
    axes, means = chart.figure.axes[0], {}
    for (label, (_, mean)), colour in zip(lines.items(), style.COLOURS, strict=False):
        height = float(to_mpf(mean))
        axes.axhline(height, color=colour, linestyle=":", linewidth=1.1)
        means[f"mean, {label}"] = [height]
    axes.set_ylim(bottom=0)
    axes.ticklabel_format(axis="y", scilimits=(-2, 2))
    return Chart(chart.figure, {**chart.data, **means})


def along_exposure(design: Design) -> list[Design]:
    """The design, and its variants whose failure rates take λT from small to large."""
    own = design.dangerous_rate * design.test_interval
    usual = _USUAL_EXPOSURES[[0, -1]]
    low, high = widened(*usual, own)
    grid = [*np.geomspace(low, usual[0], 4), *_USUAL_EXPOSURES, *np.geomspace(usual[1], high, 4)]
    exposures = {Fraction(f"{x:.3g}") for x in grid} | {own}
    return [
        replace(design, dangerous_rate=x / design.test_interval) for x in sorted(exposures) if x
    ]


def sil_map(designs: list[Design], lines: Mapping[str, Any], yours: Design, pfd: Any) -> Chart:
    """The PFDavg of the `designs` by each method in `lines`, over the bands of the SILs."""
    data = {label: [float(y) or np.nan for y in line] for label, line in lines.items()}
    lowest = min((y for line in data.values() for y in line if y > 0), default=1)
    with canvas(3) as axes:
        limits = widened(max(min(lowest, 3e-6), 1e-9), 3, pfd)
        axes.set(yscale="log", ylim=limits, ylabel=r"PFD$_\mathrm{avg}$")
        # Thin bands have room for one name only.
        named = SIL_LIMITS if limits[0] > 1e-18 else ()
        for level, limit in SIL_LIMITS.items():
            shade = "#E4E4E4" if level % 2 else "#F3F3F3"
            axes.axhspan(float(limit) / 10, float(limit), color=shade, linewidth=0, zorder=0)
            if level in named:
                _beside(axes, float(limit) / 10**0.5, f"SIL {level}")
        if not named:
            _beside(axes, 1e-3, "SIL 1–4")
        axes.grid(visible=False)
        return _over_exposure(axes, designs, data, yours, pfd)


def ratios(designs: list[Design], lines: Mapping[str, Any], yours: Design) -> Chart:
    """The other `lines` over the first, which is exact. The star is on the second."""
    (_, exact), *others = lines.items()
    data = {
        label: [float(y / base) if base else np.nan for y, base in zip(line, exact, strict=True)]
        for label, line in others
    }
    own = dict(zip(designs, data[others[0][0]], strict=True)).get(yours, np.nan)
    lowest = min((y for line in data.values() for y in line if y > 0), default=1)
    with canvas() as axes:
        limits = widened(min(0.5, lowest / 1.2), 4, own, room=1.5)
        axes.set_yscale("log", base=2)
        axes.set(ylim=limits, ylabel="Ratio to exact")
        axes.yaxis.set_major_formatter("{x:g}")
        return _over_exposure(axes, designs, {"exact": [1] * len(designs)} | data, yours, own)


def _over_exposure(
    axes: Any, designs: list[Design], lines: Mapping[str, Any], yours: Design, star: Any
) -> Chart:
    x = list(map(_exposure, designs))
    axes.set(xscale="log", xlim=(x[0], x[-1]), xlabel=_EXPOSURE)
    for label, line in lines.items():
        axes.plot(x, line, label=label)
    marked = mark(axes, _exposure(yours), star)
    axes.figure.legend(loc="outside upper center", ncols=4, title=yours.voting, columnspacing=0.8)
    return Chart(axes.figure, {_EXPOSURE: x, **lines, **marked})


def _exposure(design: Design) -> float:
    return float(design.dangerous_rate * design.test_interval)


def _beside(axes: Any, height: float, text: str) -> None:
    axes.text(1.01, height, text, transform=axes.get_yaxis_transform(), va="center", size="small")
