"""A chart that follows sliders."""

import inspect
import os
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from IPython.display import display

from derivations.protocol import FIGURE_FOLDER
from derivations.report.figures import figure
from derivations.report.output import emit
from derivations.report.plots import Chart


def explorer(draw: Callable[..., Chart], /, **ranges: tuple[float, float, float]) -> None:
    """A slider for each (low, high, step) in `ranges`, which starts at the default of `draw`.

    Under the runner nobody can move them, and widgets have random names, so a note stands in.
    """
    if os.environ.get(FIGURE_FOLDER):
        draw()
        emit({"text/plain": f"Run this cell in JupyterLab for sliders: {', '.join(ranges)}."})
        return
    import ipywidgets

    defaults = inspect.signature(draw).parameters
    sliders = {}
    for name, (low, high, step) in ranges.items():
        whole = all(isinstance(number, int) for number in (low, high, step))
        sliders[name] = (ipywidgets.IntSlider if whole else ipywidgets.FloatSlider)(
            defaults[name].default, min=low, max=high, step=step, continuous_update=False
        )
        sliders[name].description = name
        sliders[name].style.description_width = f"{max(map(len, ranges)) + 1}ch"
        sliders[name].layout.width = "34em"
        decimals = max(0, -Decimal(str(step)).adjusted())
        sliders[name].readout_format = "d" if whole else f".{decimals + 1}f"

    def redraw(**values: Any) -> None:
        figure("explorer", draw(**values))

    display(ipywidgets.VBox([*sliders.values(), ipywidgets.interactive_output(redraw, sliders)]))
