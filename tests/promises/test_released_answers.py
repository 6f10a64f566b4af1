"""Users' scripts read the output of the released commands, so each part of it must stay."""

import json
import math
import random
import re
from pathlib import Path

import pytest
import sympy

from derivations.bundled import EXAMPLES
from derivations.regression.differences import RELATIVE_NOISE
from tests.promises import answers

RELEASES = {
    path.stem: json.loads(path.read_bytes()) for path in Path(__file__).parent.glob("*.json")
}
# A name that is not called, and is not the exponent of a decimal.
SYMBOL = re.compile(r"(?<![\w.])[^\W\d]\w*\b(?!\()")


def pins(kind):
    return [
        pytest.param(command, pinned, id=f"{release}:{command}")
        for release, by_kind in RELEASES.items()
        for command, pinned in by_kind[kind].items()
    ]


def value_at_a_point(formula):
    """Each symbol has a value that only its name decides."""
    roots = re.findall(r"Lambda\((\w+),", formula)  # A RootSum needs its own variable.

    def value_of(match):
        name = match[0]
        if name in roots:
            return name
        return f"({random.Random(name).randint(1, 999)}/1000)"

    number = sympy.sympify(SYMBOL.sub(value_of, formula), rational=True)
    return sympy.re(number.evalf(30))


def is_kept(key, old, new):
    """A formula may be written better, as long as its value stays."""
    if old == new:
        return True
    if key == "latex":
        return isinstance(new, str)
    if key == "text":
        return math.isclose(value_at_a_point(old), value_at_a_point(new), rel_tol=RELATIVE_NOISE)
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=RELATIVE_NOISE)
    return False


def losses(old, new, path=("",)):
    """The places in a released document that a new one lacks or contradicts. It may add keys."""
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    where = "/".join(map(str, path))
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from losses(old[key], new[key], (*path, key))
            else:
                yield f"{where}/{key} is gone"
    elif not is_kept(path[-1], old, new):
        yield f"{where} was {old}, and is {new}"


@pytest.mark.parametrize(("command", "released"), pins("answered"))
def test_the_json_of_an_example_stays(command, released):
    assert not list(losses(released, answers.printed_json(command)))


@pytest.mark.parametrize(("command", "released"), pins("exported"))
def test_what_is_written_for_a_paper_keeps_its_names(command, released):
    today = answers.exported(command)
    assert not set(released["names"]) - set(today["names"])
    assert not list(losses(released["sweep"], today["sweep"]))


def test_no_example_is_left_out():
    asked = {command.split()[1] for command in answers.ANSWERED}
    for folder in ("models", "systems", "networks"):
        assert {f"{folder}/{path.name}" for path in (EXAMPLES / folder).iterdir()} <= asked


@pytest.mark.parametrize(
    ("change", "is_lost"),
    [
        ({"more": 1}, False),
        ({"mttf": 1.00000000001}, False),
        ({"text": "1/lambda - c/lambda"}, False),
        ({"mttf": 1.0000000001}, True),
        ({"mttf": None}, True),
        ({"text": "(1 + c)/lambda"}, True),
        ({"text": "(1 - c)/mu"}, True),
        ({"cuts": [{"size": 2}, {"size": 3}]}, True),
        ({"cuts": [{"links": 2}]}, True),
    ],
)
def test_only_an_addition_or_another_way_of_writing_passes(change, is_lost):
    released = {"mttf": 1.0, "text": "(1 - c)/lambda", "cuts": [{"size": 2}]}
    assert bool(list(losses(released, released | change))) is is_lost
