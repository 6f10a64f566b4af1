"""What a display is made of: a picture, or tables and notes."""

import base64
import re
from collections.abc import Iterable, Sequence
from typing import Any

from derivations.figure_styles import DEFAULT_STYLE
from derivations.report.charts.plots import Chart
from derivations.report.charts.render import StyledFigure
from derivations.report.charts.style import SCREEN_DPI
from derivations.report.output import as_markdown
from derivations.report.tables import markdown_of, table_cell

View = tuple[dict[str, Any], dict[str, Any]]  # contents and metadata, both by MIME type


class Math(str):
    """A cell of LaTeX that we wrote, where any other string is text."""


def picture(chart: Chart, png: bytes | None = None) -> View:
    """A chart at its size on a screen. `png` spares rendering it."""
    png = png or StyledFigure(chart.figure, DEFAULT_STYLE).render("png")
    width = round(chart.figure.get_figwidth() * SCREEN_DPI)
    return {"image/png": base64.b64encode(png).decode()}, {"image/png": {"width": width}}


def page(*parts: str) -> View:
    """Pieces of Markdown, one below the other."""
    return {"text/markdown": "\n\n".join(filter(None, parts))}, {}


def markdown_table(
    header: Sequence[Any], rows: Iterable[Sequence[Any]], *, digits: int = 12
) -> str:
    """A table with the cells of `report.table`: text stays text, and SymPy is typeset."""
    return markdown_of(
        [
            [{"math": x} if isinstance(x, Math) else table_cell(x, digits) for x in row]
            for row in (header, *rows)
        ]
    )


def markdown_notes(notes: Iterable[str]) -> str:
    """A paragraph of text for each note."""
    # A first character that is no letter could start a list or a heading.
    return "\n\n".join(
        re.sub("^[^A-Za-z&<]", lambda first: f"&#{ord(first[0])};", as_markdown(note))
        for note in notes
    )
