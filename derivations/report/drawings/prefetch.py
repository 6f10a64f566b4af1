"""Drawings of the prefetching and polling arbiters, and the chart that compares all designs."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import mpmath
import numpy as np

from derivations.papers.prefetch_arbiters import DaisyTiming, IndependentTiming
from derivations.report import style
from derivations.report.drawings.arbiter_charts import mtbf_curves
from derivations.report.drawings.arbiters import controlled_chain, shared_line, timing_chart
from derivations.report.drawings.sketch import BOX_HEIGHT, arrow, box, label, sketch, wire
from derivations.report.plots import Chart, styled

_SERVICE = 200  # ns; short, so that the other delays can be seen beside it
_LINES = {"1": 1.25, "2": 0.95, "n": 0.65}  # heights, in inches
_MOST_ORDERS = 28  # on one axis, before the familiar times beside it collide


def daisy_chain_diagram() -> Chart:
    """The daisy chain, with the line that prefetching adds."""
    with sketch(1.85) as axes:
        controlled_chain(axes)
        shared_line(axes, 1.36, "$BR$, $BUSY$", shift=-0.1)
        shared_line(axes, 1.62, "$SACK$: next device chosen (RDA only)", shift=0.1, dashes="--")
    links = [("control", "cells", "BG"), ("cells", "control", "BR, BUSY, SACK")]
    return _with_links(axes, links)


def independent_diagram() -> Chart:
    """The resolver, and the memory that prefetching adds."""
    with sketch(1.5) as axes:
        _device_lines(axes)
        box(axes, (0.95, 0.95), "resolver:\nwho was\nfirst?", width=0.8, height=0.9)
        box(axes, (2.4, 0.95), "grant\nmemory\n(RIA only)", width=0.9, height=0.9, dashes="--")
        for y in _LINES.values():
            arrow(axes, (1.35, y), (1.95, y))
        wire(axes, (2.4, 0.5), (2.4, 0.25), (0.95, 0.25), (0.95, 0.5), head=True)
        label(axes, (1.68, 0.13), "free to choose again")
    links = [("devices", "resolver", "r"), ("resolver", "memory", "winner")]
    return _with_links(axes, [*links, ("memory", "devices", "a"), ("memory", "resolver", "free")])


def polling_diagram() -> Chart:
    """A counter that selects one request line at a time for a single flip-flop."""
    with sketch(1.5) as axes:
        _device_lines(axes)
        for x, side, name in ((0.85, 1.42, "selector"), (2.55, 1.98, "decoder")):
            box(axes, (x, 0.95), name, width=0.6, height=0.9)
            wire(axes, (side, 0.25), (x, 0.25), (x, 0.5), head=True)
            label(axes, ((side + x) / 2, 0.15), "address")
        box(axes, (1.7, 0.95), "flip-flop", width=0.56)
        box(axes, (1.7, 0.25), "counter", width=0.56)
        arrow(axes, (1.15, 0.95), (1.42, 0.95))
        arrow(axes, (1.98, 0.95), (2.25, 0.95))
        arrow(axes, (1.7, 0.25), (1.7, 0.95 - BOX_HEIGHT / 2))
        label(axes, (1.87, 0.6), "poll")
    links = [("counter", "selector", "address"), ("selector", "flip-flop", "r")]
    return _with_links(axes, [*links, ("flip-flop", "decoder", "a")])


def daisy_chain_timing() -> Chart:
    """Device 2 asks while device 1 is served, without and with prefetching."""
    timing = DaisyTiming(service_time=_SERVICE)
    asks = 40
    reach = float(timing.lead_time + timing.cell_delay)
    sweep = reach + float(timing.acknowledge_delay)
    late = _SERVICE + sweep
    opens, closes = (float(timing.lead_time + x) for x in (-timing.setup_time, timing.hold_time))
    end = late + 70
    return timing_chart(
        {
            "$a_1$": [(0, _SERVICE)],
            "$r_1$": [(-20, _SERVICE)],
            "$r_2$": [(asks, end)],
            "BDA $BG_2$": [(_SERVICE + reach, late)],
            "BDA $a_2$": [(late, end)],
            "RDA $BG_2$": [(asks + reach, asks + sweep)],
            "RDA $a_2$": [(_SERVICE, end)],
        },
        start=-20,
        end=end,
        spans=[
            ("$a_1$", "$T_0$", 0, _SERVICE),
            ("$r_2$", "$s$", 0, asks),
            ("BDA $BG_2$", "$g_2$", _SERVICE, _SERVICE + reach),
            ("BDA $BG_2$", "$T_A$", _SERVICE + reach, late),
            ("RDA $BG_2$", "$g_2$", asks, asks + reach),
            ("RDA $BG_2$", "$T_A$", asks + reach, asks + sweep),
        ],
        windows=[("$r_1$", _SERVICE + opens, _SERVICE + closes)],
    )


def independent_timing() -> Chart:
    """Devices 2 and 3 ask close together while device 1 is served."""
    timing = IndependentTiming(service_time=_SERVICE)
    asks, window = 90, float(timing.window)
    granted = _SERVICE + float(timing.decision_time)
    end = granted + 50
    return timing_chart(
        {
            "$a_1$": [(0, _SERVICE)],
            "$r_2$": [(asks, end)],
            "$r_3$": [(asks + window / 2, end)],
            "BIA race": [(_SERVICE, _SERVICE + window)],
            "RIA race": [(asks, asks + window)],
            "$a_2$": [(granted, end)],
        },
        start=-15,
        end=end,
        spans=[
            ("$a_1$", "$T_0$", 0, _SERVICE),
            ("$r_2$", "$s$", 0, asks),
            ("$r_3$", "$t_M$", asks, asks + window),
            ("RIA race", "$d$", asks, _SERVICE),
            ("$a_2$", "$T_D$", _SERVICE, granted),
        ],
        windows=[("$r_3$", asks, asks + window)],
    )


def polling_timing() -> Chart:
    """One round of three polls, in which device 2 is served."""
    timing = DaisyTiming(service_time=_SERVICE)
    poll, before, after = map(float, (timing.cell_delay, timing.setup_time, timing.hold_time))
    starts = poll + float(timing.acknowledge_delay)
    done = starts + _SERVICE
    third, again, end = done + poll, done + 2 * poll, done + 2.6 * poll
    return timing_chart(
        {
            "poll 1": [(0, poll), (again, end)],
            "poll 2": [(poll, third)],
            "poll 3": [(third, again)],
            "$r_1$": [],
            "$r_2$": [(poll / 3, done)],
            "$a_2$": [(starts, done)],
        },
        start=-35,
        end=end,
        spans=[
            ("poll 1", "$T_p$", 0, poll),
            ("$r_1$", r"$\tau$", after, again - before),
            ("$a_2$", "$T_A$", poll, starts),
            ("$a_2$", "$T_0$", starts, done),
            ("$a_2$", "$T_p$", done, third),
        ],
        windows=[("$r_1$", edge - before, edge + after) for edge in (0, again)],
    )


def tall_curves(rates: Sequence[float], lines: Mapping[str, Sequence[Any]], title: str) -> Chart:
    """`mtbf_curves` with an axis that also holds a high plateau."""
    chart = mtbf_curves(rates, lines, title=title)
    axes = chart.figure.axes[0]
    low, high = axes.get_ylim()
    peak = max(float(mpmath.log10(max(values))) for values in lines.values())
    if np.isfinite(peak):
        axes.set_ylim(low, max(high, min(peak + 1, low + _MOST_ORDERS)))
    return chart


def best_design(rates: Sequence[float], lines: Mapping[str, Sequence[Any]], title: str) -> Chart:
    """`mtbf_curves`, with a band that names the best design at each load."""
    chart = mtbf_curves(rates, lines, title=title)
    if any(mpmath.isinf(values[0]) for values in lines.values()):
        return chart
    orders = {name: np.array([float(mpmath.log10(v)) for v in lines[name]]) for name in lines}
    fine = np.geomspace(rates[0], rates[-1], 400)
    heights = [np.interp(np.log(fine), np.log(rates), order) for order in orders.values()]
    names, axes, first = list(lines), chart.figure.axes[0], 0
    with styled():
        chart.figure.set_figheight(3.3)
        low, high = axes.get_ylim()
        axes.set_ylim(low - 0.1 * (high - low), high)
        for shade, (winner, run) in enumerate(groupby(np.argmax(heights, axis=0))):
            width = len(list(run))
            left, right = fine[first], fine[min(first + width, len(fine) - 1)]
            axes.axvspan(left, right, 0, 0.08, color=("#E4E4E4", style.DOWN_FILL)[shade % 2], lw=0)
            if width > 55:  # of 400; a narrower band has no room for a name
                text = f"best: {names[winner]}" if width > 110 else names[winner]
                label(axes, (np.sqrt(left * right), low - 0.058 * (high - low)), text, fontsize=8)
            first += width
    best = [max(lines, key=lambda name: lines[name][i]) for i in range(len(rates))]
    return Chart(chart.figure, {**chart.data, "best": best})


def _device_lines(axes: Any) -> None:
    """The requests coming in on the left, and the answers going out on the right."""
    for index, y in _LINES.items():
        arrow(axes, (0.25, y), (0.55, y))
        arrow(axes, (2.85, y), (3.15, y))
        label(axes, (0.14, y), f"$r_{index}$")
        label(axes, (3.27, y), f"$a_{index}$")


def _with_links(axes: Any, links: Sequence[tuple[str, str, str]]) -> Chart:
    columns = zip(*links, strict=True)
    return Chart(axes.figure, dict(zip(("from", "to", "signal"), columns, strict=True)))
