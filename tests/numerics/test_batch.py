"""A batch compares with a number as a whole."""

import pytest

from derivations.numerics.batch import Batch


@pytest.mark.parametrize(("members", "is_zero"), [([0, 0], True), ([0, 1], False), ([2, 1], False)])
def test_a_batch_either_equals_a_number_or_differs_from_it(members, is_zero):
    assert (Batch(members) == 0) is is_zero
    assert (Batch(members) != 0) is not is_zero
