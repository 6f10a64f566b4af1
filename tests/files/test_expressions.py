from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from derivations.errors import InputError
from derivations.files import parse_expression, parse_number


def value(text, number=3):
    expression = parse_expression(text)
    return expression.evaluate(dict.fromkeys(expression.names, Fraction(number)), Fraction)


@pytest.mark.parametrize("name", ["lambda", "λ", "beta", "gamma", "S", "N", "E", "I", "mu_1", "e"])
def test_no_name_is_special(name):
    assert parse_expression(f"2*{name}").names == (name,)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(1-c)*lam", -6), ("1/MTTR", "1/3"), ("1e-6", "1/1000000"), ("8/4/2", 1), ("8-4-2", 2),
        ("-x^2", -9), ("x**-1", "1/3"), ("x^(-2)", "1/9"), ("2×λ²", 18), ("10⁻³", "1/1000"),
        ("99.9%", "999/1000"), ("1+2*3", 7), ("2*-x", -6),
    ],
)  # fmt: skip
def test_values(text, expected):
    assert value(text) == Fraction(expected)


def test_the_micro_sign_is_mu():
    assert parse_expression("\u00b5 + \u03bc").names == ("μ",)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"), ("2 lam", "operator"), ("2lam", "operator"), ("(a", r"'\)'"), ("a+", "end"),
        ("exp(1)", "no functions"), ("a.b", "operator"), ("a^b", "whole"), ("a^0.5", "whole"),
        ("9^9^9", "operator"), ("a^1001", "beyond"), ("(9^999)^999", "factors"), ("1/0", "zero"),
        ("(" * 60 + "1" + ")" * 60, "nested"), ("1+" * 1001, "characters"), ("1e9999", "beyond"),
    ],
)  # fmt: skip
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        value(text)


@given(st.text("01.e+-*/^()% aλ²,", max_size=12) | st.text(max_size=12))
def test_any_text_is_a_number_or_an_input_error(text):
    with suppress(InputError):
        assert isinstance(value(text), Fraction)


@pytest.mark.parametrize(
    "text", ["0.001", "1E-3", "1/1000", "0.1 %", "+.001", "０．００１", "1e−3"]
)
def test_spellings_of_a_number(text):
    assert parse_number(text) == Fraction(1, 1000)


@given(st.text("019.eE+-/% ,_²٣", max_size=12) | st.text(max_size=12))
def test_a_number_is_read_as_arithmetic_would_or_refused(text):
    try:
        number = parse_number(text)
    except InputError:
        return
    assert number == (value(text.replace("%", "")) / 100 if "%" in text else value(text))
