"""Block diagrams and timing charts of the arbiters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from derivations.papers.daisy_chain_arbiter import DaisyChain
from derivations.papers.ring_arbiter import Ring
from derivations.report import style
from derivations.report.plots import Chart, canvas

Interval = tuple[float, float]
Mark = tuple[str, str, float, float]  # signal, label, start, end

_HIGH = 0.42  # of the distance between two signals
_BOX = (0.52, 0.3)  # inches


def timing_chart(
    signals: Mapping[str, Sequence[Interval]],
    *,
    end: float,
    start: float = 0,
    spans: Sequence[Mark] = (),
    windows: Sequence[tuple[str, float, float]] = (),
) -> Chart:
    """A waveform for each of `signals`, top to bottom, high during its (rise, fall) intervals.

    Each of `spans`, (signal, label, start, end), is a labelled arrow above that signal. Each of
    `windows`, (signal, start, end), shades a time in which a request races. Times are in ns.
    """
    base = {name: -float(row) for row, name in enumerate(signals)}
    data: dict[str, list[Any]] = {"signal": [], "rises (ns)": [], "falls (ns)": []}
    start, end = float(start), float(end)
    with canvas(0.55 + 0.39 * len(signals)) as axes:
        for name, intervals in signals.items():
            edges = [float(time) for interval in sorted(intervals) for time in interval]
            times = np.clip([start, *edges, end], start, end)
            levels = base[name] + _HIGH * np.array([0, *[1, 0] * len(intervals)])
            lasts = np.diff(times) > 0  # so that no edge is drawn at the borders of the chart
            look = {"baseline": None, "color": style.INK, "linestyle": "-", "linewidth": 0.9}
            axes.stairs(levels[lasts], [start, *times[1:][lasts]], zorder=2, **look)
            data["signal"] += [name] * len(intervals)
            data["rises (ns)"] += edges[::2]
            data["falls (ns)"] += edges[1::2]
        for name, opens, closes in windows:
            low, high = base[name] - 0.08, base[name] + _HIGH + 0.08
            axes.fill_between([float(opens), float(closes)], low, high, color=style.DOWN_FILL, lw=0)
        for name, label, first, last in spans:
            _span(axes, label, float(first), float(last), base[name] + _HIGH + 0.13)
        axes.set(xlim=(start, end), ylim=(0.75 - len(signals), 1), xlabel="time (ns)")
        axes.set_yticks([level + _HIGH / 2 for level in base.values()], list(base), fontsize=9)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        axes.grid(axis="y", visible=False)
    return Chart(axes.figure, data)


def ring_timing() -> Chart:
    """Two visits to cell 1 of the thesis's ring: it serves at the first, and races at the next."""
    ring = Ring()
    d, passing = float(ring.gate_delay), float(ring.pass_time)
    held, released = passing + float(ring.grant_time), float(ring.release_time)
    third = held + passing  # cell 3 serves its device too
    back = third + held
    start, end = -0.12 * back, 1.12 * back
    return timing_chart(
        {
            "token at $C_1$": [(0, held), (back, back + passing)],
            "request $r_1$": [(start / 2, released - 3 * d), (back + d / 3, end)],
            "grant $A_1$": [(4 * d, released)],
            "token at $C_2$": [(held, third), (back + passing, back + 2 * passing)],
            "token at $C_3$": [(third, back), (back + 2 * passing, back + 3 * passing)],
        },
        start=start,
        end=end,
        spans=[
            ("token at $C_1$", "$T_1+T_2$", 0, held),
            ("grant $A_1$", "$T_3$", 0, released),
            ("request $r_1$", r"$\tau_4$", released, back - d),
            ("request $r_1$", "$2d$", back - d, back + d),
            ("token at $C_2$", "$T_1$", held, third),
        ],
        windows=[("request $r_1$", -d, d), ("request $r_1$", back - d, back + d)],
    )


def daisy_chain_timing() -> Chart:
    """The thesis's daisy chain idles, then serves device 2; device 1's race window is shaded."""
    chain = DaisyChain()
    raised = float(chain.request_delay)
    first = raised + float(chain.grant_delay)
    second = first + float(chain.cell_delay)
    serving = second + float(chain.acknowledge_delay)
    done = serving + float(chain.service_time)
    opens, closes = first - float(chain.setup_time), first + float(chain.hold_time)
    idle = -0.25 * done
    return timing_chart(
        {
            "$r_1$": [],
            "$r_2$": [(0, done)],
            "$BR$": [(raised, serving)],
            "$BG_1$": [(first, serving)],
            "$BG_2$": [(second, serving)],
            "$a_2$, $BUSY$": [(serving, done)],
        },
        start=idle,
        end=1.05 * done,
        spans=[
            ("$r_1$", "$T_{su}+T_h$", opens, closes),
            ("$r_2$", "$T_R$", idle, 0),
            ("$r_2$", "$T_c$", 0, done),
            ("$BR$", "$T_{BR}$", 0, raised),
            ("$BG_1$", "$T_{G1}$", raised, first),
            ("$BG_2$", "$T_p$", first, second),
            ("$a_2$, $BUSY$", "$T_A$", second, serving),
            ("$a_2$, $BUSY$", "$T_0$", serving, done),
        ],
        windows=[("$r_1$", opens, closes)],
    )


def ring_diagram() -> Chart:
    """Cells in a ring, each with its device."""
    with canvas(1.55) as axes:
        places = _cells(axes, 1.55, (0.7, 1.65, 2.7), "A")
        left, right = places[0] - _BOX[0] / 2, places[-1] + _BOX[0] / 2
        _line(axes, [right, 3.25, 3.25, 0.15, 0.15], [1, 1, 1.35, 1.35, 1])
        _arrow(axes, (0.15, 1), (left, 1))
        axes.text(1.7, 1.38, "token", ha="center", va="bottom")
    links = {"from": ["C1", "C2", "Cn"], "to": ["C2", "Cn", "C1"], "signal": ["token"] * 3}
    return Chart(axes.figure, links)


def daisy_chain_diagram() -> Chart:
    """A controller and a chain of cells, each with its device."""
    with canvas(1.6) as axes:
        places = _cells(axes, 1.6, (1.22, 2.1, 3.08), "a")
        _box(axes, 0.33, 1, "control")
        _arrow(axes, (0.33 + _BOX[0] / 2, 1), (places[0] - _BOX[0] / 2, 1))
        for x, label in ((0.77, "$BG_1$"), (1.66, "$BG_2$"), (2.62, "$BG_n$")):
            axes.text(x, 1.04, label, ha="center", va="bottom", fontsize=8)
        for x in places:
            _line(axes, [x, x], [1 + _BOX[1] / 2, 1.4])
        _line(axes, [places[-1], 0.33], [1.4, 1.4])
        _arrow(axes, (0.33, 1.4), (0.33, 1 + _BOX[1] / 2))
        axes.text(1.7, 1.42, "$BR$, $BUSY$", ha="center", va="bottom", fontsize=8)
    links = {"from": ["control", "C1", "C2"], "to": ["C1", "C2", "Cn"]}
    return Chart(axes.figure, links | {"signal": ["BG1", "BG2", "BGn"]})


def _cells(axes: Any, height: float, places: Sequence[float], grant: str) -> Sequence[float]:
    """Cells 1, 2 and n in a row above their devices, on axes that are measured in inches."""
    axes.figure.set_layout_engine("none")
    axes.set(position=(0, 0, 1, 1), xlim=(0, style.COLUMN_WIDTH), ylim=(0, height))
    axes.set_axis_off()
    top, bottom = 1 - _BOX[1] / 2, 0.22 + _BOX[1] / 2
    for x, index in zip(places, "12n", strict=True):
        _box(axes, x, 1, f"$C_{index}$")
        _box(axes, x, 0.22, f"device ${index}$")
        _arrow(axes, (x - 0.08, bottom), (x - 0.08, top))
        _arrow(axes, (x + 0.08, top), (x + 0.08, bottom))
        axes.text(x - 0.12, 0.6, f"$r_{index}$", ha="right", va="center")
        axes.text(x + 0.12, 0.6, f"${grant}_{index}$", ha="left", va="center")
    first, second, last = places
    half = _BOX[0] / 2
    _arrow(axes, (first + half, 1), (second - half, 1))
    _line(axes, [second + half, last - half - 0.14], [1, 1], dashes=":")
    _arrow(axes, (last - half - 0.14, 1), (last - half, 1))
    return places


def _box(axes: Any, x: float, y: float, label: str) -> None:
    from matplotlib.patches import Rectangle

    corner = (x - _BOX[0] / 2, y - _BOX[1] / 2)
    axes.add_patch(Rectangle(corner, *_BOX, facecolor=style.UP_FILL, edgecolor=style.INK, lw=0.8))
    axes.text(x, y, label, ha="center", va="center", fontsize=8)


def _line(axes: Any, x: Sequence[float], y: Sequence[float], dashes: str = "-") -> None:
    axes.plot(x, y, linestyle=dashes, color=style.INK, linewidth=0.8)


def _arrow(axes: Any, tail: Interval, head: Interval) -> None:
    look = {"arrowstyle": "-|>", "color": style.INK, "lw": 0.8, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", head, tail, arrowprops=look | {"mutation_scale": 8})


def _span(axes: Any, label: str, first: float, last: float, level: float) -> None:
    colour = style.COLOURS[0]
    axes.plot([first, last], [level, level], "|-", color=colour, linewidth=0.6, mew=0.6)
    axes.text((first + last) / 2, level + 0.08, label, ha="center", va="bottom", fontsize=8)
