"""Block diagrams and timing charts of the arbiters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from derivations.papers.arbiters.daisy_chain import DaisyChain
from derivations.papers.arbiters.ring import Ring
from derivations.report.charts import style
from derivations.report.charts.plots import Chart, canvas
from derivations.report.charts.sketch import BOX_HEIGHT, arrow, box, label, sketch, wire

Interval = tuple[float, float]
Mark = tuple[str, str, float, float]  # signal, label, start, end

_HIGH = 0.42  # of the distance between two signals
_CELL_WIDTH, _HALF = 0.55, BOX_HEIGHT / 2  # inches
_CONTROL, _CHAIN = 0.31, (1.21, 2.11, 3.09)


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
        for name, text, first, last in spans:
            _span(axes, text, float(first), float(last), base[name] + _HIGH + 0.13)
        axes.set(xlim=(start, end), ylim=(0.75 - len(signals), 1), xlabel="Time (ns)")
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
            ("$r_1$", r"$T_\mathrm{su}+T_h$", opens, closes),
            ("$r_2$", "$T_R$", idle, 0),
            ("$r_2$", "$T_c$", 0, done),
            ("$BR$", r"$T_\mathrm{BR}$", 0, raised),
            ("$BG_1$", r"$T_\mathrm{G1}$", raised, first),
            ("$BG_2$", "$T_p$", first, second),
            ("$a_2$, $BUSY$", "$T_A$", second, serving),
            ("$a_2$, $BUSY$", "$T_0$", serving, done),
        ],
        windows=[("$r_1$", opens, closes)],
    )


def ring_diagram() -> Chart:
    """Cells in a ring, each with its device."""
    with sketch(1.55) as axes:
        cell_row(axes, (0.7, 1.65, 2.7), "A")
        lap = [(2.7, 1), (3.25, 1), (3.25, 1.33), (0.15, 1.33), (0.15, 1)]
        wire(axes, *lap, (0.7 - _CELL_WIDTH / 2, 1), head=True)
        label(axes, (1.7, 1.42), "token")
    links = {"from": ["C1", "C2", "Cn"], "to": ["C2", "Cn", "C1"], "signal": ["token"] * 3}
    return Chart(axes.figure, links)


def daisy_chain_diagram() -> Chart:
    """A controller and a chain of cells, each with its device."""
    with sketch(1.6) as axes:
        controlled_chain(axes)
        shared_line(axes, 1.38, "$BR$, $BUSY$")
    links = {"from": ["control", "C1", "C2"], "to": ["C1", "C2", "Cn"]}
    return Chart(axes.figure, links | {"signal": ["BG1", "BG2", "BGn"]})


def cell_row(axes: Any, places: Sequence[float], grant: str) -> None:
    """On a sketch, cells 1, 2 and n in a row above their devices."""
    top, bottom = 1 - _HALF, 0.22 + _HALF
    for x, index in zip(places, "12n", strict=True):
        box(axes, (x, 1), f"$C_{index}$", width=_CELL_WIDTH)
        box(axes, (x, 0.22), f"device ${index}$", width=_CELL_WIDTH)
        arrow(axes, (x - 0.08, bottom), (x - 0.08, top))
        arrow(axes, (x + 0.08, top), (x + 0.08, bottom))
        label(axes, (x - 0.12, 0.6), f"$r_{index}$", ha="right")
        label(axes, (x + 0.12, 0.6), f"${grant}_{index}$", ha="left")
    first, second, last = places
    half = _CELL_WIDTH / 2
    arrow(axes, (first, 1), (second - half, 1))
    wire(axes, (second, 1), (last - half - 0.14, 1), (last - half, 1), dashes=":", head=True)


def controlled_chain(axes: Any) -> None:
    """On a sketch, the controller and the cells down which its grant runs."""
    cell_row(axes, _CHAIN, "a")
    box(axes, (_CONTROL, 1), "control", width=_CELL_WIDTH)
    arrow(axes, (_CONTROL, 1), (_CHAIN[0] - _CELL_WIDTH / 2, 1))
    for x, index in zip(_CHAIN, "12n", strict=True):
        label(axes, (x - _CELL_WIDTH / 2 - 0.17, 1.12), f"$BG_{index}$", fontsize=8)


def shared_line(axes: Any, level: float, name: str, shift: float = 0, dashes: str = "-") -> None:
    """A line above a `controlled_chain`, on which any cell signals to the controller."""
    for x in _CHAIN:
        wire(axes, (x + shift, 1), (x + shift, level), dashes=dashes)
    down = [(_CONTROL - shift, y) for y in (level, 1.1 + _HALF, 1 + _HALF)]
    wire(axes, (_CHAIN[-1] + shift, level), *down, dashes=dashes, head=True)
    label(axes, (1.68, level + 0.09), name, fontsize=8)


def _span(axes: Any, text: str, first: float, last: float, level: float) -> None:
    colour = style.COLOURS[0]
    axes.plot([first, last], [level, level], "|-", color=colour, linewidth=0.6, mew=0.6)
    label(axes, ((first + last) / 2, level + 0.08), text, va="bottom", fontsize=8)
