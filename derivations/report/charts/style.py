"""The one figure style: a journal column wide, legible in greyscale, and repeatable."""

from typing import Any

from cycler import cycler

COLUMN_WIDTH = 3.4  # inches
PAGE_WIDTH = 7.0  # both columns
SLIDE = (10.0, 5.625)
SLIDE_ZOOM = 2.0  # 9 pt type becomes 18 pt
PNG_DPI = 300
SCREEN_DPI = 150

# From Okabe and Ito's palette for colour-blind readers. Dashes tell the curves apart in greyscale.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", (0, (5, 1.5)), "-.", (0, (2.5, 1.2)), (0, (7, 1.3, 1, 1.3, 1, 1.3)), (0, (9, 2)))
INK = "#222222"
UP_FILL = "#FFFFFF"
DOWN_FILL = "#F2C9AE"

RC: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.2,
    # Publishers refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
    # Without a salt, the identifiers in an SVG are random.
    "svg.hashsalt": "derivations",
}
