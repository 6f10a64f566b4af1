"""Charts of a model that we have not seen: any names, any shape, any size of number."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import mpmath
import sympy

from derivations.report.diagrams import state_diagram
from derivations.report.fonts import math_label
from derivations.report.plots import Chart, bars, canvas


def column_diagram(
    rates: Mapping[tuple[Any, Any], Any], states: Sequence[Any], down: Collection[Any]
) -> Chart:
    """`state_diagram` with the `states` in a column."""
    return state_diagram(rates, list(states), down=down)


def elasticity_bars(elasticities: Mapping[str, Any], measure: str) -> Chart:
    """A bar for each name, the longest first."""
    ranked = sorted(elasticities, key=lambda name: -abs(elasticities[name]))
    lengths = {math_label(sympy.Symbol(name)): elasticities[name] for name in ranked}
    return bars(lengths, xlabel=f"Elasticity of the {measure} (% per %)")


def probability_curves(times: Sequence[Any], lines: Mapping[str, Sequence[Any]]) -> Chart:
    """Probabilities over time on logarithmic axes, also beyond the range of a double."""
    from matplotlib.ticker import MaxNLocator

    def orders(numbers: Sequence[Any]) -> list[float]:
        return [float(mpmath.log10(number)) if number else float("nan") for number in numbers]

    with canvas() as axes:
        for label, chances in lines.items():
            axes.plot(orders(times), orders(chances), label=label, marker="o" * (len(times) < 20))
        if not any(any(chances) for chances in lines.values()):
            axes.text(0.5, 0.5, "zero, or not known", ha="center", transform=axes.transAxes)
        axes.set(xlabel="Time $t$ (the model's unit)", ylabel="Probability")
        axes.margins(x=0.02)
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_data_interval()
            if 0 <= high - low < 2:
                axis.set_view_interval(math.floor(low) - 0.1, math.ceil(high) + 0.1)
            axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
            axis.set_major_formatter(lambda order, _: f"$10^{{{round(order)}}}$")
        axes.figure.legend(loc="outside upper center", ncols=2)
    return Chart(axes.figure, {"time": list(times), **lines})
