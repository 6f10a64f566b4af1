"""The rates, probabilities and times of a chain: text, numbers or SymPy expressions."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from derivations.errors import InputError
from derivations.files import Expression, exact, parse_expression

# An entry such as exp(-1/3) has no exact value, and is rounded to this many digits.
IRRATIONAL_DIGITS = 100
_MAX_BINARY_EXPONENT = 10_000_000


def as_entry(given: Any) -> Any:
    """`given` as an Expression, a Fraction, or a SymPy expression that is not a plain number."""
    if isinstance(given, str):
        return parse_expression(given)
    if isinstance(given, Expression | Fraction):
        return given
    if hasattr(given, "free_symbols") and not (given.is_Rational or given.is_Float):
        return given
    return as_fraction(given)


def names_in(entry: Any) -> tuple[str, ...]:
    """The names on which an entry depends."""
    if isinstance(entry, Expression):
        return entry.names
    return tuple(sorted(str(symbol) for symbol in getattr(entry, "free_symbols", ())))


def as_fraction(number: Any) -> Fraction:
    """A number, or its text, as a Fraction. A many-digit number keeps all its digits."""
    if hasattr(number, "evalf") and not number.is_Rational:
        number = number.evalf(IRRATIONAL_DIGITS, maxn=5000)
        if number.is_zero:
            return Fraction(0)
    if not hasattr(number, "_mpf_"):
        return exact(number)
    sign, mantissa, exponent, _ = number._mpf_
    if (exponent and not mantissa) or abs(exponent) > _MAX_BINARY_EXPONENT:
        raise InputError(f"{number} is too large or too small")
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def substituted(entry: Any, values: Mapping[str, Fraction]) -> Any:
    """A SymPy entry with `values` put in for its names."""
    known = {symbol: values[str(symbol)] for symbol in entry.free_symbols if str(symbol) in values}
    return entry.subs(known)


def value_of(entry: Any, values: Mapping[str, Fraction]) -> Fraction:
    """An entry as a number. `values` holds all its names."""
    if isinstance(entry, Expression):
        return entry.evaluate(values, Fraction)
    return entry if isinstance(entry, Fraction) else as_fraction(substituted(entry, values))


def ball(number: Fraction) -> Any:
    """A Fraction as an interval at flint's current precision."""
    return arb(fmpq(number.numerator, number.denominator))
