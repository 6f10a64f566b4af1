"""The grammar of rules, their objects, and the decision diagram."""

import itertools
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.errors import InputError
from derivations.systems import Component, System, parse_rule
from derivations.systems.decision_diagram import DOWN, UP, Diagram

COUNTS = {"a": 2, "b": 1, "c": 3}
STATES = [
    dict(zip(COUNTS, x, strict=True)) for x in itertools.product(range(3), range(2), range(4))
]


def texts():
    """Rules that are Python too, so that Python can judge them."""
    number = st.one_of(st.sampled_from(list(COUNTS)), st.integers(0, 4).map(str))

    def sums(terms):
        multiples = st.tuples(st.sampled_from(["", "", "2*", "-", "3 * "]), terms).map("".join)
        return st.builds(
            str.join, st.sampled_from([" + ", " - "]), st.lists(multiples, min_size=1, max_size=3)
        )

    def comparisons(terms):
        signs = st.sampled_from([" >= ", " > ", " <= ", " < ", " == ", " != "])
        return st.builds(str.join, signs, st.lists(sums(terms), min_size=2, max_size=3))

    def larger(rules):
        bracketed = rules.map("({})".format)
        return st.one_of(
            st.builds(
                str.join,
                st.sampled_from([" and ", " or "]),
                st.lists(rules | bracketed, min_size=2, max_size=3),
            ),
            rules.map("not {}".format),
            comparisons(number | rules.map("(not ({}))".format)),
        )

    return st.recursive(st.sampled_from(list(COUNTS)) | comparisons(number), larger, max_leaves=6)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(texts())
def test_a_rule_means_what_python_makes_of_it(text):
    truth = [bool(eval(text, {}, state)) for state in STATES]
    rule = parse_rule(text, COUNTS)
    diagram = Diagram(rule, COUNTS)
    assert [rule.holds(state) for state in STATES] == truth
    assert [diagram.is_up(state) for state in STATES] == truth
    assert [not parse_rule(repr(rule.negated())).holds(state) for state in STATES] == truth
    assert (diagram.root in (UP, DOWN)) == (len(set(truth)) == 1)
    steps = [(x, x | {k: x[k] + 1}, k) for x in STATES for k in COUNTS if x[k] < COUNTS[k]]
    changes = [(rule.holds(more), k) for x, more, k in steps if rule.holds(x) != rule.holds(more)]
    assert diagram.asked == {k for _, k in changes}
    assert diagram.is_monotone == all(is_up for is_up, _ in changes)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text("ab 12()+-*<>=!&|'\"notr._", max_size=12))
def test_any_text_is_a_rule_or_a_clear_error(text):
    try:
        rule = parse_rule(text)
    except InputError as error:
        assert str(error).startswith("in the rule")
    else:
        assert isinstance(rule.holds(dict.fromkeys(rule.names(), 1)), bool)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("db and wbe", "unknown component 'wbe'. Did you mean 'web'?"),
        ("db-1 and web", "put the name db-1 in quotes"),
        ("load balancer and web", "put the name load balancer in quotes"),
        ("db web", "expected 'and', 'or' or a comparison before 'web'"),
        ("(db or web", "expected ')' at the end"),
        ("db * web > 1", "whole numbers only"),
        ("web >= 1.5", "no whole number"),
        ("2web > 1", "a multiple is written 2*big"),
        ("db and 2", "2 is no condition"),
        ("db and 'web", "a quote is not closed"),
        ("__import__('os')", "unknown component '__import__'"),
        ("(" * 60 + "db" + ")" * 60, "nested more than 50 deep"),
        (" ", "it is empty"),
    ],
)
def test_a_bad_rule_names_its_fault(text, fault):
    with pytest.raises(InputError, match=re.escape(fault)):
        parse_rule(text, ["db", "web", "db-1", "load balancer"])


def test_other_spellings_and_quoted_names():
    rule = parse_rule('!db || “load balancer” ≥ 2 AND "say ""hi""" && \'and\' = 0')
    assert repr(parse_rule("1 <= web =< 2")) == "web and web < 3"
    assert repr(rule) == 'not db or ("load balancer" >= 2 and "say ""hi""" and not "and")'


def test_objects_make_the_rules_that_text_does():
    db, big, small = (Component(name, 2, 1, 1) for name in ("db", "big", "small"))
    made = db & ((2 * big + small >= 4) | ~(small == 1)) & (sum([db & big, small]) > 1)
    text = "db and (2*big + small >= 4 or not small == 1) and (db and big) + small > 1"
    assert made == parse_rule(text)
    assert System([db, big, small], up=made).rule == made
    assert [db, big].index(big) == 1


def test_pythons_own_words_are_refused_since_they_would_drop_a_part():
    db, web = Component("db", 2, 1), Component("web", 3, 1)
    with pytest.raises(InputError, match=r"with &, \| and ~"):
        System([db, web], up=db and web)
    with pytest.raises(InputError, match="bracket each comparison"):
        System([db, web], up=web >= 2 & db)


def test_a_diagram_may_be_deeper_than_pythons_stack():
    names = [f"u{k}" for k in range(1500)]
    rule = parse_rule(f"not ({' + '.join(names)} < 1499)")
    diagram = Diagram(rule, dict.fromkeys(names, 1))
    assert diagram.is_up({"u7": 0})
    assert not diagram.is_up({"u7": 0, "u1400": 0})
