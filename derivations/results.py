"""The form in which values and formulas pass from a notebook to `results.json` and `--json`.

Results travel in the cell outputs, under `RECORD`. Settings travel in environment variables,
which only the runner sets: without them a notebook writes nothing to disk.
"""

import json
import numbers
import os
import re
import sys
from collections.abc import Mapping
from typing import Any

import mpmath

from derivations.numerics.precision import precision

RECORD = "application/vnd.derivations+json"

FIGURE_FOLDER = "DERIVE_FIGURE_FOLDER"
FIGURE_STYLE = "DERIVE_FIGURE_STYLE"
ANSWER_FILE = "DERIVE_ANSWER_FILE"


def is_sweep() -> bool:
    """Whether this kernel runs a point of a sweep, which is the one run without figures."""
    return os.environ.get(FIGURE_FOLDER) == ""


FORMAT = 1
DIGITS = 12
WORKING_DIGITS = 40
_LARGEST_EXACT_INTEGER = 2**53


def to_mpf(value: Any) -> Any:
    """A real number of Python, NumPy, mpmath or SymPy as an mpmath number; nan if undefined."""
    with precision(digits=WORKING_DIGITS):
        if hasattr(value, "evalf"):
            return _evaluate(value)
        if isinstance(value, numbers.Rational):
            return mpmath.mpf(int(value.numerator)) / int(value.denominator)
        if isinstance(value, str) or hasattr(value, "_mpf_"):
            return mpmath.mpf(value)
        return mpmath.mpf(float(value))


def _evaluate(expression: Any) -> Any:
    if expression.free_symbols:
        raise TypeError(f"{expression} is a formula, not a number")
    # SymPy raises its precision, up to `maxn` digits, until cancellation leaves enough.
    real, imaginary = expression.evalf(WORKING_DIGITS, maxn=3000).as_real_imag()
    if not real.is_extended_real:
        return mpmath.nan
    if real.is_infinite:
        return mpmath.inf if real > 0 else -mpmath.inf
    if abs(imaginary) > abs(real) * 1e-30:
        raise TypeError(f"{expression} is not a real number")
    return mpmath.mpf(real._to_mpmath(mpmath.mp.prec))


def encode_value(value: Any) -> Any:
    """`value` as strict JSON holds it: a string if no double does, None if it is undefined."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): encode_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode_value(item) for item in value]
    is_whole = isinstance(value, numbers.Rational) and value.denominator == 1
    if is_whole and abs(value) <= _LARGEST_EXACT_INTEGER:
        return int(value.numerator)
    number = to_mpf(value)
    if mpmath.isnan(number):
        return None
    if mpmath.isinf(number):
        return "inf" if number > 0 else "-inf"
    if number == 0 or sys.float_info.min <= abs(number) <= sys.float_info.max:
        return float(number)
    return mpmath.nstr(number, 15)


def flattened(by_name: Mapping[str, Any]) -> dict[str, Any]:
    """Values with each entry of a dict among them under a key of its own, as in "cause[fire]"."""
    found: dict[str, Any] = {}
    for name, value in by_name.items():
        is_nested = isinstance(value, dict)
        found |= {f"{name}[{part}]": x for part, x in value.items()} if is_nested else {name: value}
    return found


def format_value(value: Any, digits: int = DIGITS) -> str:
    """`value`, encoded or not, as short text with at most `digits` significant digits."""
    encoded = encode_value(value)
    if encoded is None:
        return "undefined"
    if isinstance(encoded, bool):
        return str(encoded).lower()
    if isinstance(encoded, list):
        return f"[{', '.join(format_value(item, digits) for item in encoded)}]"
    if isinstance(encoded, dict):
        return ", ".join(f"{key} = {format_value(item, digits)}" for key, item in encoded.items())
    if isinstance(encoded, float):
        return f"{encoded:.{digits}g}"
    if isinstance(encoded, str) and is_beyond_double(encoded):
        return mpmath.nstr(to_mpf(encoded), digits)
    return str(encoded)


def is_beyond_double(text: str) -> bool:
    """Whether `text` is a finite number that `encode_value` had to write as a string."""
    written = re.fullmatch(r"-?[1-9]\.[0-9]{1,14}e[+-]([0-9]{3,})", text)
    return bool(written and int(written[1]) > 300)


def dumps(document: Mapping[str, Any]) -> str:
    """Strict JSON for a document whose values are already encoded."""
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
