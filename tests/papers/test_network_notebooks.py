"""The values of notebooks 07 and 08 at other parameters, and notebook 10 on other networks."""

import itertools
from fractions import Fraction

import mpmath
import nbformat
import pytest
import sympy as sp
from hypothesis import example, given
from hypothesis import strategies as st

from derivations.bundled import NOTEBOOKS
from derivations.errors import InputError
from derivations.network import grid, reliability
from derivations.papers.node.model import ready_probability
from derivations.papers.node.service.simulation import simulate_service
from derivations.report import close
from derivations.results import FIGURE_FOLDER, RECORD
from derivations.runner.outputs import records

LINKS = [(1, 2), (1, 4), (2, 3), (2, 4), (3, 4), (4, 5), (3, 5)]
RATES = st.sampled_from([0, "1e-30", "1e-9", "0.002", "0.11", 1, 2, 3, "208.5", "1e12"])


@pytest.fixture
def values_of(monkeypatch, tmp_path):
    """Run a notebook's cells in this process, by default only those that its values need."""

    def run(number, *, whole=False, **parameters):
        shown, namespace = [], {}
        monkeypatch.setattr("derivations.report.output.display", lambda x, **_: shown.append(x))
        monkeypatch.setenv(FIGURE_FOLDER, str(tmp_path))
        monkeypatch.setattr("derivations.report.figure", lambda *_: None)
        for cell in nbformat.read(next(NOTEBOOKS.glob(f"{number}_*.ipynb")), 4).cells:
            tags = cell.metadata.get("tags", [])
            if cell.cell_type == "code" and (whole or "skip-in-sweep" not in tags):
                exec(cell.source, namespace)
                namespace |= parameters if "parameters" in tags else {}
        print(*(output["text/plain"] for output in shown), sep="\n")
        found = [output[RECORD] for output in shown if RECORD in output]
        return {entry["name"]: entry["value"] for entry in found if entry["kind"] == "value"}

    return run


def near(expected):
    return pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({}, [0.97848, 0.02152, 4, 20, 11]),
        ({"nodes": 6, "directed": True}, [0.95208129, 0.04791871, 5, 48, 25]),
        ({"nodes": 9, "link_availability": 0}, [0, 1, 13, 344, 173]),
        ({"link_availability": "0.999999999999999999"}, [1, 2e-36, 4, 20, 11]),
    ],
)
def test_the_trees_values(values_of, parameters, expected):
    assert list(values_of("07", **parameters).values()) == near(expected)


@given(RATES, RATES, RATES, RATES.filter(bool), st.sampled_from([0, "1e-20", "0.3", 10, "1e80"]))
@example(1, 2, 1, 1, 1)  # the poles coincide
@example(1, 2 + Fraction(1, 10**60), 1, 1, 1)
@example(0, 0, 1, 1, 1)
def test_readiness_is_the_formula_that_the_nodes_notebook_derives(lam, mu, fill, drain, time):
    notebook = nbformat.read(NOTEBOOKS / "01_node_availability.ipynb", 4)
    text = {entry["name"]: entry["text"] for entry in records(notebook, "formula")}
    symbols = sp.symbols("lam mu L m t")
    point = [sp.Rational(str(number)) for number in (lam, mu, fill, drain, time)]
    at_time = "ready_coincident" if point[1] == point[2] + point[3] else "ready"
    for name, hours in ((at_time, time), ("availability", None)):
        formula = sp.sympify(text[name].replace("lambda", "lam"), {str(s): s for s in symbols})
        expected = formula.subs(list(zip(symbols, point, strict=True)))
        assert close(ready_probability(lam, mu, fill, drain, hours), expected, digits=30)


@pytest.mark.parametrize("arguments", [(-1, 1, 1, 1), (1, 1, 1, 0), (1, 1, 1, 1, -1)])
def test_readiness_refuses_impossible_rates(arguments):
    with pytest.raises(InputError):
        ready_probability(*arguments)


def served(ready, up, links=LINKS, enough=({5}, {3, 4})):
    """All cases of the five nodes and the links. It is `enough` to reach one of those sets."""
    total = 0
    for case in itertools.product([False, True], repeat=5 + len(links)):
        usable = [
            {a, b} for a, b in itertools.compress(links, case[5:]) if case[a - 1] and case[b - 1]
        ]
        reached = {1}
        while new := set().union(*(link for link in usable if link & reached)) - reached:
            reached |= new
        if any(nodes <= reached for nodes in enough):
            chances = zip([*ready, *[up] * len(links)], case, strict=True)
            total += mpmath.fprod(chance if works else 1 - chance for chance, works in chances)
    return float(total)


def test_the_services_values_match_the_50_digit_reference(values_of):
    expected = {"paper_method": 0.9988941857263, "exact": 0.9770716416119}
    assert values_of("08") == near(expected | {"exact_steady": 0.9770713468954})


@pytest.mark.parametrize(
    ("lam", "mu", "hours", "up"),
    [(1, 4, 1, "0.5"), (1, 0, 50, "1e-15"), (1, "1e-20", 300, 1)],
    ids=["poles coincide at three links", "no repair", "extreme scales"],
)
def test_the_service_against_every_case(values_of, lam, mu, hours, up):
    # These make the drain rate 1, and a node's fill rate its number of links.
    unit = {"bit_rate": 1, "frame_bits": 3600, "drain_frames": 1, "frame_time": 0, "duty_cycle": 1}
    found = values_of(
        "08", failure_rate=lam, repair_rate=mu, time=hours, link_availability=up, **unit
    )
    with mpmath.workdps(80):
        mu, ready = mpmath.mpf(mu), []
        for n in (2, 3, 3, 4, 2):
            rates = mpmath.matrix([[-n - lam, n, lam], [1, -1 - lam, lam], [mu, 0, -mu]])
            ready.append(mpmath.expm(hours * rates)[0, 0])
        assert found["exact"] == near(served(ready, mpmath.mpf(up)))


def test_the_best_placement_and_link_against_every_case():
    notebook = nbformat.read(NOTEBOOKS / "08_network_service.ipynb", 4)
    tables = {table["name"]: table["cells"][1:] for table in records(notebook, "table")}

    def ready(*lines):
        drain = 3600 * 1200 / (20 * 1036)
        return [0.11 / 0.112 * (0.002 + drain) / (0.002 + drain + 0.216 * n) for n in lines]

    placements = {row[0]["text"]: row[-1]["value"] for row in tables["placements"]}
    nodes = ready(2, 3, 3, 4, 2)
    assert placements["best of all"] == near(served(nodes, 0.988, enough=[{2}, {3}, {4}, {5}]))
    assert placements["best with one copy of each"] == near(served(nodes, 0.988, enough=[{2}]))
    best, value, _ = tables["added_link"][0]
    assert best["text"] == "1–5"
    assert value["value"] == near(served(ready(3, 3, 3, 4, 3), 0.988, [*LINKS, (1, 5)]))


@pytest.mark.parametrize(
    ("number", "faulted"),
    [
        ("01", {"corrected": ["The transform"], "misprint": ["The balance equations"]}),
        ("07", {"misprint": ["The 11-node tree"], "qualified": ["The tree's work grows"]}),
        (
            "08",
            {
                "corrected": ["Multiplying each link"],
                "misprint": ["In the fourth term", "Row 7 falls"],
                "qualified": ["Over a fairly wide range"],
            },
        ),
    ],
)
def test_only_these_statements_are_faulted(number, faulted):
    claims = records(nbformat.read(next(NOTEBOOKS.glob(f"{number}_*.ipynb")), 4), "claim")
    for status in ("corrected", "misprint", "qualified"):
        statements = [claim["statement"] for claim in claims if claim["status"] == status]
        for statement, start in zip(statements, faulted.get(status, []), strict=True):
            assert statement.startswith(start)


def test_the_simulation_tells_the_exact_service_from_the_papers():
    holdings = {2: "a", 3: "ac", 4: "b", 5: "abc"}
    rates = {j: (0.002, 0.11, 0.216 * n, 208.494) for j, n in enumerate((2, 3, 3, 4, 2), 1)}
    estimate = simulate_service(LINKS, holdings, rates, 0.988, 10)
    assert estimate.covers(0.98399)
    assert not estimate.covers(0.9993)


def write_grid(path, side):
    path.write_text(
        "source,target\n" + "".join(f"{x.source},{x.target}\n" for x in grid(side, side).links)
    )
    return str(path)


def test_a_network_beyond_the_memory_limit_gets_bounds_and_no_exact_value(
    values_of, tmp_path, capsys
):
    network = write_grid(tmp_path / "grid.csv", 7)
    options = {"terminals": [1, 49], "link_availability": 0.9, "memory_limit": 5e-5}
    found = values_of("10", whole=True, network=network, **options)
    exact = reliability(grid(7, 7, 0.9), [1, 49]).unreliability
    assert "NOT EXACT" in capsys.readouterr().out
    assert (found["exact"], found["reliability"], found["unreliability"]) == (False, None, None)
    for low, high in (found["unreliability_bounds"], found["unreliability_interval"]):
        assert low < exact < high < 2 * low
