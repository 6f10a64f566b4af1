"""Making a figure follow the reader's parameters: its swept values, its range, their own point."""

import math
from collections.abc import Iterable
from typing import Any

import sympy

from derivations.report.charts import style


def scaled(choices: Iterable[Any], default: Any, yours: Any) -> list[Any]:
    """`choices` that were made for the `default` of a parameter, moved in proportion to `yours`.

    They come back as exact rationals in rising order, and `yours` is among them. Moved choices
    keep three digits, to fit a legend. Zero has no proportion, and leaves them where they are.

    Examples
    --------
    >>> scaled([2, 20, 200], default=20, yours=5)
    [1/2, 5, 50]
    """
    default, yours, values = _exact(default), _exact(yours), set(map(_exact, choices))
    if yours and default and yours != default:
        values = {_exact((value * yours / default).evalf(3)) for value in values - {default}}
    return sorted(values | {yours})


def widened(low: Any, high: Any, *points: Any, room: float = 3) -> tuple[float, float]:
    """A range for a logarithmic axis that holds the `points` too, with a factor of `room` to spare.

    A point that is inside already changes nothing, nor does one that such an axis cannot show.

    Examples
    --------
    >>> widened(1, 100, 50, 1000)
    (1.0, 3000.0)
    """
    shown = [float(point) for point in points if point is not None and 0 < float(point) < math.inf]
    lows = [point / room for point in shown if point < float(low)]
    highs = [point * room for point in shown if point > float(high)]
    return min([float(low), *lows]), max([float(high), *highs])


def mark(axes: Any, x: Any, y: Any) -> dict[str, list[float]]:
    """Put a star on the reader's own point, and return the columns that it adds to a chart's data.

    Set the scales first: a point that they cannot show is left out.

    Examples
    --------
    >>> from derivations.report import canvas
    >>> with canvas() as axes:
    ...     mark(axes, 2, 0.5)
    {'your x': [2.0], 'your y': [0.5]}
    """
    point = float(x), float(y)
    scales = axes.get_xscale(), axes.get_yscale()
    if not all(map(_can_show, point, scales)):
        return {}
    look = {"color": style.INK, "markerfacecolor": "white", "markeredgewidth": 0.8}
    axes.plot(*point, "*", markersize=9, label="yours", zorder=5, clip_on=False, **look)
    return {"your x": [point[0]], "your y": [point[1]]}


def _can_show(value: float, scale: str) -> bool:
    return math.isfinite(value) and (value > 0 or scale != "log")


def _exact(number: Any) -> Any:
    return sympy.Rational(str(number))
