from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.errors import InputError
from derivations.papers.multiring import (
    approximate_best_groups,
    best_groups,
    effective_terminals,
    effective_terminals_multistage,
)
from derivations.papers.multiring.simulation import enumerate_groups

NAMES = ("supervisor_failure", "terminal_failure", "bypassable_failure", "catastrophic_failure")
PAPER = {"supervisor_failure": 1e-5, "bypassable_failure": 1e-4, "catastrophic_failure": 1e-3}

chances = st.sampled_from(["0", "1e-30", "1e-9", "0.003", "0.05", "0.4", "1"]).map(Fraction)
failure_sets = st.tuples(*[chances] * 4).filter(lambda d: d[2] + d[3] <= 1)


def exactly(users, groups, rings, ds, dr, dc):
    """N/α in fractions, with the users dealt out to the groups like cards."""

    def works(stations, ends):
        return 1 - (1 - (1 - dr - dc) ** ends * (1 - dc) ** max(stations - ends, 0)) ** rings

    sizes = [len(range(group, users, groups)) for group in range(groups)]
    within = sum(size * (size - 1) * works(size + 1, 3) for size in sizes)
    leaving = [size * works(size + 1, 2) for size in sizes]
    between = sum(a * b for a, b in permutations(leaving, 2))
    return (within + between * (1 - ds) ** 2 * works(groups + 1, 3)) / users


@settings(max_examples=25)
@given(
    failure_sets,
    st.sampled_from([((3,), 1), ((2, 1), 2), ((2, 2), 1), ((2, 1, 1), 1), ((1, 1), 3)]),
    st.booleans(),
)
def test_formula_equals_the_sum_over_all_states(failures, system, bypass):
    sizes, rings = system
    counted = enumerate_groups(sizes, rings, failures, bypass=bypass)
    odds = dict(zip(NAMES, failures, strict=True))
    found = effective_terminals_multistage(sum(sizes) + 1, len(sizes), rings, **odds, bypass=bypass)
    assert found == pytest.approx(float(counted), rel=1e-12, abs=0)


def test_one_group_is_the_papers_system():
    stations = [3, 203, 10**5]
    assert effective_terminals_multistage(stations, 1, 2, **PAPER) == pytest.approx(
        effective_terminals(stations, 2, **PAPER), rel=1e-12, abs=0
    )


@settings(max_examples=40)
@given(failure_sets, st.integers(2, 16), st.integers(1, 3))
def test_no_split_beats_the_best(failures, users, rings):
    ds, _, dr, dc = failures
    reached = [exactly(users, groups, rings, ds, dr, dc) for groups in range(1, users + 1)]
    odds = {"supervisor_failure": ds, "bypassable_failure": dr, "catastrophic_failure": dc}
    chosen, most = reached[best_groups(users + 1, rings, **odds) - 1], max(reached)
    assert most - chosen <= min(most, users - 1 - most) / 10**12


def test_best_splits():
    assert [best_groups(m, 2, **PAPER) for m in (203, 1213, 10_000)] == [17, 42, 120]
    assert approximate_best_groups([203, 1213, 10_000], 2).tolist() == [17, 41, 119]
    assert best_groups(203, 2, **PAPER | {"catastrophic_failure": 1e-9}) == 1
    assert best_groups(203, 2, catastrophic_failure=0) == 1


@pytest.mark.parametrize("rings", [1, 2, 5, 50])
def test_leading_order_holds_where_doubles_see_no_loss(rings):
    best = best_groups(10**5, rings, catastrophic_failure=1e-20)
    assert np.isclose(best, approximate_best_groups(10**5, rings), rtol=0.01)


def test_impossible_splits_are_refused():
    with pytest.raises(InputError, match="groups must be fewer than terminals"):
        effective_terminals_multistage(5, [2, 5], 2, **PAPER)
    with pytest.raises(InputError, match="groups must be a whole number ≥ 1"):
        effective_terminals_multistage(5, 0, 2, **PAPER)
    with pytest.raises(InputError, match="at most 1000000 for the search"):
        best_groups(10**7, 2, **PAPER)
