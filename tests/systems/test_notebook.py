"""Notebook 11 without its example, as `derive system --out` runs it."""

import json
import re
import shlex
from dataclasses import replace

import nbformat
import pytest
from typer.testing import CliRunner

from derivations import report
from derivations.bundled import EXAMPLES, NOTEBOOKS
from derivations.cli.commands import app
from derivations.errors import CheckFailed
from derivations.model.handover import hand_over
from derivations.report.charts.model_curves import course
from derivations.report.models import system_checks
from derivations.results import ANSWER_FILE, RECORD, flattened
from derivations.runner.outputs import records
from derivations.systems import Component, System, importance, read_system, summarise

NOTEBOOK = nbformat.read(NOTEBOOKS / "11_your_system.ipynb", 4)
PAIRS = "component,count,mttf,mttr" + "".join(f"\np{k},2,{1000 + k},4" for k in range(45))
PAIR = System([Component("a", 2, "lam", 1)], "a")


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr("derivations.report.output.display", lambda x, **_: outputs.append(x))
    monkeypatch.setattr(report, "figure", lambda *_: None)
    return outputs


def run_with(**parameters):
    namespace = {}
    for cell in NOTEBOOK.cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "code" and "example" not in tags:
            exec(cell.source, namespace)
            namespace |= parameters if "parameters" in tags else {}


def test_it_does_not_solve_what_the_command_has_solved(shown, tmp_path, monkeypatch):
    shop = read_system(EXAMPLES / "systems/shop.csv", "db and web > 1 and switch")
    found = summarise(shop, time=24, importance=True)
    found.add_notes(["found by the command"])
    found.details["importance"].notes.append("ranked by the command")
    hand_over(found, tmp_path / "answer")
    monkeypatch.setenv(ANSWER_FILE, str(tmp_path / "answer"))
    run_with()
    texts = [output["text/plain"] for output in shown]
    assert {"Note: found by the command.", "Note: ranked by the command."} <= set(texts)


def command_in(name):
    """The words of the command that an example's comment gives."""
    path = EXAMPLES / "systems" / name
    _, *words = shlex.split(re.search("# derive (system .*)", path.read_text())[1])
    return ["system", str(path), *words[1:]]


def test_it_records_the_values_of_the_command():
    words = [*command_in("shop.csv"), "--time", "24", "--importance", "--json"]
    printed = flattened(json.loads(CliRunner().invoke(app, words).stdout)["values"])
    recorded = {record["name"]: record["value"] for record in records(NOTEBOOK, "value")}
    assert recorded == {key.replace("[", "_").rstrip("]"): x for key, x in printed.items()}


@pytest.mark.parametrize("name", ["quorum.csv", "power.csv"])
def test_an_example_runs_as_its_comment_says(name):
    done = CliRunner().invoke(app, [*command_in(name), "--measure", "unavailability", "--json"])
    assert 0 < json.loads(done.stdout)["values"]["unavailability"] < 1e-3


@pytest.mark.parametrize(
    ("table", "parameters", "lines"),
    [
        ("component,count,lambda,mu\na,2,x,y", {"up": "a", "rates": {}}, ["No curves: no value"]),
        ("component,count,mttf\n$a,2,10", {"down": 'not "$a"', "time": None}, ["mttf = 15"]),
        ("component,mttf,mttr,test_interval\na,99,0,1", {"up": "a"}, ["✓ At t = 2.75 and 16 "]),
        (
            "component,count,lambda,mu,crew\na,2,x,y,ops\nb,2,u,v,ops\nc,1,w,z,",
            {"up": "a and b and c", "rates": {}, "measures": ["availability"]},
            ["availability = A_c*A_ops", "A letter that is not explained"],
        ),
        ("component,lambda,mu\na,0,1", {"up": "a"}, ["No simulation: no unit", "No chart"]),
        (
            PAIRS,
            {"up": " and ".join(f"p{k}" for k in range(45)), "importance": False},
            ["No diagram", "mttf_leading = 2", "No simulation", "No importances"],
        ),
    ],
    ids=["no values", "never repaired", "tested", "long formula", "never fails", "large"],
)
def test_it_takes_any_table(shown, tmp_path, table, parameters, lines):
    (path := tmp_path / "parts.csv").write_text(table)
    run_with(system=path, **parameters)
    assert all(any(x["text/plain"].startswith(line) for x in shown) for line in lines)


def test_a_letter_is_explained_once_but_recorded_with_each_formula(shown):
    run_with(measures=["availability", "unavailability"], time=None, importance=False)
    formulas = [x for x in shown if x.get(RECORD, {}).get("name", "").endswith("availability")][:2]
    assert ["A_ops =" in x["text/plain"] for x in formulas] == [True, False]
    assert [len(x[RECORD]["readable"]["lines"]) for x in formulas] == [3, 4]


def test_the_checks_can_fail(shown, monkeypatch):
    summary = summarise(PAIR, measures=["mttf"])
    with pytest.raises(CheckFailed):
        wrong = {"mttf": summary.formulas["mttf_leading"]}
        system_checks.check_formulas(PAIR, {}, replace(summary, formulas=wrong))
    queueing, simulate = System([Component("a", 2, 1, 1, crew_size=1)], "a"), system_checks.simulate
    monkeypatch.setattr(system_checks, "simulate", lambda _, *x, **k: simulate(queueing, *x, **k))
    with pytest.raises(CheckFailed):
        system_checks.check_by_simulation(PAIR, {"lam": 1})


def test_the_curve_falls_at_each_test():
    data = course(System([Component("a", 1, 0.01, mttr=0, test_interval=10)], "a"), {}).data
    chances = dict(zip(*data.values(), strict=True))
    assert chances[10] == chances[20] == 0 and max(chances.values()) == pytest.approx(0.09516, 1e-3)


def test_importances_show_as_a_table():
    page = importance(PAIR, {"lam": 1})._repr_mimebundle_()[0]["text/markdown"]
    assert "| a | 100 | 50 | 0 |" in page
