"""Charts of a model that we have not seen: any names, any shape, any size of number."""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import mpmath

from derivations.latex import latex
from derivations.report import style
from derivations.report.plots import Chart, canvas, literal

_PITCH = 0.62  # inches from one state to the next
_BOX = (0.9, 0.32)
_LONGEST_LABEL = 24
_ARROW: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 9, "color": style.INK, "lw": 0.8}


def column_diagram(
    rates: Mapping[tuple[Any, Any], Any], states: Sequence[Any], down: Collection[Any]
) -> Chart:
    """The `states` in a column, with arrows down on the right and arrows up on the left."""
    from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

    level = {state: -_PITCH * number for number, state in enumerate(states)}
    moves = [pair for pair in rates if pair[0] != pair[1]]
    spans = {pair: states.index(pair[1]) - states.index(pair[0]) for pair in moves}
    long_moves = sorted(
        (pair for pair in moves if abs(spans[pair]) > 1), key=lambda p: abs(spans[p])
    )
    (width, height), half = _BOX, style.COLUMN_WIDTH / 2
    with canvas(_PITCH * len(states) - 0.1) as axes:
        axes.figure.set_layout_engine("none")
        axes.set(position=(0, 0, 1, 1), xlim=(-half, half), ylim=(min(level.values()) - 0.26, 0.26))
        axes.set_axis_off()
        for state, y in level.items():
            fill = style.DOWN_FILL if state in down else style.UP_FILL
            shape = "round,pad=0,rounding_size=0.08"
            corner = (-width / 2, y - height / 2)
            axes.add_patch(FancyBboxPatch(corner, *_BOX, shape, fc=fill, ec=style.INK))
            name = textwrap.fill(str(state), 14, max_lines=2, placeholder="…")
            axes.text(0, y, literal(name), ha="center", va="center", linespacing=0.9)
        for pair in moves:
            side = 1 if spans[pair] > 0 else -1
            start, end = level[pair[0]], level[pair[1]]
            label = f"${latex(rates[pair])}$" if len(str(rates[pair])) <= _LONGEST_LABEL else "…"
            if pair in long_moves:
                lanes = [other for other in long_moves if spans[other] * side > 0]
                bulge = 0.45 + 0.6 * (lanes.index(pair) + 1) / (len(lanes) + 1)
                x, bend = side * width / 2, -2 * bulge / abs(end - start)
                place = {"x": x + side * bulge, "ha": "center", "backgroundcolor": "white"}
            else:
                x, bend = side * 0.12, 0
                start, end = start - side * height / 2, end + side * height / 2
                place = {"x": x + side * 0.06, "ha": "left" if side > 0 else "right"}
            arc = f"arc3,rad={bend}"
            axes.add_patch(FancyArrowPatch((x, start), (x, end), connectionstyle=arc, **_ARROW))
            axes.text(y=(start + end) / 2, s=label, va="center", **place)
    data = {
        "from": [str(source) for source, _ in rates],
        "to": [str(target) for _, target in rates],
        "rate": [str(rate) for rate in rates.values()],
    }
    return Chart(axes.figure, data)


def probability_curves(times: Sequence[Any], lines: Mapping[str, Sequence[Any]]) -> Chart:
    """Probabilities over time on logarithmic axes, also beyond the range of a double."""
    from matplotlib.ticker import MaxNLocator

    def orders(numbers: Sequence[Any]) -> list[float]:
        return [float(mpmath.log10(number)) if number else float("nan") for number in numbers]

    with canvas() as axes:
        for label, chances in lines.items():
            axes.plot(orders(times), orders(chances), label=label)
        if not any(any(chances) for chances in lines.values()):
            axes.text(0.5, 0.5, "zero, or not known", ha="center", transform=axes.transAxes)
        axes.set(xlabel="Time $t$ (the model's unit)", ylabel="Probability")
        axes.margins(x=0)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
            axis.set_major_formatter(lambda order, _: f"$10^{{{round(order)}}}$")
        axes.figure.legend(loc="outside upper center", ncols=2)
    return Chart(axes.figure, {"time": list(times), **lines})
