"""Showing and recording formulas and values."""

from collections.abc import Iterable
from typing import Any

import sympy

from derivations.latex import latex, latex_number
from derivations.report.output import as_html, emit, require_plain_name
from derivations.results import encode_value, format_value, formula_entry


def show(left: Any, right: Any, *, eq: str = "", terms_per_line: int = 0) -> None:
    """Typeset the step `left = right`. `left` is LaTeX or SymPy; `eq` is the paper's number.

    With `terms_per_line`, a long sum runs over several lines.
    """
    _typeset(_equation(left, right, terms_per_line), f"{left} = {right}", eq)


def formula(name: str, left: Any, right: Any, *, eq: str = "", terms_per_line: int = 0) -> None:
    """Like `show`, and record `right` under `name` for `results.json` and `formulas.tex`."""
    right = sympy.sympify(right, strict=not isinstance(right, sympy.MatrixBase))
    entry = formula_entry(right)
    record = _record(name, entry, left=_side(left))
    _typeset(_equation(left, right, terms_per_line), f"{name} = {entry['text']}", eq, record)


def equations(name: str, system: Iterable[Any], *, eq: str = "") -> None:
    """Typeset and record a system, one line for each SymPy equation or (left, right) pair."""
    pairs = [line.args if isinstance(line, sympy.Eq) else line for line in system]
    lines = r" \\ ".join(f"{_side(left)} &= {_side(right)}" for left, right in pairs)
    entry = {
        "text": "; ".join(f"{left} = {right}" for left, right in pairs),
        "latex": rf"\begin{{aligned}} {lines} \end{{aligned}}",
    }
    record = _record(name, entry, left="")
    _typeset(entry["latex"], entry["text"], eq, record)


def value(name: str, number: Any, *, symbol: Any = None, unit: str = "") -> None:
    """Show a number to 12 digits and record it under `name`. None means undefined."""
    encoded = encode_value(number)
    equals = f"{_side(symbol)} = " if symbol is not None else ""
    if isinstance(number, str | bool):
        typeset = as_html(format_value(encoded))
    else:
        typeset = f"${equals}{latex_number(encoded)}$"
    emit(
        {
            "text/html": f"<p><code>{name}</code>: {typeset} {as_html(unit)}</p>",
            "text/plain": f"{name} = {format_value(encoded)} {unit}".strip(),
        },
        {"kind": "value", "name": require_plain_name(name), "value": encoded},
    )


def _equation(left: Any, right: Any, terms_per_line: int) -> str:
    if not (isinstance(right, sympy.Add) and 0 < terms_per_line < len(right.args)):
        return f"{_side(left)} = {_side(right)}"
    terms = [latex(term) for term in right.as_ordered_terms()]
    terms[1:] = [term if term.startswith("-") else f"+ {term}" for term in terms[1:]]
    starts = range(0, len(terms), terms_per_line)
    lines = r" \\ & ".join(" ".join(terms[start : start + terms_per_line]) for start in starts)
    return rf"\begin{{aligned}} {_side(left)} = {{}} & {lines} \end{{aligned}}"


def _side(side: Any) -> str:
    return side if isinstance(side, str) else latex(side)


def _record(name: str, entry: dict[str, str], left: str) -> dict[str, Any]:
    record = {"kind": "formula", "name": require_plain_name(name), "left": left}
    return record | entry


def _typeset(math: str, text: str, eq: str, record: dict[str, Any] | None = None) -> None:
    label = rf" \qquad \text{{({eq})}}" if eq else ""
    emit({"text/latex": rf"$\displaystyle {math}{label}$", "text/plain": text}, record)
