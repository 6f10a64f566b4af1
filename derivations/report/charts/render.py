"""A matplotlib figure as the bytes of a PNG, PDF or SVG file, in colour or in grey."""

import io
import re
from typing import Any

import numpy as np

from derivations.figure_styles import FigureStyle
from derivations.report.charts import style
from derivations.report.charts.fonts import lend_fonts
from derivations.report.charts.plots import styled

_LUMA = (0.299, 0.587, 0.114)  # ITU-R BT.601
_COLOURS = {
    "Line2D": ("color", "markerfacecolor", "markeredgecolor"),
    "Text": ("color",),
    "Patch": ("facecolor", "edgecolor", "hatchcolor"),
    "Collection": ("facecolor", "edgecolor", "hatchcolor"),
}

# No date and no version number, so that the same figure is the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
}


def turn_grey(figure: Any) -> None:
    """Replace each colour in a matplotlib figure by the grey that is as light."""
    from matplotlib.cm import ScalarMappable

    for artist in figure.findobj():
        if isinstance(artist, ScalarMappable) and artist.get_array() is not None:
            _grey_mapped(artist)
        else:
            _grey_plain(artist)
        # The box of a text and the arrow of an annotation are not among its children.
        if hasattr(artist, "get_bbox_patch"):
            _grey_plain(artist.get_bbox_patch())
            _grey_plain(getattr(artist, "arrow_patch", None))


def _grey_plain(artist: Any) -> None:
    from matplotlib.colors import to_rgba_array

    kinds = [kind.__name__ for kind in type(artist).__mro__]
    for name in (name for kind in kinds for name in _COLOURS.get(kind, ())):
        # Before matplotlib 3.11, hatching has no colour of its own.
        colours = to_rgba_array(getattr(artist, f"get_{name}", list)())
        if np.ptp(colours[:, :3], axis=1).any():
            greys = _grey(colours)
            getattr(artist, f"set_{name}")(greys if "Collection" in kinds else tuple(greys[0]))


def _grey_mapped(artist: Any) -> None:
    from matplotlib.colors import ListedColormap

    data, colour_map = artist.get_array(), artist.get_cmap()
    if data.ndim == 3:
        artist.set_array(_grey(artist.to_rgba(data)))
    extremes = {"bad": colour_map.get_bad(), "under": colour_map.get_under()}
    extremes["over"] = colour_map.get_over()
    greys = ListedColormap(_grey(colour_map(np.arange(colour_map.N))))
    artist.set_cmap(greys.with_extremes(**{key: _grey(rgba) for key, rgba in extremes.items()}))


def _grey(colours: Any) -> Any:
    greys = np.array(colours, dtype=float)
    greys[..., :3] = np.clip(greys[..., :3] @ _LUMA, 0, 1)[..., None]
    return greys


class StyledFigure:
    """A figure on the sheet of its style, which changes the figure in place.

    A plot is laid out anew to fill the sheet. A drawing would be distorted by that, so it keeps
    its shape and stands in the middle. A slide is a small sheet magnified, type and lines too.
    """

    def __init__(self, figure: Any, chosen: FigureStyle) -> None:
        from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
        from matplotlib.transforms import Bbox

        self._figure, self._frame, self._zoom = figure, None, 1.0
        lend_fonts(figure)
        if chosen.greyscale:
            turn_grey(figure)
        width, height = size = tuple(figure.get_size_inches())
        is_plot = bool(figure.axes) and figure.axes[0].axison
        if chosen.size == "two-column":
            size = (style.PAGE_WIDTH if is_plot else max(style.PAGE_WIDTH, width), height)
        elif chosen.size == "slide":
            wide, high = style.SLIDE
            fits = high / height if is_plot else min(high / height, wide / width)
            self._zoom = min(style.SLIDE_ZOOM, fits)
            size = (wide / self._zoom, high / self._zoom)
        if size == (width, height):
            return
        if is_plot:
            figure.set_size_inches(size)
            engine = figure.get_layout_engine()
            if not isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine):
                figure.set_layout_engine("constrained")
        else:
            self._frame = Bbox.from_bounds((width - size[0]) / 2, (height - size[1]) / 2, *size)

    def render(self, file_format: str) -> bytes:
        """The file's content."""
        buffer = io.BytesIO()
        options: dict[str, Any] = {"metadata": _METADATA[file_format], "bbox_inches": self._frame}
        with styled():
            self._figure.savefig(
                buffer, format=file_format, dpi=style.PNG_DPI * self._zoom, **options
            )
        content = buffer.getvalue()
        return content if self._zoom == 1 else _MAGNIFY[file_format](content, self._zoom)


def _magnify_png(content: bytes, zoom: float) -> bytes:
    """The pixels are there already; the resolution that the file states makes them larger."""
    from PIL import Image

    buffer = io.BytesIO()
    Image.open(io.BytesIO(content)).save(buffer, "png", dpi=(style.PNG_DPI,) * 2)
    return buffer.getvalue()


def _magnify_pdf(content: bytes, zoom: float) -> bytes:
    from pypdf import PdfWriter

    writer, buffer = PdfWriter(clone_from=io.BytesIO(content)), io.BytesIO()
    writer.pages[0].scale_by(zoom)
    writer.pages[0].compress_content_streams()
    writer.write(buffer)
    return buffer.getvalue()


def _magnify_svg(content: bytes, zoom: float) -> bytes:
    def magnified(match: re.Match[bytes]) -> bytes:
        return b'%s="%gpt"' % (match[1], float(match[2]) * zoom)

    return re.sub(rb'(width|height)="([\d.]+)pt"', magnified, content, count=2)


_MAGNIFY = {"png": _magnify_png, "pdf": _magnify_pdf, "svg": _magnify_svg}
