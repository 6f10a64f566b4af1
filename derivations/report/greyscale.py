"""Turning a finished figure grey, for print."""

from typing import Any

import numpy as np

_LUMA = (0.299, 0.587, 0.114)  # ITU-R BT.601
_COLOURS = {
    "Line2D": ("color", "markerfacecolor", "markeredgecolor"),
    "Text": ("color",),
    "Patch": ("facecolor", "edgecolor", "hatchcolor"),
    "Collection": ("facecolor", "edgecolor", "hatchcolor"),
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
