"""Showing the solvers' objects in Jupyter.

A class of `derivations.NAME` inherits from `Displayable`, and the module NAME of this package
registers a function for it with `view`. That module is loaded when the first such object is shown.
"""

from functools import singledispatch
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from derivations.report.charts.plots import Chart
from derivations.report.displays.parts import (
    Math,
    View,
    markdown_notes,
    markdown_table,
    page,
    picture,
)

__all__ = ["Math", "View", "bundle", "markdown_notes", "markdown_table", "page", "picture", "view"]


@singledispatch
def view(thing: Any) -> View:
    """What Jupyter shows for `thing`."""
    raise NotImplementedError(f"no view of a {type(thing).__name__} is registered")


view.register(Chart, picture)


def bundle(thing: Any) -> View:
    """The `view` of `thing`. Should that fail, its `repr` and the reason: the cell did its work."""
    for kind in type(thing).__mro__:
        if kind.__module__.startswith("derivations."):
            module = f"{__name__}.{kind.__module__.split('.')[1]}"
            if find_spec(module):
                import_module(module)
    try:
        return view(thing)
    except Exception as error:
        return {"text/plain": f"{thing!r}\n(not shown: {type(error).__name__}: {error})"}, {}
