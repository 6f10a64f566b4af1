from decimal import Decimal, localcontext

import mpmath
import pytest

from derivations.errors import InputError, InputWarning
from derivations.papers.arbiters import daisy_chain as daisy
from derivations.papers.arbiters import ring
from derivations.papers.arbiters.settling import malfunction_probability, settled
from derivations.report import close


@pytest.mark.parametrize("settling", ["0", "0.5", "60", "3200", "1e5", "7e15"])
def test_w_agrees_with_decimal_arithmetic_at_any_scale(settling):
    with localcontext(prec=50, Emin=-(10**17)):
        expected = Decimal("0.7") * (-Decimal(settling) / Decimal("3.3")).exp()
    assert close(malfunction_probability(settling, 3.3, 0.7), str(expected), digits=30)


def test_without_times_there_is_no_w():
    assert malfunction_probability(None, None) is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, None), "give resolution_time too"),
        ((None, 1), "give settling_time too"),
        ((1, 0), "resolution_time must be a number > 0"),
        ((-1, 1), "settling_time must be a number ≥ 0"),
        ((1, 1, 0), "tail_factor must be a number > 0"),
        ((5, 3.2, 5), "above 1.* 5.1502"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        malfunction_probability(*arguments)


@pytest.mark.parametrize("settling", [100, 1000, 10**4, 10**12])
@pytest.mark.parametrize(("paper", "design"), [(ring, ring.Ring), (daisy, daisy.DaisyChain)])
def test_the_designs_take_a_w_below_any_double(paper, design, settling):
    chance = malfunction_probability(settling, 1)
    arbiter = design(malfunction=chance)
    with mpmath.workdps(30):
        expected = paper.mtbf(design(malfunction=1e-30)) / 10**30 * mpmath.exp(settling)
    assert close([paper.mtbf(arbiter), *paper.time_to_malfunction(arbiter)], expected)


def test_a_tail_factor_without_the_times_is_not_ignored_in_silence():
    with pytest.warns(InputWarning, match="tail_factor has no effect"):
        design = settled(ring.Ring, settling_time=None, resolution_time=None, tail_factor=5)
    assert design == ring.Ring()
