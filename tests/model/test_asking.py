"""`derivations.solve` and `summarise` on each kind of model, and the calls that take only one."""

import json
import pickle

import pytest

from derivations import markov, network, report, solve, summarise, systems
from derivations.advice import in_terminal
from derivations.errors import InputError
from derivations.markov.simulation import Simulator
from derivations.model.answer import Answer
from derivations.model.notes import Note, NoteKind
from derivations.model.solution import Solution
from derivations.report.displays import bundle

MOVES = [(2, 1, "2*lam"), (1, 0, "lam"), (1, 2, 4), (0, 1, 8)]
CHAIN = markov.Chain(MOVES, down=[0])
SYSTEM = systems.System([systems.Component("pump", 2, "lam", 4)], up="pump")
NETWORK = network.Network([("s", "t", 0.5), ("s", "t", 0.5), ("t", "u", 0.9)], time_unit="h")


def test_the_same_pair_gives_the_same_numbers_as_each_kind_of_model():
    links = network.with_repair_times(NETWORK, "0.25 h")
    found = [
        solve(CHAIN, {"lam": 1}),
        solve(SYSTEM, {"lam": 1}),
        solve(links, {"p": "0.8"}, terminals=["s", "t"], measures=["availability", "mean_up_time"]),
    ]
    for solution in found:
        assert type(solution) is Solution
        assert solution["unavailability"] == pytest.approx(0.04, rel=1e-12)
        assert solution["mean_up_time"] == pytest.approx(3, rel=1e-12)


def test_a_network_takes_terminals_and_sources():
    assert solve(NETWORK)["reliability"] == pytest.approx(0.675)
    assert solve(NETWORK, terminals="u", sources=["s", "t"])["reliability"] == pytest.approx(0.9)
    assert list(solve(NETWORK, measures="unreliability")) == ["reliability", "unreliability"]


def test_outages_that_were_asked_for_and_cannot_be_counted_are_none():
    found = solve(NETWORK, measures="mean_down_time")
    assert found["mean_down_time"] is None
    assert [note.kind for note in found.notes] == [NoteKind.NO_VALUE]


def test_bounds_are_never_taken_for_an_exact_answer():
    wide = network.grid(7, 7, link_availability=0.9)
    found = solve(wide, terminals=[1, 49], memory_limit=50_000)
    assert found["reliability"] is None and "reliability_estimate" in found.estimated
    assert [note.kind for note in found.notes] == [NoteKind.NOT_EXACT]
    assert "NOT EXACT" in bundle(found)[0]["text/markdown"]


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: markov.solve(SYSTEM), "derivations.solve"),
        (lambda: markov.summarise(SYSTEM), "derivations.summarise"),
        (lambda: markov.Formulas(SYSTEM), "system.chain"),
        (lambda: markov.sensitivities(SYSTEM, {}), "system.chain"),
        (lambda: Simulator(SYSTEM, {}), "system.chain"),
        (lambda: systems.solve(CHAIN), "derivations.solve"),
        (lambda: systems.summarise(NETWORK), "derivations.summarise"),
        (lambda: systems.importance(NETWORK), "network.importance"),
        (lambda: network.solve(CHAIN), "derivations.solve"),
        (lambda: network.reliability(SYSTEM), "derivations.solve"),
        (lambda: report.time_curves(NETWORK), "a Chain or a System"),
        (lambda: report.state_diagram(SYSTEM), "system.chain"),
        (lambda: report.block_diagram(CHAIN), "state_diagram"),
        (lambda: solve("model.csv"), "read_chain"),
        (lambda: solve(CHAIN, terminals=[1, 2]), "for this kind of model 'terminals'"),
        (lambda: solve(NETWORK, terminal=["s", "t"]), "Did you mean 'terminals'"),
        (lambda: solve(NETWORK, time=1), "no measures over time"),
    ],
)
def test_a_call_that_does_not_suit_the_model_names_one_that_does(call, advice):
    with pytest.raises(InputError, match=advice):
        call()


def test_a_system_has_the_curves_of_its_chain():
    ours, chains = (report.time_curves(model, {"lam": 1}).data for model in (SYSTEM, CHAIN))
    assert ours["time"] == chains["time"]
    assert ours["is down"] == pytest.approx(chains["is down"], rel=1e-12)


def test_a_chain_takes_its_up_states():
    def moves(working):
        return [(target, rate) for source, target, rate in MOVES if source == working]

    assert markov.Chain(MOVES, up=[1, 2]).down == (0,)
    assert markov.Chain(MOVES, up=[]).down == (2, 1, 0)
    assert markov.Chain.from_moves(2, moves, up=lambda working: working > 0).down == (0,)
    assert markov.Chain.from_matrix([[-1, 1], [2, -2]], states="ab", up=["a"]).down == ("b",)
    with pytest.raises(InputError, match="not both"):
        markov.Chain(MOVES, up=[2], down=[0])
    with pytest.raises(InputError, match="unknown state '3'"):
        markov.Chain(MOVES, up=[3])


@pytest.mark.parametrize(
    ("model", "question", "shown"),
    [
        (CHAIN, {"values": {"lam": 1}, "sensitivity": True}, "mttf_elasticity"),
        (SYSTEM, {"values": {"lam": 1}, "importance": True}, "share of the downtime"),
        (NETWORK, {"polynomial": True, "importance": True, "cuts": 1}, "minimal cut"),
    ],
)
def test_one_answer_shows_every_kind_of_model(model, question, shown):
    answer = summarise(model, **question)
    page = bundle(answer)[0]["text/markdown"]
    assert type(answer) is Answer and shown in page and "| Measure | Formula |" in page


def test_advice_fits_its_place():
    def advice():
        answer = summarise(CHAIN, time=1)
        with pytest.raises(InputError) as refusal:
            summarise(CHAIN, measures="reliability")
        return " ".join([*answer.for_reading()[2], str(refusal.value)])

    assert "measures=" in advice() and "(time=)" in advice() and "--" not in advice()
    with in_terminal():
        assert "--measure" in advice() and "(--time)" in advice() and "=" not in advice()


def test_a_note_is_still_a_string():
    (note,) = solve(NETWORK, measures="mean_down_time").notes
    assert json.loads(json.dumps(note)) == note == str(note)
    copy = pickle.loads(pickle.dumps(note))
    assert (copy, copy.kind, copy.about) == (note, NoteKind.NO_VALUE, ("mean_down_time",))


def test_what_is_shown_follows_the_kind_of_a_note_and_not_its_words():
    answer = summarise(CHAIN, {"lam": 1}, measures="availability")
    answer.notes = [Note("leading terms hold as you like"), Note("other", NoteKind.LEADING_TERMS)]
    assert answer.for_reading()[2] == ["leading terms hold as you like"]
