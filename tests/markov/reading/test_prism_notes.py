"""A note names PRISM where its value is another, and nowhere else."""

from functools import reduce

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from derivations.errors import InputError
from derivations.markov import solve, summarise

# Each example writes its file anew, so they may share a folder.
SEEDED = settings(
    max_examples=30,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
UNIT = """ctmc const double lam;
module m s : [0..2]; [fail] s=0 -> lam : (s'=1); [] s=0 -> 1 : (s'=2); [] s>0 -> true; endmodule
rewards "stay" s=0 : 1; endrewards
rewards "move" s=0 : 1; [fail] true : 10; endrewards
rewards "never" s=0 : 1; [fail] s=2 : 10; endrewards
rewards "ever" true : 1; endrewards
rewards "loss" s=0 : -1; endrewards
"""


def with_rate(rate, head=""):
    return f"ctmc {head} module m x : [0..1]; [] x=0 -> {rate} : (x'=1); endmodule"


def on_prism(notes):
    return [note for note in notes if "PRISM" in note]


def assert_rates(chain, ours, prisms):
    assert chain.transitions[0].weight == ours
    assert bool(on_prism(chain.notes)) == (ours != prisms)
    assert (chain.in_prism.chain or chain).transitions[0].weight == prisms


@SEEDED
@given(st.lists(st.booleans(), min_size=2, max_size=5))
def test_implications(read, truths):
    condition = " => ".join("x=0" if truth else "x=1" for truth in truths)
    from_left = reduce(lambda left, right: not left or right, truths)
    from_right = not all(truths[:-1]) or truths[-1]
    assert_rates(read(with_rate(f"({condition} ? 2 : 1)"), "sm"), 1 + from_left, 1 + from_right)


@SEEDED
@given(st.integers(1, 3), st.integers(0, 3), st.integers(0, 3))
def test_powers(read, a, b, c):
    assert_rates(read(with_rate(f"{a}^{b}^{c}"), "sm"), (a**b) ** c, a ** (b**c))
    assert not on_prism(read(with_rate(f"({a}^{b})^{c} + {a}^({b}^{c})"), "sm").notes)


@SEEDED
@given(st.integers(-20, 20), st.integers(1, 4))
def test_an_integer_constant_is_cut(read, top, bottom):
    chain = read(with_rate("30 + k", f"const int k = {top}/{bottom};"), "sm")
    assert chain.transitions[0].weight == 30 + int(top / bottom)
    assert bool(on_prism(chain.notes)) == (top % bottom != 0)


def test_an_open_integer_constant_is_cut_only_if_it_may_be_a_fraction(read):
    head = "const int n; const int half = n/2; const int twice = 2*n;"
    chain = read(with_rate("half", head), "sm", down="x=1")
    assert solve(chain, {"n": 5})["mttf"] == 0.5
    assert on_prism(chain.notes)
    assert not on_prism(read(with_rate("twice", head), "sm").notes)


def test_a_constant_of_no_type_keeps_its_fraction(read):
    chain = read(with_rate("lam", "const lam = 0.25;"), "sm")
    assert chain.transitions[0].weight == 0.25
    assert on_prism(chain.notes)


def test_an_initial_value_is_cut(read):
    chain = read(with_rate(1).replace("[0..1]", "[0..1] init 3/2"), "sm", down="init")
    assert chain.title(*chain.down) == "x=1"
    assert "3/2 stands where an integer" in chain.notes[0]


def test_a_negative_modulus(read):
    assert on_prism(read(with_rate("5 + mod(7, -3)"), "sm").notes)
    assert not on_prism(read(with_rate("5 + mod(-7, 3)"), "sm").notes)


def test_a_label_or_a_condition_counts_once_it_is_asked_for(read):
    text = with_rate(1, 'label "odd" = x=1 => x=1 => x=1;')
    assert not on_prism(read(text, "sm").notes)
    for what in ("odd", "x=1 => x=1 => x=1"):
        chain = read(text, "sm", down=what)
        assert (chain.down, chain.in_prism.chain.down) == (("s1",), ("s0", "s1"))


def test_a_renamed_formula_that_comes_to_the_same_draws_no_note(read):
    head = "formula mine = 1 + x; formula yours = 1 + y;"
    text = with_rate("mine", head) + " module n = m[x=y, mine=yours] endmodule"
    assert not on_prism(read(text, "sm").notes)


def test_only_one_of_the_readings_has_a_chain(read):
    text = "ctmc module m x : [0..100]; [] x=0 -> (x'=POWER); endmodule"
    assert on_prism(read(text.replace("POWER", "2^3^2"), "sm").notes)
    with pytest.raises(InputError, match=r"out of its range.*PRISM reads a\^\(b\^c\)"):
        read(text.replace("POWER", "2^1^9"), "sm")


@pytest.mark.parametrize(
    ("reward", "down", "measure", "differs"),
    [
        ("stay", "s=1", "reward_to_failure", True),
        ("stay", "s>0", "reward_to_failure", False),
        ("ever", "s=1", "reward_to_failure", False),
        ("move", "s=1", "reward_at_time", True),
        ("move", "s=1", "reward_by_time", False),
        ("stay", "s=1", "reward_at_time", False),
        ("never", "s=1", "reward_at_time", False),
    ],
)
def test_measures_that_prism_defines_otherwise(read, reward, down, measure, differs):
    chain = read(UNIT, "sm", down=down, rewards=reward)
    in_numbers = solve(chain, {"lam": 1}, 1, measures=[measure])
    in_symbols = summarise(chain, {}, 1, measures=[measure])
    assert bool(on_prism(in_numbers.notes)) == differs
    assert bool(on_prism(in_symbols.notes)) == differs


def test_prisms_value_is_given_for_each_reward_that_differs(read):
    chain = read(UNIT, "sm", rewards=["stay", "move"])
    notes = summarise(chain, {"lam": 1}, 1, measures=["reward_at_time"]).notes
    assert "PRISM's reading gives reward_at_time[move] = 0.135335283237" in notes


def test_a_negative_reward(read):
    assert on_prism(read(UNIT, "sm", rewards="loss").notes)


def test_a_table_is_not_held_against_prism(read):
    chain = read("from,to,rate\na,b,1\na,c,1\n", down="b", rewards="a=1")
    summary = summarise(chain)
    assert summary.values["reward_to_failure"] == 0.5
    assert not on_prism(summary.notes)
