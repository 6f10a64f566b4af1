"""`formulas.tex` and booktabs tables, for pdflatex."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pylatexenc.latexencode import UnicodeToLatexEncoder

from derivations.latex.line_breaks import breakable, lines_of

Cell = Mapping[str, Any]

_LONG_CELL = 40  # characters; a table with a longer text wraps
_SHORT_CELL = 15  # in such a table, a column with no longer text keeps its own width
_MANY_ROWS = 25

# A tabular is one box, while the rows of a bare \halign break across pages and columns. Unlike
# longtable, that needs no package and works in two-column mode.
_BREAKING = r"""% In a float or a box this is a tabular. Elsewhere it breaks across pages.
\ifinner\def\DerivedBegin#1{\begin{tabular}{#1}}\def\DerivedEnd{\end{tabular}}%
\else\noindent\par\vskip6\baselineskip\penalty0\vskip-5\baselineskip\let\\\cr
  \def\DerivedBegin#1{\halign\bgroup&\hskip\tabcolsep\strut##\unskip\hfil\hskip\tabcolsep\cr}%
  \def\DerivedEnd{\egroup\bigskip}\fi"""
# Each column has room for its longest word, and those that wrap share what is left of the line.
_WRAPPING = r"""\edef\DerivedRoom{%
  \ifdim\dimen0<\linewidth\the\dimexpr\linewidth-\dimen0\relax\else0pt\fi}%
\def\DerivedColumn#1#2#3{\settowidth{\dimen0}{#3}\advance\dimen0 by#2\dimexpr\DerivedRoom\relax
  \expandafter\edef\csname derived:column:#1\endcsname{\the\dimen0}}%
\def\DerivedWrap#1#2{\parbox[t]{\csname derived:column:#1\endcsname}{\rightskip=0pt plus 1fil
  \strut\hskip0pt\relax#2\strut\par\vskip2pt}}%"""


def _code_point(character: str) -> str:
    return f"{{[U+{ord(character):04X}]}}"


_UNKNOWN = {"unknown_char_policy": _code_point, "unknown_char_warning": False}
_TEXT = UnicodeToLatexEncoder(**_UNKNOWN)
_INSIDE_MATH = UnicodeToLatexEncoder(non_ascii_only=True, **_UNKNOWN)


def formulas_tex(notebook: str, formulas: Iterable[Mapping[str, Any]]) -> str:
    """Definitions of a notebook's formulas, each under the notebook's name and its own."""
    lines = [Path(__file__).with_name("macros.tex").read_text("utf-8")]
    for formula in formulas:
        key, left, math = f"{notebook}:{formula['name']}", formula["left"], formula["latex"]
        lines += [
            _definition("Once", key, math),
            _definition("Once", f"{key}:left", left and f"{left} = "),
            _definition("Set", f"{key}:breakable", _in_lines(lines_of(math))),
        ]
        if readable := formula.get("readable"):
            main, *where = readable["lines"]
            if where:
                main, where[0] = f"{main},", rf"\text{{where }} {where[0]}"
            where[:-1] = [f"{line}," for line in where[:-1]]
            lines += [
                _definition("Set", f"{key}:readable", r" \quad ".join([main, *where])),
                _definition("Set", f"{key}:readable:left", left and f"{left} {readable['sign']} "),
                _definition("Set", f"{key}:readable:breakable", _in_lines([main, *where])),
            ]
    return "\n".join(lines) + "\n"


def _definition(how: str, key: str, math: str) -> str:
    return rf"\Derived{how}{{{key}}}{{{_INSIDE_MATH.unicode_to_latex(math)}}}"


def _in_lines(lines: Iterable[str]) -> str:
    """TeX measures the parts itself, since it alone knows the width of the column."""
    choose, scaled = r"\DerivedIfNarrow{{{}}}{{{}}}".format, r"\DerivedScaled{{{}}}".format
    return r" \DerivedNextLine ".join(breakable(line, choose, scaled) for line in lines)


def table_tex(cells: Sequence[Sequence[Cell]], wrap: bool = False) -> str:
    """A booktabs table whose first row is the header. A long one can break across pages."""
    columns = list(zip(*cells, strict=True))
    shares, types = _shares(columns, wrap), "l" * len(columns)
    header, *rows = (
        _row(
            rf"\DerivedWrap{{{k}}}{{{_cell(cell)}}}" if k in shares else _cell(cell)
            for k, cell in enumerate(row)
        )
        for row in cells
    )
    body = [r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
    if not shares and len(rows) <= _MANY_ROWS:
        return "\n".join([rf"\begin{{tabular}}{{{types}}}", *body, "\\end{tabular}\n"])
    setup = [r"\ifinner\else\par\fi\begingroup", *(_widths(cells, shares) if shares else [])]
    begin, end = rf"\DerivedBegin{{{types}}}", "\\DerivedEnd\\endgroup\n"
    return "\n".join([*setup, _BREAKING, begin, *body, end])


def _shares(columns: Sequence[Sequence[Cell]], wrap: bool) -> dict[int, float]:
    """The columns that wrap, each with its share of the spare width."""
    longest = [max(len(x["text"]) * ("math" not in x) for x in column) for column in columns]
    if max(longest, default=0) <= _LONG_CELL and not wrap:
        return {}
    wrapping = {k: length for k, length in enumerate(longest) if length > _SHORT_CELL}
    return {k: 1000 * length // sum(wrapping.values()) / 1000 for k, length in wrapping.items()}


def _widths(cells: Sequence[Sequence[Cell]], shares: Mapping[int, float]) -> Iterator[str]:
    """TeX measures the table at its narrowest, and then sets the widths of the `shares`."""
    words = {}
    for k in shares:
        longest = max(" ".join(row[k]["text"] for row in cells).split(), key=len, default="")
        words[k] = _cell({"text": longest[:_SHORT_CELL]})
    yield r"\ifdim\linewidth<30em\tabcolsep=3pt\footnotesize\fi"
    yield rf"\settowidth{{\dimen0}}{{\begin{{tabular}}{{{'l' * len(cells[0])}}}"
    yield from dict.fromkeys(
        _row(words.get(k, _cell(cell)) for k, cell in enumerate(row)) for row in cells
    )
    yield r"\end{tabular}}%"
    yield _WRAPPING
    yield from (rf"\DerivedColumn{{{k}}}{{{shares[k]}}}{{{words[k]}}}%" for k in shares)


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(cell: Cell) -> str:
    # After a line break or a rule, LaTeX would read a leading [ or * as an option.
    return re.sub(r"^(?=[\[*])", "{}", "".join(map(_part, cell.get("parts", [cell]))).strip())


def _part(part: Cell) -> str:
    if "math" in part:
        return f"${_INSIDE_MATH.unicode_to_latex(part['math'])}$"
    return str(_TEXT.unicode_to_latex(re.sub(r"\s+", " ", part["text"])))
