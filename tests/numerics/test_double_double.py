from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from derivations.numerics.double_double import from_fractions, to_intervals
from derivations.numerics.intervals import ball
from derivations.numerics.precision import precision


@given(st.integers(1, 10**40), st.integers(1, 10**40), st.integers(-30, 30))
def test_an_interval_holds_its_number_however_small_the_first_double_is(above, below, shift):
    number = Fraction(above, below)
    ((high, low, exponent),) = from_fractions([number])
    shifted = np.array([[high * 2.0**shift, low * 2.0**shift, exponent - shift]])
    with precision(bits=300):
        assert to_intervals(shifted, 1)[0].contains(ball(number))
