"""Diagrams, timing charts and MTBF charts of the prefetching and polling arbiters."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import mpmath
import numpy as np

from derivations.papers.arbiters.charts import Lines, mtbf_curves, order_of
from derivations.papers.arbiters.diagrams import controlled_chain, shared_line, timing_chart
from derivations.papers.arbiters.prefetch import OURS, DaisyTiming, IndependentTiming, Reading
from derivations.papers.arbiters.prefetch.design import Timing
from derivations.report.charts import style
from derivations.report.charts.plots import Chart, styled
from derivations.report.charts.ranges import widened
from derivations.report.charts.sketch import BOX_HEIGHT, arrow, box, label, sketch, wire

_MOST_ORDERS = 28  # on one axis, before the familiar times beside it collide

_SERVICE = 200  # ns, where no timing is given
_LONGEST_SERVICE = 10  # times the delay beside it
_LINES = {"1": 1.25, "2": 0.95, "n": 0.65}  # heights, in inches


def request_rates(daisy: DaisyTiming, independent: IndependentTiming, yours: Any) -> list[float]:
    """From rare requests to saturation at these timings, and as far as `yours`.

    They lie closer together under heavy load, where the curves bend.
    """
    gate = float(daisy.gate_delay)
    slowest = max(daisy.service_time, independent.service_time, daisy.cell_delay, 100 * gate)
    low, high = widened(1e-3 / float(slowest), 3 / gate, yours)
    light = np.geomspace(low, 0.1 / gate, 16, endpoint=False)
    heavy = np.geomspace(0.1 / gate, high, 22)
    grid = [*light.tolist(), *heavy.tolist()]
    # A point of the grid may be `yours` but for a last bit, which varies by processor.
    others = [rate for rate in grid if not math.isclose(rate, float(yours))]
    return sorted([*others, float(yours)])


def tall_curves(
    rates: Sequence[float], lines: Lines, title: str, yours: tuple[Any, Any] | None = None
) -> Chart:
    """`mtbf_curves` with an axis that also holds a high plateau."""
    chart = mtbf_curves(rates, lines, title=title, yours=yours)
    axes = chart.figure.axes[0]
    low, high = axes.get_ylim()
    peak = max(order_of(max(values)) for values in lines.values())
    points_past_top = axes.lines[-1].get_marker() == "^"
    if np.isfinite(peak) and not points_past_top:
        axes.set_ylim(low, max(high, min(peak + 1, low + _MOST_ORDERS)))
    return chart


def best_design(
    rates: Sequence[float],
    lines: Lines,
    title: str,
    yours: tuple[Any, Any] | None = None,
    other_readings: Iterable[Lines] = (),
) -> Chart:
    """`mtbf_curves`, with a band that names the best design at each load.

    A hatched strip marks the loads at which another is best on one of the `other_readings`.
    """
    chart = mtbf_curves(rates, lines, title=title, yours=yours)
    if all(mpmath.isinf(values[0]) for values in lines.values()):
        return chart
    others, axes = list(other_readings), chart.figure.axes[0]
    fine = np.geomspace(rates[0], rates[-1], 400)
    best, fragile = _best(fine, rates, lines, others)
    with styled():
        chart.figure.set_figheight(3.5)
        low, high = axes.get_ylim()
        low -= 0.15 * (high - low)
        axes.set_ylim(low, high)
        for shade, (winner, left, right, width) in enumerate(_runs(fine, best)):
            axes.axvspan(left, right, 0, 0.08, color=("#E4E4E4", style.DOWN_FILL)[shade % 2], lw=0)
            if width > 55:  # of 400; a narrower band has no room for a name
                text = f"best: {winner}" if width > 110 else winner
                label(axes, (np.sqrt(left * right), low + 0.038 * (high - low)), text, fontsize=8)
        for hatched, left, right, _ in _runs(fine, fragile):
            if hatched:
                axes.axvspan(left, right, 0.08, 0.115, hatch="/////", fc="none", ec=style.INK, lw=0)
    best, fragile = _best(rates, rates, lines, others)
    return Chart(chart.figure, {**chart.data, "best": best, "depends on the reading": fragile})


def _best(
    at: Any, rates: Sequence[float], lines: Lines, others: Sequence[Lines]
) -> tuple[list[str], list[bool]]:
    """The best design `at` each rate, and whether any of the `others` has a different one."""

    def winners(curves: Lines) -> list[str]:
        orders = ([order_of(value) for value in curve] for curve in curves.values())
        heights = [np.interp(np.log(at), np.log(rates), np.minimum(y, 1e300)) for y in orders]
        return [list(curves)[place] for place in np.argmax(heights, axis=0)]

    each = [winners(curves) for curves in (lines, *others)]
    return each[0], [len(set(names)) > 1 for names in zip(*each, strict=True)]


def _runs(rates: Any, values: Sequence[Any]) -> Iterator[tuple[Any, float, float, int]]:
    """Each run of equal `values`: the value, the rates at its ends, and its length."""
    first = 0
    for value, run in groupby(values):
        width = len(list(run))
        yield value, rates[first], rates[min(first + width, len(rates) - 1)], width
        first += width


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


def daisy_chain_timing(timing: DaisyTiming | None = None, reading: Reading = OURS) -> Chart:
    """Device 2 asks while device 1 is served, without and with prefetching."""
    timing = timing or DaisyTiming(service_time=_SERVICE)
    reach = float(timing.lead_time + timing.cell_delay)
    sweep = reach + float(timing.acknowledge_delay)
    service = _drawn_service(timing, sweep)
    asks, late = service / 5, service + sweep
    chosen = asks + sweep + reach * reading.waits_for_fall
    opens, closes = (float(timing.lead_time + x) for x in (-timing.setup_time, timing.hold_time))
    last = max(late, chosen)
    start, end = -0.06 * last, 1.2 * last
    chart = timing_chart(
        {
            "$a_1$": [(0, service)],
            "$r_1$": [(start, service)],
            "$r_2$": [(asks, end)],
            "BDA $BG_2$": [(service + reach, late)],
            "BDA $a_2$": [(late, end)],
            "RDA $BG_2$": [(asks + reach, chosen)],
            "RDA $a_2$": [(max(service, chosen), end)],
        },
        start=start,
        end=end,
        spans=[
            ("$a_1$", "$T_0$", 0, service),
            ("$r_2$", "$s$", 0, asks),
            ("BDA $BG_2$", "$g_2$", service, service + reach),
            ("BDA $a_2$", "$T_A$", service + reach, late),
            ("RDA $BG_2$", "$g_2$", asks, asks + reach),
            ("RDA $a_2$", "$h_2$", asks, chosen),
        ],
        windows=[("$r_1$", service + opens, service + closes)],
    )
    return _owning_up(chart, timing, service)


def independent_timing(timing: IndependentTiming | None = None, reading: Reading = OURS) -> Chart:
    """Devices 2 and 3 ask close together while device 1 is served."""
    timing = timing or IndependentTiming(service_time=_SERVICE)
    window, decision = float(timing.window), float(timing.decision_time)
    service = _drawn_service(timing, decision)
    asks, granted = 0.45 * service, service + decision
    follows = asks + min(window, service - asks) / 2
    onset = follows if reading.timed_from_onset else asks
    end = 1.22 * granted
    chart = timing_chart(
        {
            "$a_1$": [(0, service)],
            "$r_2$": [(asks, end)],
            "$r_3$": [(follows, end)],
            "BIA race": [(service, service + window)],
            "RIA race": [(onset, asks + window)],
            "$a_2$": [(granted, end)],
        },
        start=-0.065 * granted,
        end=end,
        spans=[
            ("$a_1$", "$T_0$", 0, service),
            ("$r_2$", "$s$", 0, asks),
            ("$r_3$", "$t_M$", asks, asks + window),
            ("RIA race", "$d$", onset, service),
            ("$a_2$", "$T_D$", service, granted),
        ],
        windows=[("$r_3$", asks, asks + window)],
    )
    return _owning_up(chart, timing, service)


def polling_timing(timing: DaisyTiming | None = None) -> Chart:
    """One round of three polls, in which device 2 is served."""
    timing = timing or DaisyTiming(service_time=_SERVICE)
    poll, before, after = map(float, (timing.cell_delay, timing.setup_time, timing.hold_time))
    starts = poll + float(timing.acknowledge_delay)
    service = _drawn_service(timing, starts)
    done = starts + service
    third, again = done + poll, done + 2 * poll
    start, end = -0.075 * again, 1.09 * again
    chart = timing_chart(
        {
            "poll 1": [(0, poll), (again, again + poll)],
            "poll 2": [(poll, third)],
            "poll 3": [(third, again)],
            "$r_1$": [],
            "$r_2$": [(poll / 3, done)],
            "$a_2$": [(starts, done)],
        },
        start=start,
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
    return _owning_up(chart, timing, service)


def _drawn_service(timing: Timing, delay: float) -> float:
    """T₀, unless the `delay` would be too short to see beside it."""
    return min(float(timing.service_time), _LONGEST_SERVICE * delay)


def _owning_up(chart: Chart, timing: Timing, service: float) -> Chart:
    """Say on the axis if the service is not drawn to scale."""
    if service < float(timing.service_time):
        note = f"$T_0$ is cut from {float(timing.service_time):g} to {service:g}"
        with styled():
            chart.figure.axes[0].set_xlabel(f"Time (ns); {note}")
    return chart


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
