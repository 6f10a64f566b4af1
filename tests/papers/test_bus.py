import pytest

from derivations.errors import InputError
from derivations.papers.arbiters.bus import simulate


def test_a_faultless_bus_is_a_queue_with_constant_service():
    times = simulate(rate=0.25, transfer=2, recovery=50, spoiled=0, runs=4000)
    assert (times.mean.mean, times.square.mean) == (2, 4)
    assert times.wait.covers(1)
    assert not times.wait.covers(2)  # the wait if services were exponential


def test_recoveries_lengthen_transfers_and_waits():
    times = simulate(rate=0.1, transfer=1, recovery=2, spoiled=0.5, runs=4000)
    assert times.mean.covers(3) and times.square.covers(17) and times.wait.covers(17 / 14)
    assert not times.wait.covers(9 / 14)  # the wait without the variance


def test_a_bus_that_never_succeeds_is_refused():
    with pytest.raises(InputError, match="spoiled must be"):
        simulate(rate=1, transfer=1, recovery=1, spoiled=1)
