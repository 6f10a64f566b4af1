"""Showing a chart, and exporting it when the runner asks."""

import base64
import io
import os
from itertools import zip_longest
from pathlib import Path
from typing import Any

from derivations.files import csv_text
from derivations.protocol import FIGURE_FOLDER
from derivations.report.output import emit, require_plain_name
from derivations.report.plots import Chart, styled
from derivations.report.style import PNG_DPI
from derivations.results import encode_value

_SCREEN_DPI = 150

# No date and no version number, so that the same figure is the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
}


def figure(name: str, chart: Chart) -> None:
    """Show a chart. Under `derive run` it is also saved as PDF, SVG, PNG and CSV."""
    require_plain_name(name)
    png = _render(chart, "png")
    emit(
        {"image/png": base64.b64encode(png).decode(), "text/plain": f"Figure: {name}"},
        {"kind": "figure", "name": name},
        {"image/png": {"width": round(chart.figure.get_figwidth() * _SCREEN_DPI)}},
    )
    if folder := os.environ.get(FIGURE_FOLDER):
        save(chart, Path(folder), name, png)


def save(chart: Chart, folder: Path, name: str, png: bytes | None = None) -> None:
    """Write a chart as PDF, SVG, PNG and CSV. `png` spares rendering it a second time."""
    files = {"png": png or _render(chart, "png")}
    # The PNG has settled the layout; keeping it is quicker and makes the formats agree.
    chart.figure.set_layout_engine("none")
    files |= {suffix: _render(chart, suffix) for suffix in ("pdf", "svg")}
    rows = zip_longest(*encode_value(list(chart.data.values())))
    files["csv"] = csv_text(list(chart.data), rows).encode()
    folder.mkdir(parents=True, exist_ok=True)
    for suffix, content in files.items():
        (folder / f"{name}.{suffix}").write_bytes(content)


def _render(chart: Chart, file_format: str) -> bytes:
    buffer = io.BytesIO()
    with styled():
        chart.figure.savefig(
            buffer, format=file_format, dpi=PNG_DPI, metadata=_METADATA[file_format]
        )
    return buffer.getvalue()
