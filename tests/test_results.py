from fractions import Fraction

import pytest
import sympy

from derivations.latex import latex
from derivations.results import encode_value, format_value


@pytest.mark.parametrize(
    ("value", "encoded"),
    [
        (Fraction(1, 4), 0.25),
        (sympy.Integer(1213), 1213),
        (sympy.oo, "inf"),
        (sympy.nan, None),
        (31 * Fraction(10) ** 411, "3.1e+412"),
        (Fraction(10) ** -400, "1.0e-400"),
        (1 - sympy.exp(-sympy.Rational(1, 10**80)), 1e-80),
    ],
)
def test_values_are_strict_json(value, encoded):
    assert encode_value(value) == encoded


@pytest.mark.parametrize(
    ("name", "typeset"),
    [
        ("local", r"\mathrm{local}"),
        ("λ_disk", r"\lambda_{\mathrm{disk}}"),
        ("mu1", r"\mu_{1}"),
        ("E[T_1+T_2]", "E[T_1+T_2]"),
    ],
)
def test_names_survive_typesetting(name, typeset):
    assert latex(sympy.Symbol(name)) == typeset


def test_a_name_is_not_taken_for_a_huge_number():
    assert format_value("1.50e400") == "1.50e400"
    assert format_value("1.23456789e+400", 3) == "1.23e+400"
