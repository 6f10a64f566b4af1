"""Numbers as people write them, read exactly."""

import numbers
import re
from fractions import Fraction
from typing import Any

from derivations.errors import InputError

# Beyond these, exact arithmetic would take hours.
MAX_LENGTH = 1000
MAX_EXPONENT = 1000

_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?\s*(%)?")
# Full-width digits and signs, and the typographic minus.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-")}


def parse_number(text: str) -> Fraction:
    """The exact value of text such as `0.1`, `1e-3`, `1/8760` or `99.9%`."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"a number may have at most {MAX_LENGTH} characters")
    match = _NUMBER.fullmatch(text.strip().translate(_PLAIN))
    if not match:
        raise InputError(f"{text!r} is not a number")
    divisor = _decimal(match[2] or "1") * (100 if match[3] else 1)
    if divisor == 0:
        raise InputError(f"{text!r} divides by zero")
    return _decimal(match[1]) / divisor


def exact(value: Any) -> Fraction:
    """A number or its text as a Fraction. The float 0.1 means the decimal that it prints as."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    return parse_number(str(value))


def _decimal(text: str) -> Fraction:
    if abs(int(text.lower().partition("e")[2] or 0)) > MAX_EXPONENT:
        raise InputError(f"the exponent of {text!r} is beyond ±{MAX_EXPONENT}")
    return Fraction(text)
