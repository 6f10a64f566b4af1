"""The part of notebook 10 about the reader's network: on awkward ones, and with a wrong solver."""

from dataclasses import replace
from fractions import Fraction

import pytest

from derivations import network as solver
from derivations.bundled import EXAMPLES
from derivations.errors import CheckFailed
from derivations.network import Link, Network, grid, read_network
from derivations.report.models.network import NetworkStudy
from tests.network.brute_force import enumerate_cases

BRIDGE = [tuple(link) for link in ("sa", "sb", "ab", "at", "bt")]
NINES = Network(BRIDGE, link_availability=1 - Fraction(1, 10**400))
NETWORKS = {
    "directed": Network(BRIDGE, directed=True, link_availability=0.9),
    "disconnected": Network([("s", "a", 0.9), ("b", "t", 0.9)]),
    "perfect": Network(BRIDGE, link_availability=1),
    "beyond a double": NINES,
    "hopeless": Network(BRIDGE, link_availability="1e-30"),
    "failing nodes": Network(BRIDGE, link_availability=0.99, node_availability=0.999999),
    "shared risk": Network(
        [Link(*link, 0.999, "", 1, ["duct"] * ("t" in link)) for link in BRIDGE],
        risks={"duct": 0.9999},
        risk_failure_rates={"duct": 1},
    ),
}


@pytest.fixture
def shown(monkeypatch):
    texts = []
    monkeypatch.setattr(
        "derivations.report.output.display", lambda x, **_: texts.append(x["text/plain"])
    )
    monkeypatch.setattr("derivations.report.figure", lambda *_: None)
    return texts


def by_listing(links, chances, wanted, one_way):
    rows = [(*link, str(chance)) for link, chance in zip(links, chances, strict=True)]
    return str(enumerate_cases(Network(rows, directed=one_way), wanted))


@pytest.mark.parametrize("name", NETWORKS)
def test_an_awkward_network_is_shown_and_checked(name, shown):
    question = ("t", ["s", "a"]) if name in ("directed", "shared risk") else (["s", "t"], None)
    study = NetworkStudy(NETWORKS[name], *question, memory_limit=1e9)
    study.show_outages()
    study.show_cuts(3)
    for call in (study.show_values, study.show_formulas, study.show_weak_links, study.show_curve):
        call()
    for call in (study.check_by_simulation, study.check_polynomial, study.check_ranking):
        call()
    study.check_by_listing(by_listing)
    assert sum(text.startswith("✓") for text in shown) >= 3


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("networks/*")), ids=lambda path: path.name)
def test_the_simulation_notices_an_error_of_a_twentieth(path, shown, monkeypatch):
    given = {"bridge": {"link_availability": 0.999999}, "fibre": {"risks": {"tunnel": 0.9999}}}
    network = read_network(path, **given.get(path.stem, {}))
    study, exact = NetworkStudy(network, network.nodes[:2], memory_limit=1e9), solver.reliability

    def wrong(*problem, **limits):
        solution = exact(*problem, **limits)
        return replace(solution, unreliability=solution.unreliability * 1.05)

    monkeypatch.setattr(solver, "reliability", wrong)
    with pytest.raises(CheckFailed):
        study.check_by_simulation()


def test_a_simulation_that_sees_no_success_is_not_called_a_check(shown, capsys):
    NetworkStudy(grid(6, 6, "0.01"), [1, 36], memory_limit=1e4).check_by_simulation()
    assert not shown
    assert "No check" in capsys.readouterr().out


def test_the_table_of_results_holds_the_outages(shown, monkeypatch):
    rows = []
    monkeypatch.setattr("derivations.report.table", lambda _, __, found, **___: rows.extend(found))
    network = Network([Link("s", "t", 0.5, failure_rate=4)])
    NetworkStudy(network, ["s", "t"], None, memory_limit=1e9).show_values()
    assert [value for _, value in rows] == [0.5, 0.5, 2, 0.25, 0.25, 0.5]
