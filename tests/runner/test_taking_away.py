"""What a user does with the copy from `derive init`."""

import csv
import json
import re
import shutil

import pytest
import yaml

from derivations.bundled import NOTEBOOKS, ROOT
from tests.in_process import derive
from tests.support import compiled_text, needs_latex, run, write_notebook


@pytest.fixture
def copy(tmp_path):
    done = derive("init", tmp_path / "my copy")
    assert done.returncode == 0, done.stderr
    return tmp_path / "my copy"


def test_init_adds_what_is_missing_and_overwrites_nothing(copy):
    edited, deleted = copy / "examples/models/tmr.csv", copy / "notebooks/02_multiring.ipynb"
    edited.write_text("mine")
    deleted.unlink()
    assert derive("init", copy).stdout == f"{deleted}\n"
    assert edited.read_text() == "mine"
    for original in NOTEBOOKS.glob("*.ipynb"):
        assert (copy / "notebooks" / original.name).read_bytes() == original.read_bytes()


def test_init_names_what_is_in_its_way(tmp_path):
    (tmp_path / "file").write_text("mine")
    done = derive("init", tmp_path / "file")
    assert (done.returncode, (tmp_path / "file").read_text()) == (2, "mine")
    assert "cannot write" in done.stderr


def test_a_copied_notebook_reads_the_copied_example(copy):
    (copy / "examples/models/tmr.csv").write_text("mine")
    notebook = write_notebook(
        copy / "notebooks/own.ipynb",
        "from derivations import report\ngiven = report.parameters(globals(), model=report.File())",
        "report.value('size', len(given.model.read_text()))",
        parameters="model = 'examples/models/tmr.csv'",
    )
    assert re.search(r"size +4\n", derive("run", notebook, cwd=copy.parent).stdout)


def test_the_template_runs_sweeps_and_exports(copy):
    done = derive("run", "examples/template.ipynb", "-p", "failure_rate", "1/8", cwd=copy)
    assert done.returncode == 0, done.stderr
    results = json.loads((copy / "results/template/results.json").read_text("utf-8"))
    assert results["values"] == {"availability": 0.5}
    assert {"formulas.tex", "figures/unavailability.pdf", "tables/downtime.tex"} < {
        *results["files"]
    }
    derive("sweep", "examples/template.ipynb", "--vary", "repair_rate=0.001,0.003", cwd=copy)
    rows = csv.DictReader((copy / "results/sweep.csv").read_text("utf-8").splitlines())
    assert [row["availability"] for row in rows] == ["0.5", "0.75"]


@needs_latex
def test_the_example_paper_compiles_with_nothing_too_wide_or_undefined(copy):
    folder, latex = copy / "examples/paper", "pdflatex paper"
    opening = (folder / "paper.tex").read_text().replace("\\\n%", "")
    for command in re.findall(r"^% +derive (.*)", opening, re.M):
        assert derive(*command.split(), cwd=folder).returncode == 0
    text = compiled_text(folder, latex, "bibtex paper", latex, latex)
    text = text.replace("\r\n", "")  # a turned label comes out with a letter on each line
    assert all(part in text for part in ("0.999996", "MTTF (h)", "where", "PhD thesis"))


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_the_workflow_does_what_make_does_and_keeps_what_it_writes():
    workflow = yaml.safe_load((ROOT / ".github/workflows/test.yml").read_text("utf-8"))
    steps = workflow["jobs"]["test"]["steps"]
    # Windows has no make, so the workflow spells its commands out.
    script = "\n".join(step.get("run", "") for step in steps)
    made = run("make", "--dry-run", "--old-file=.venv/.installed", "test", "site", cwd=ROOT).stdout
    commands = re.findall(r"^\.venv/\w+/(.+)", made, re.M)
    assert {command.split()[0] for command in commands} == {"ruff", "mypy", "pytest", "derive"}
    assert [command for command in commands if command not in script] == []
    kept = [step["with"]["path"] for step in steps if "upload-artifact" in step.get("uses", "")]
    assert kept == ["results/*/figures/", "site/"]
