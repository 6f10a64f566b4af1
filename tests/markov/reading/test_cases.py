"""Small files that were once misread or refused."""

from pathlib import Path

import pytest

from derivations.errors import InputError
from derivations.markov import read_chain, summarise

CASES = Path(__file__).parent / "cases"
DUPLEX = {"unavailability": 1.960399921584e-4, "mttf": 51500}


@pytest.mark.parametrize(
    ("name", "question", "expected"),
    [
        ("s1_trap.sm", {"down": "s1"}, {"unavailability": 1 / 101, "mttf": 1000}),
        ("s1_trap.sm", {"down": "@s1"}, {"mttf": 102010 / 203}),
        ("fit_unit.csv", {"down": "failed"}, {"mttf": 2e6}),
        ("percent_in_format.xlsx", {"down": "down"}, {"mttf": 8}),
        ("min_rate.sm", {"down": "down"}, {"unavailability": 1.455884515358e-6}),
        ("pow.sm", {"down": "down"}, {"unavailability": 4.912877993649e-6}),
        ("reward.jani", {"down": "down"}, {"availability": 100 / 101}),
        ("brownout.pm", {"down": "down"}, {"mttf": 1010}),
        ("up_label.sm", {"down": "!up"}, DUPLEX),
        ("up_label.sm", {"up": "up"}, DUPLEX),
        ("matrix.csv", {"down": "failed"}, DUPLEX),
        ("melted_generator.csv", {"down": "failed"}, DUPLEX),
        ("duplex.tra", {"down": "2"}, DUPLEX),
        ("input_enable.jani", {"down": "x=1"}, {"mttf": 0.1}),
        ("no_syncs.jani", {"down": "x=1"}, {"mttf": 0.1}),
        ("function_scope.jani", {"down": "x=1"}, {"mttf": 1 / 20}),
        ("dtmc_weights.jani", {"down": "x=1"}, {"mttf": 4}),
        ("int_constant.sm", {"down": "s=N"}, {"mttf": 5 / 2}),
    ],
)
def test_values(name, question, expected):
    values = summarise(read_chain(CASES / name, **question)).values
    assert {x: float(values[x]) for x in expected} == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_dwell_that_says_it_is_fixed_draws_no_note():
    notes = summarise(read_chain(CASES / "fixed_repair.csv", down="down")).notes
    assert not [note for note in notes if "no distribution" in note]


@pytest.mark.parametrize(
    ("name", "down", "ours", "prisms"),
    [
        ("implies.sm", "failed", 1, "0.1"),
        ("power_tower.sm", "s=1", 1 / 64, "0.001953125"),
        ("rename_formula.sm", "y=1", 0.01, "1"),
    ],
)
def test_prism_builds_another_chain(name, down, ours, prisms):
    chain = read_chain(CASES / name, down=down)
    assert any("line" in note and "PRISM" in note for note in chain.notes)
    summary = summarise(chain, measures=["mttf"])
    assert float(summary.values["mttf"]) == pytest.approx(ours, rel=1e-12)
    assert f"PRISM's reading gives mttf = {prisms}" in summary.notes


def test_prisms_reward_is_infinite_if_the_target_can_be_missed():
    summary = summarise(read_chain(CASES / "missed_target.sm", down="s=1", rewards="cost"))
    assert summary.values["reward_to_failure"] == 0.5
    assert any("PRISM's R=? [F …] is infinite" in note for note in summary.notes)


def test_prisms_reward_at_a_time_leaves_out_transitions():
    summary = summarise(read_chain(CASES / "instant_reward.sm", rewards="cost"), time=0)
    assert summary.values["reward_at_time"] == 41
    assert "PRISM's reading gives reward_at_time = 1" in summary.notes


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("priorities.jani", "feature edge-priorities is not supported"),
        ("interval.pm", "line 4: interval chains.* are not read"),
    ],
)
def test_what_is_not_read_is_refused_by_name(name, cause):
    with pytest.raises(InputError, match=cause):
        read_chain(CASES / name)
