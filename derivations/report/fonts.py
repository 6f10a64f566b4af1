"""Names in scripts that the collection's font lacks."""

from typing import Any

from derivations.latex import latex
from derivations.report import style
from derivations.report.plots import literal


def math_label(expression: Any) -> str:
    """A formula as a label: typeset, or as plain text if only another font has its letters."""
    return literal(str(expression)) if _missing(str(expression)) else f"${latex(expression)}$"


def lend_fonts(artist: Any) -> None:
    """Give each text in `artist` the installed fonts that it needs beside the usual one."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    installed = sorted(font_manager.fontManager.ttflist, key=lambda font: font.fname)
    for text in artist.findobj(Text):
        missing, families = _missing(text.get_text()), [style.RC["font.family"]]
        for font in installed if missing else []:
            # Matplotlib's own last resort draws a box for every letter.
            if missing and "Last Resort" not in font.name and _lacks(font.fname, missing) < missing:
                missing = _lacks(font.fname, missing)
                families.append(font.name)
                text.set_fontfamily(families)


def _missing(text: str) -> set[str]:
    from matplotlib.font_manager import findfont

    letters = {letter for letter in text if not letter.isascii()}
    return _lacks(findfont(style.RC["font.family"]), letters) if letters else letters


def _lacks(path: str, letters: set[str]) -> set[str]:
    from matplotlib.font_manager import get_font

    return {letter for letter in letters if not get_font(path).get_char_index(ord(letter))}
