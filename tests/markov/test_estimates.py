"""Each method that estimates its error against a proven one, on chains built to defeat it."""

import json
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from derivations.markov import Chain, Transition, solve
from derivations.markov.numeric import intervals
from derivations.markov.periodic import numbers
from derivations.markov.steady import Elimination, array_totals
from derivations.markov.steady.balance_equations import Links
from derivations.markov.transient import generating_function, methods, resolvent
from derivations.numerics.double_double import from_fractions
from derivations.numerics.intervals import ball
from derivations.numerics.precision import precision
from derivations.report import close
from derivations.systems import Component, System
from derivations.systems import solve as solve_system
from derivations.systems.quadrature import QUADRATURE
from tests.in_process import derive
from tests.markov import hard_chains
from tests.markov.hard_chains import FAMILIES, by_only, trial

DOWN = "point_unavailability"


def inverted(chain, time):
    return by_only(methods.INVERSION, chain, time, DOWN)[DOWN]


def uniformised(chain, time):
    return by_only(methods.UNIFORMISATION, chain, time, DOWN)[DOWN]


@pytest.mark.parametrize("family", FAMILIES[:6])
def test_inversion_resolves_a_slow_ripple(family):
    chain, time = trial(family, seed=1, scale=60)
    assert close(inverted(chain, time), uniformised(chain, time))


@pytest.mark.parametrize("family", FAMILIES)
def test_inversion_gives_all_digits_of_a_quick_ripple_or_none(family):
    # On these two it would work for ten seconds at the other scale, before it declines.
    scale = {hard_chains.drift: 8000, hard_chains.leaking_clock: 500}.get(family, 4000)
    chain, time = trial(family, seed=1, scale=scale)
    found = inverted(chain, time)
    assert found is None or close(found, uniformised(chain, time))


def test_two_estimates_alone_would_miss_such_a_ripple(monkeypatch):
    monkeypatch.setattr(resolvent.Resolvent, "may_oscillate", lambda *_: False)
    chain, time = trial(hard_chains.clock, seed=1, scale=6000)
    assert not close(inverted(chain, time), uniformised(chain, time))


def test_a_fading_alternation_is_not_averaged_away():
    moves = [(k, to, p) for k in (0, 1) for to, p in ((1 - k, "0.99"), (k, "0.01"))]
    for time in (900, 30_000):
        found = inverted(Chain(moves, down=[1], kind="discrete"), time)
        assert found is None or close(found, (1 - Fraction(-98, 100) ** time) / 2)


def test_inversion_with_mixed_dwells_resolves_a_slow_ripple():
    chain, time = trial(hard_chains.clock, seed=1, scale=16)
    dwell = Fraction(1, 1000)
    later = hard_chains.after_a_fixed_dwell(chain, dwell)
    found = by_only(methods.DWELL_INVERSION, later, time + dwell, DOWN)[DOWN]
    assert close(found, uniformised(chain, time))


def test_inversion_with_mixed_dwells_declines_a_quick_ripple_without_a_loop():
    chain, time = trial(hard_chains.clock, seed=1, scale=3000)
    later = hard_chains.after_a_fixed_dwell(chain, time // 4)
    found = by_only(methods.DWELL_INVERSION, later, time + time // 4, DOWN)
    assert found[DOWN] is None
    assert any("rhythm" in note for note in found.notes)


@pytest.mark.parametrize("family", [hard_chains.clock, hard_chains.ring, hard_chains.counted_tests])
def test_the_method_of_steps(family):
    chain, time = trial(family, seed=2, scale=100)
    later = hard_chains.after_a_fixed_dwell(chain, 7)
    found = by_only(methods.TICKS, later, time + 7, DOWN)
    assert close(found[DOWN], uniformised(chain, time))
    assert DOWN in found.estimated


@pytest.mark.parametrize("seed", range(3))
def test_a_generating_function_of_many_terms(seed):
    draw = random.Random(seed)
    rare = Fraction(1, 10 ** draw.randint(2, 12))
    run, repair = draw.randint(210, 400), draw.randint(2, 30)
    assert run > generating_function._MOST_INTERVALS
    moves = [("up", "test", 1, run), ("test", "up", 1 - rare, 1), ("test", "down", rare, 1)]
    chain = Chain([*moves, ("down", "up", 1, repair)], down=["down"], kind="semi-markov")
    time = 40 * (run + 1) + repair
    found, proven = (by_only(x, chain, time, DOWN)[DOWN] for x in (methods.SERIES, methods.EVENTS))
    assert proven > 0
    assert close(found, proven)


def stiff_links(shape, draw):
    """Rates over 60 decades, on a long row, a grid, or a row with a hub that all return to."""
    if shape == "grid":
        pairs = [(k, k + step) for k, step in product(range(256), (1, 16)) if k + step < 256]
    else:
        pairs = [(k, k + 1) for k in range(1500)]
    pairs += [(j, 0 if shape == "hub" else i) for i, j in pairs]
    return {pair: Fraction(draw.randint(1, 999), 7 * 10 ** draw.randint(0, 60)) for pair in pairs}


@pytest.mark.parametrize("shape", ["row", "grid", "hub"])
def test_the_rounding_of_a_large_elimination_against_intervals(shape):
    rates = stiff_links(shape, random.Random(shape))
    sources, targets = np.array(list(rates), np.int32).T
    size, weights = int(sources.max()) + 1, from_fractions(rates.values())
    links = Links(sources, targets, np.arange(len(rates)), weights, classes=np.zeros(size))
    with precision(bits=300):
        rows = {state: {} for state in range(size)}
        exits = {}
        for (source, target), rate in rates.items():
            if target == 0:
                exits[source] = ball(rate)
            else:
                rows[source][target] = ball(rate)
        # The mean times in the states between two visits to state 0 are as their long-run shares.
        times = Elimination(rows, exits, 0, ball(0)).visits()
        for bits, is_estimated in [(60, False), (100, True)]:
            found = array_totals._eliminated(links, bits)
            assert (array_totals.ALLOWANCE in found.methods) is is_estimated
            shares = found.intervals()
            assert all((shares[k] / shares[0]).contains(times[k] / times[0]) for k in times)
            assert shares[-1].rel_accuracy_bits() > 70


def periodic_chain(shape, draw):
    """45 states whose rates are stiff, or form a cycle or a row. A test resets some of them."""
    size, moves = 45, []
    for state in range(size - 1):
        rate = Fraction(draw.randint(1, 99), 7)
        if shape == "stiff":
            moves.append((state + 1, draw.randint(0, state), rate * 10 ** draw.randint(0, 2)))
        moves.append((state, state + 1, rate))
    if shape == "cycle":
        moves.append((size - 1, 0, 50))
    tested = {size - 1, *draw.sample(range(1, size), 10)}
    moves += [Transition(state, 0, every=draw.choice([2, 3])) for state in sorted(tested)]
    return Chain(moves, down=range(size - 10, size))


@pytest.mark.parametrize("shape", ["stiff", "cycle", "row"])
def test_the_rounding_with_periodic_moves_against_intervals(shape, monkeypatch):
    chain, time = periodic_chain(shape, random.Random(shape)), Fraction(10**6 + 1, 2)
    measures = ["unavailability", "mttf", DOWN, "interval_unavailability"]
    assert set(measures) <= set(solve(chain, time=time, measures=measures).estimated)
    found, _ = intervals(chain, {}, time, only=measures)
    monkeypatch.setattr(numbers, "_FEW_STATES", 100)
    proven, notes = intervals(chain, {}, time, bits=100, only=measures)
    assert not any("estimates" in note for note in notes)
    assert all(found[name].contains(proven[name]) for name in measures)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_quadrature_against_the_joint_chain(seed, monkeypatch):
    """A row of cold spares is a clock, and the rule picks a short spell of it. Beside it, one unit
    is repaired a million times faster, and another is tested."""
    draw = random.Random(seed)
    spares = draw.randint(15, 25)
    rows = [
        Component("clock", spares, 1, active=1),
        Component("quick", 1, Fraction(1, 10 ** draw.randint(0, 9)), 10**6),
    ]
    if seed:
        rows.append(Component("tested", 1, "0.01", mttr=0, test_interval=draw.randint(5, 9)))
    others = " and ".join(f"not {row.name}" for row in rows[1:])
    system = System(rows, down=f"clock == {draw.randint(1, 5)} and {others}")
    name, time = "interval_unavailability", spares * (20 if seed == 0 else 1)
    monkeypatch.setattr("derivations.systems.numeric._FEW_STATES", 0)
    found = solve_system(system, time=time, measures=[name])
    monkeypatch.setattr(numbers, "_FEW_STATES", 200)
    proven = solve(system.chain, time=time, measures=[name])
    assert QUADRATURE in found.methods[name]
    assert (name in found.estimated, proven.estimated) == (True, [])
    assert close(found[name], proven[name])


def estimated_in_json(*words):
    return json.loads(derive(*words, "--json").stdout)["estimated"]


def test_json_lists_the_measures_whose_digits_are_estimated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("derivations.cli.sweep.write_figures", lambda *_: None)
    (tmp_path / "unit.csv").write_text("from,to,rate\nup,down,a\ndown,up,b\n")
    unit = ["markov", "unit.csv", "--down", "down", "--set", "a=1", "--time", "2"]
    unit += ["--measure", "mttf", "--measure", "reliability"]
    assert estimated_in_json(*unit, "--set", "b=3") == []
    elasticities = ["mttf_elasticity", "reliability_elasticity"]
    assert estimated_in_json(*unit, "--set", "b=3", "--sensitivity") == elasticities
    monkeypatch.setitem(methods.METHODS, "markov", [(methods.INVERSION, {})])
    assert estimated_in_json(*unit, "--set", "b=3") == ["reliability"]
    assert estimated_in_json(*unit) == ["reliability"]
    assert "reliability" in estimated_in_json(*unit, "--vary", "b=3,4")


def test_json_lists_them_for_a_system_and_its_importances(tmp_path, monkeypatch):
    monkeypatch.setattr("derivations.systems.numeric._FEW_STATES", 0)
    table = tmp_path / "parts.csv"
    table.write_text("component,failure_rate,mttr,test_interval\na,0.01,0,2\nb,0.02,0,3\n")
    found = estimated_in_json(
        *("system", table, "--up", "a or b", "--importance"), "--measure", "mttf"
    )
    assert found == ["downtime_share", "unit_gain", "repairer_gain"]


def test_json_lists_what_a_networks_simulation_gives(tmp_path):
    links = [(k, k + 7) for k in range(42)] + [(k, k + 1) for k in range(49) if k % 7 < 6]
    table = tmp_path / "grid.csv"
    table.write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in links))
    grid = ["network", table, "--terminal", 0, "--terminal", 48, "--link-availability", 0.9]
    assert estimated_in_json(*grid) == []
    assert "unreliability_estimate" in estimated_in_json(*grid, "--memory-limit", 0.00005)
