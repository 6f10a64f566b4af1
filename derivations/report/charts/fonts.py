"""Names in scripts that the collection's font lacks."""

from typing import Any

from derivations.latex import latex
from derivations.report.charts import style
from derivations.report.charts.plots import literal


def math_label(expression: Any) -> str:
    """A formula as a label: typeset, or as plain text if only another font has its letters."""
    return literal(str(expression)) if _missing(str(expression)) else f"${latex(expression)}$"


def lend_fonts(artist: Any) -> None:
    """Give each text in `artist` the installed fonts that it needs beside the usual one."""
    from matplotlib.text import Text

    for text in artist.findobj(Text):
        if families := _families_for(_missing(text.get_text())):
            text.set_fontfamily([style.RC["font.family"], *families])


def _families_for(letters: set[str]) -> list[str]:
    from matplotlib.font_manager import fontManager

    families: list[str] = []
    if not letters:
        return families
    # Matplotlib's own last resort draws a box for every letter.
    installed = (font for font in fontManager.ttflist if "Last Resort" not in font.name)
    for font in sorted(installed, key=lambda font: font.fname):
        if (lacking := _lacks(font.fname, letters)) < letters:
            letters = lacking
            families.append(font.name)
        if not letters:
            break
    return families


def _missing(text: str) -> set[str]:
    from matplotlib.font_manager import findfont

    letters = {letter for letter in text if not letter.isascii()}
    return _lacks(findfont(style.RC["font.family"]), letters) if letters else letters


def _lacks(path: str, letters: set[str]) -> set[str]:
    from matplotlib.font_manager import get_font

    return {letter for letter in letters if not get_font(path).get_char_index(ord(letter))}
