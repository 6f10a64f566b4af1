"""A chart that follows sliders."""

import inspect
import os
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from IPython.display import display

from derivations.figure_styles import DEFAULT_STYLE
from derivations.report.charts.plots import Chart
from derivations.report.charts.render import StyledFigure
from derivations.report.charts.style import SCREEN_DPI
from derivations.report.displays import picture
from derivations.report.output import as_html, emit
from derivations.results import FIGURE_FOLDER


def explorer(draw: Callable[..., Chart], /, **ranges: tuple[float, float, float]) -> None:
    """A slider for each (low, high, step) in `ranges`, which starts at the default of `draw`.

    Under the runner nobody can move them, and widgets have random names, so the picture at the
    defaults stands in. A viewer without widgets shows that picture too.

    Parameters
    ----------
    draw
        A function that returns a `Chart`, with a default for each argument.
    **ranges
        By argument. Whole numbers make a slider of whole numbers.

    Examples
    --------
    >>> from derivations.report import curves
    >>> def draw(rate=1.0):
    ...     return curves([0, 1], {"failures": [0, rate]}, xlabel="Time", ylabel="Count")
    >>> explorer(draw, rate=(0.1, 2, 0.1))
    Panel(...)
    """
    if os.environ.get(FIGURE_FOLDER):
        shown, metadata = picture(draw())
        note = f"At the defaults. Run this cell in JupyterLab for sliders: {', '.join(ranges)}."
        emit(shown | {"text/plain": "The chart that the sliders move"}, metadata=metadata)
        emit({"text/html": f"<p>{as_html(note)}</p>", "text/plain": note})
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

    # Not an Output widget: with one, papermill now and then waits forever (nbclient#312).
    image, problem = ipywidgets.Image(format="png"), ipywidgets.Label()

    def redraw() -> Chart:
        chart = draw(**{name: slider.value for name, slider in sliders.items()})
        image.value = StyledFigure(chart.figure, DEFAULT_STYLE).render("png")
        image.width = round(chart.figure.get_figwidth() * SCREEN_DPI)
        return chart

    def on_move(_: Any) -> None:
        try:
            redraw()
            problem.value, image.layout.visibility = "", "visible"
        except Exception as error:  # JupyterLab would show it only in its log
            problem.value, image.layout.visibility = f"{type(error).__name__}: {error}", "hidden"

    shown, metadata = picture(redraw(), bytes(image.value))
    for slider in sliders.values():
        slider.observe(on_move, "value")

    class Panel(ipywidgets.VBox):
        """One output in two forms, of which a viewer shows the first that it can."""

        def _repr_mimebundle_(self, **options: Any) -> Any:
            return super()._repr_mimebundle_(**options) | shown, metadata

    display(Panel([*sliders.values(), ipywidgets.VBox([problem, image])]))
