"""Showing a chart, and exporting it when the runner asks."""

import os
from itertools import zip_longest
from pathlib import Path

from derivations.figure_styles import DEFAULT_STYLE, FigureStyle
from derivations.files import csv_text
from derivations.report.charts.plots import Chart, styled
from derivations.report.charts.render import StyledFigure
from derivations.report.displays import picture
from derivations.report.output import emit, require_plain_name
from derivations.results import FIGURE_FOLDER, FIGURE_STYLE, encode_value


def figure(name: str, chart: Chart) -> None:
    """Show a chart. Under `derive run` it is also saved as PDF, SVG, PNG and CSV.

    Parameters
    ----------
    name : str
        Of the record and of the files: ASCII letters, digits, _ and -.
    chart : Chart

    Examples
    --------
    >>> from derivations import report
    >>> report.figure("gains", report.bars({"disks": 3}, xlabel="Gain"))
    Figure: gains
    """
    require_plain_name(name)
    sheet = StyledFigure(chart.figure, FigureStyle.parse([os.environ.get(FIGURE_STYLE, "")]))
    png = sheet.render("png")
    shown, metadata = picture(chart, png)
    emit(shown | {"text/plain": f"Figure: {name}"}, {"kind": "figure", "name": name}, metadata)
    if folder := os.environ.get(FIGURE_FOLDER):
        _write(chart, sheet, png, Path(folder), name)


def save(
    chart: Chart,
    folder: Path,
    name: str,
    png: bytes | None = None,
    *,
    style: FigureStyle = DEFAULT_STYLE,
) -> None:
    """Write a chart as PDF, SVG, PNG and CSV. `png` spares rendering it a second time."""
    sheet = StyledFigure(chart.figure, style)
    _write(chart, sheet, png or sheet.render("png"), folder, name)


def _write(chart: Chart, sheet: StyledFigure, png: bytes, folder: Path, name: str) -> None:
    # The PNG has settled the layout; keeping it is quicker and makes the formats agree.
    with styled():  # "none" would leave a placeholder, which costs a second drawing
        chart.figure.set_layout_engine(None)
    files = {"png": png} | {suffix: sheet.render(suffix) for suffix in ("pdf", "svg")}
    rows = zip_longest(*encode_value(list(chart.data.values())))
    files["csv"] = csv_text(list(chart.data), rows).encode()
    folder.mkdir(parents=True, exist_ok=True)
    for suffix, content in files.items():
        (folder / f"{name}.{suffix}").write_bytes(content)
