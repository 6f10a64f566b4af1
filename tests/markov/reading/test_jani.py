"""What JANI has beyond the models that PRISM's convert to."""

import json
from fractions import Fraction

import pytest

from derivations.errors import InputError
from derivations.markov import solve


def op(left, sign, right):
    return {"op": sign, "left": left, "right": right}


def edge(source, target, *assignments, rate=1, guard=True, **more):
    given = [dict(zip(("ref", "value", "index"), x, strict=False)) for x in assignments]
    ends = [{"location": target, "assignments": given}]
    return {
        "location": source, "rate": {"exp": rate}, "guard": {"exp": guard}, "destinations": ends
    } | more  # fmt: skip


def automaton(name, *edges, **more):
    locations = [{"name": x} for x in "ab"]
    return {"name": name, "locations": locations, "initial-locations": ["a"], "edges": edges} | more


def model(*automata, syncs=(), **more):
    system = {"elements": [{"automaton": x["name"]} for x in automata], "syncs": syncs}
    fixed = {"jani-version": 1, "name": "m", "type": "ctmc", "system": system}
    return json.dumps(fixed | {"automata": list({x["name"]: x for x in automata}.values())} | more)


def call(name, *arguments):
    return {"op": "call", "function": name, "args": arguments}


def function(name, body, *parameters):
    return {"name": name, "parameters": [{"name": x} for x in parameters], "body": body}


def array_of(*elements):
    return {"op": "av", "elements": elements}


def setting(name, value):
    """The locations a and b, of which a gives a value to a transient variable."""
    return [{"name": "a", "transient-values": [{"ref": name, "value": value}]}, {"name": "b"}]


def weights(chain, source="s0"):
    return [move.weight for move in chain.transitions if move.source == source]


COUNT = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 9}
X = {"name": "x", "type": COUNT, "initial-value": 0}
V = {"name": "v", "type": {"kind": "array", "base": COUNT}, "initial-value": array_of(0)}
T = {"name": "t", "type": "real", "transient": True, "initial-value": 0}
BOTH_GO = [{"synchronise": ["go", "go"]}]


def test_locations_and_own_variables(read):
    unit = automaton("unit", edge("a", "b", ("x", 1), rate=2), variables=[X])
    chain = read(model(unit, unit), "jani", down="unit_0_x + unit_1_x = 2")
    assert solve(chain, {})["mttf"] == 0.75
    for what in ("x=1", "unit_x=1"):
        assert read(model(unit), "jani", down=what).down == ("s1",)
    chain = read(model(automaton("unit", edge("a", "b")), variables=[X]), "jani", down="x=0@s1")
    assert chain.title(*chain.down) == "x=0@s1"


def test_arrays_and_functions(read):
    values = {"op": "ac", "var": "i", "length": "N", "exp": op("i", "+", 1)}
    array = {"name": "v", "type": {"kind": "array", "base": COUNT}, "initial-value": values}
    own = {"op": "aa", "exp": "v", "index": "x"}
    twice = {"name": "twice", "parameters": [{"name": "x"}], "body": op(2, "*", "x")}
    rate = {"op": "call", "function": "twice", "args": [{"op": "abs", "exp": op(0, "-", own)}]}
    step = edge("a", "a", (own, 0), ("x", op("x", "+", 1)), rate=rate, guard=op("x", "<", 3))
    length = {"name": "N", "type": "int"}
    text = model(automaton("m", step), variables=[X, array], functions=[twice], constants=[length])
    with pytest.raises(InputError, match="give a value to N"):
        read(text, "jani")
    chain = read(text, "jani", values={"N": 3})
    assert [move.weight for move in chain.transitions[:3]] == [2, 4, 6]
    assert chain.title("s2") == "v_at_0=0,v_at_1=0,v_at_2=3,x=2"


@pytest.mark.parametrize("length", [1, 3])
@pytest.mark.parametrize("use", ["rate", "guard", "target"])
def test_an_index_outside_its_array_is_refused_once_reached(read, use, length):
    values = {"op": "av", "elements": [1] * length}
    array = {"name": "v", "type": {"kind": "array", "base": COUNT}, "initial-value": values}

    def walk(index, steps):
        own, guard = {"op": "aa", "exp": "v", "index": index}, op("x", "<", steps)
        step = edge(
            "a",
            "a",
            ("x", op("x", "+", 1)),
            *[(own, 0)] * (use == "target"),
            rate=own if use == "rate" else 1,
            guard=op(guard, "∧", op(own, ">", 0)) if use == "guard" else guard,
        )
        return read(model(automaton("m", step), variables=[X, array]), "jani")

    assert len(walk("x", length).states) == length + 1
    for index, outside in (("x", length), (length, length), (op("x", "-", 1), -1)):
        cause = rf"edge 1: in the state .*: the index {outside} is outside an array of {length}"
        with pytest.raises(InputError, match=cause):
            walk(index, length + 1)


def test_a_value_passes_between_automata_and_earns(read):
    message = {"name": "message", "type": "int", "transient": True, "initial-value": 0}
    receiver = automaton("receiver", edge("a", "b", ("x", "message", 1), rate=3, action="go"))
    sender = automaton("sender", edge("a", "b", ("message", 5, 0), rate=0.5, action="go"))
    text = model(receiver, sender, syncs=[{"synchronise": ["go", "go"]}], variables=[X, message])
    chain = read(text, "jani", down="x=5", rewards="message")
    assert (chain.down, chain.rewards) == (("s1",), {"message": {"s0": 7.5}})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{\n"type": }', "line 2 is not JSON"),
        ("[]", "does not have the form"),
        ('{"type": "ma"}', "of the type ma"),
        ('{"type": "ctmc"}', "lacks 'automata'"),
        (model(automaton("m", edge("a", "c"))), "lacks 'c'"),
        (model(automaton("m", edge("a", "b", rate={"op": "der"}))), "der is not supported"),
        (model(automaton("m", edge("a", "b", rate="r"))), "automaton m, edge 1: unknown name 'r'"),
        (model(automaton("m"), variables=[{"name": "t", "type": "clock"}]), "t is a clock"),
        (model(automaton("m"), features=["x-timers"]), "feature x-timers is not"),
        (model(automaton("m"), **{"jani-version": 2}), "jani-version 2 is not"),
        (model(automaton("m"), datatypes=[{"name": "d"}]), "'datatypes' of a JANI model"),
        (model(automaton("m", edge("a", "b", priority={"exp": 1}))), "'priority' of a JANI edge"),
        (model(automaton("m", edge("a", "b", rate={"distribution": "Normal"}))), "'distribution'"),
        (
            model(automaton("m", locations=[{"name": "a", "time-progress": {"exp": False}}])),
            "'time-progress' of a JANI location",
        ),
        (model(automaton("m", edge("a", "b", (op(1, "+", 1), 1)))), "only a variable"),
        (
            model(automaton("m", edge("a", "b", ("x", 1), ("x", 2))), variables=[X]),
            "gives x two different values",
        ),
        (
            model(automaton("m", edge("a", "b", ("x", 1))), variables=[X | {"type": "real"}]),
            "the real variable x changes",
        ),
        (
            model(automaton("m", edge("a", "b", ("v", array_of(1, 2)))), variables=[V]),
            "makes an array longer",
        ),
        (
            model(automaton("m", edge("a", "b", guard=op("v", "=", "v"))), variables=[V]),
            "a whole array",
        ),
        (
            model(
                automaton("m", edge("a", "b", rate=call("f"))), functions=[function("f", call("f"))]
            ),
            "f calls itself",
        ),
    ],
)
def test_faulty_models(read, text, cause):
    with pytest.raises(InputError, match=rf"model\.jani.*{cause}"):
        read(text, "jani")


def test_what_cannot_change_the_model_is_passed_over(read):
    step = edge("a", "a", rate=op(1, "+", 2) | {"comment": "three"}, comment="a loop")
    extras = {
        "metadata": {"author": "A"},
        "properties": [{"name": "p", "expression": {"op": "filter", "fun": "max"}}],
        "features": ["derived-operators", "state-exit-rewards"],
    }
    chain = read(model(automaton("m", step), **extras), "jani")
    assert (weights(chain), chain.notes) == ([3], [])
    chain = read(model(automaton("m", step, **{"x-layout": {"left": 3}})), "jani")
    assert chain.notes == ["the keys of another tool are not read: x-layout"]


def test_an_input_enabled_automaton_joins_in_only_where_it_has_no_edge(read):
    sender = automaton("sender", edge("a", "a", action="go", rate=3))
    receiver = automaton("receiver", edge("a", "b", action="go", rate=5))
    given = json.loads(model(sender, receiver, syncs=BOTH_GO))
    given["system"]["elements"][1]["input-enable"] = ["go"]
    chain = read(json.dumps(given), "jani")
    assert (weights(chain, "s0"), weights(chain, "s1")) == ([15], [3])


def test_labelled_edges_of_several_automata_need_syncs(read):
    first = automaton("first", edge("a", "b", action="go"))
    chain = read(model(first, automaton("second", edge("a", "a", rate=2))), "jani")
    assert weights(chain) == [2]
    assert chain.notes == ["the system has no syncs, so the edges labelled go never act"]


@pytest.mark.parametrize("index", [0, 1])
def test_weights_of_a_dtmc_multiply_and_share_out_the_probability(read, index):
    first = automaton(
        "first",
        edge("a", "b", ("x", 1, index), action="go", rate=2),
        edge("a", "a", rate=op("x", "+", 4)),
        edge("a", "a", rate=0),
    )
    second = automaton("second", edge("a", "b", action="go", rate=3))
    chain = read(model(first, second, syncs=BOTH_GO, variables=[X], type="dtmc"), "jani")
    assert weights(chain) == [Fraction(4, 10), Fraction(6, 10)]


def test_a_function_sees_the_names_where_it_is_declared(read):
    functions = [function("inner", "x"), function("outer", op("x", "*", call("inner")), "x")]
    step = edge("a", "b", rate=call("outer", "x"))
    unit = automaton("unit", step, variables=[X | {"initial-value": 2}])
    chain = read(model(unit, variables=[X | {"initial-value": 7}], functions=functions), "jani")
    assert weights(chain) == [14]


def test_functions_that_call_another_twice_are_written_out_once(read):
    functions = [function("f0", "y", "y")]
    for n in range(60):
        both = op(call(f"f{n}", "y"), "max", call(f"f{n}", "y"))
        functions.append(function(f"f{n + 1}", both, "y"))
    step = edge("a", "b", ("x", call("f60", op("x", "+", 5))))
    chain = read(model(automaton("m", step), variables=[X], functions=functions), "jani")
    assert chain.title("s1") == "x=5"


def test_a_long_table(read):
    rate = 7
    for n in range(1, 600):
        rate = {"op": "ite", "if": op("x", "=", n), "then": 0.5, "else": rate}
    chain = read(model(automaton("m", edge("a", "b", rate=rate)), variables=[X]), "jani")
    assert weights(chain) == [7]


def test_a_transition_resets_a_transient_variable(read):
    step = edge("a", "b", ("x", op("t", "+", 1)), rate="t")
    unit = automaton("m", step, locations=setting("t", 5))
    chain = read(model(unit, variables=[X, T]), "jani")
    assert (weights(chain), chain.title("s1")) == ([5], "x=1")


def test_two_locations_must_agree_on_a_transient_variable(read):
    def rewards(value):
        first = automaton("first", edge("a", "b"), locations=setting("t", 2))
        second = automaton("second", locations=setting("t", value))
        return read(model(first, second, variables=[T]), "jani", rewards="t").rewards

    assert rewards(2) == {"t": {"s0": 2, "s1": 2}}
    with pytest.raises(InputError, match="two locations give t different values"):
        rewards(5)


@pytest.mark.parametrize("index", [0, 1])
def test_rewards_of_edges_that_act_together_add_up(read, index):
    first = automaton("first", edge("a", "b", ("t", 2), ("x", 1, index), action="go"))
    second = automaton("second", edge("a", "b", ("t", 5), action="go"))
    chain = read(model(first, second, syncs=BOTH_GO, variables=[X, T]), "jani", rewards="t")
    assert chain.rewards == {"t": {"s0": 7}}


def test_a_ctmc_that_breaks_the_specification_draws_notes(read):
    step = {"location": "a", "destinations": [{"location": "a", "probability": {"exp": 0.5}}]}
    chain = read(model(automaton("m", step)), "jani")
    assert weights(chain) == [0.5]
    assert "edge 1: the probabilities sum to 0.5" in chain.notes[0]
    assert "no rate" in chain.notes[1]
