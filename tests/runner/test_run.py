import json
import os
import signal
import subprocess
import time

import psutil
import pytest

from derivations.errors import InputError
from derivations.latex.documents import formulas_tex
from derivations.runner.catalog import usable_name
from tests import in_process
from tests.support import DERIVE, compiled_text, derive, needs_latex, needs_signals, write_notebook

START = "import os, pathlib, sys, time\nfrom derivations import report"
NOTE_PID = "pathlib.Path('pid').write_text(str(os.getpid()))"
DISAGREE = "report.check_close('Agreement', 1, 2)"
CHART = "report.curves([0, 1], {'y': [0, 1]}, xlabel='x', ylabel='y')"


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    write_notebook(folder / "mine.ipynb", START, f"report.figure('old', {CHART})")
    assert in_process.derive("run", "mine.ipynb", cwd=folder).returncode == 0
    return contents(folder / "results/mine")


@pytest.fixture
def folder(tmp_path, earlier):
    for relative, content in earlier.items():
        path = tmp_path / "results/mine" / relative
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return tmp_path


def assert_clean_failure(folder, earlier):
    now = contents(folder / "results/mine")
    assert {str(path) for path in now.keys() - earlier.keys()} == {"mine.failed.ipynb"}
    assert earlier.items() <= now.items()
    assert [path.name for path in (folder / "results").iterdir()] == ["mine"]
    assert not psutil.pid_exists(int((folder / "pid").read_text()))


@pytest.mark.parametrize(
    ("source", "cause", "options", "derive"),
    [
        ("1 / 0", "ZeroDivisionError", [], in_process.derive),
        (DISAGREE, "CheckFailed: Agreement: 1 is not 2", [], in_process.derive),
        ("sys.exit(0)", "SystemExit", [], in_process.derive),
        # How the kernel ends matters in these, so it is started as a user's is.
        ("exit()", "asked the kernel to exit", [], derive),
        ("os.kill(os.getpid(), 9)", "the kernel died", [], derive),
        ("time.sleep(600)", "timed out", ["--timeout", "12"], derive),
    ],
)
def test_a_failure_names_the_cell_and_keeps_earlier_results(
    folder, earlier, source, cause, options, derive
):
    write_notebook(folder / "mine.ipynb", START, NOTE_PID, source, "report.value('x', 1)")
    done = derive("run", "mine.ipynb", *options, cwd=folder)
    assert done.returncode == 1
    assert f"mine: cell 3 ({source})" in done.stderr
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
    assert_clean_failure(folder, earlier)


@needs_signals
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_stops_the_kernel(folder, earlier, stop):
    write_notebook(folder / "mine.ipynb", START, f"{NOTE_PID}\ntime.sleep(600)")
    command = [*DERIVE, "run", "mine.ipynb"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as process:
        pid = folder / "pid"
        while process.poll() is None and not (pid.exists() and pid.read_text()):
            time.sleep(0.05)
        process.send_signal(stop)
        _, errors = process.communicate(timeout=120)
    assert process.returncode == 130
    assert "mine: cell 2" in errors
    assert "interrupted" in errors
    assert_clean_failure(folder, earlier)


def test_a_new_run_replaces_ours_and_keeps_the_users_files(folder):
    (folder / "results/mine/figures/retouched.pdf").touch()
    (folder / "results/mine/mine.failed.ipynb").touch()
    write_notebook(folder / "mine.ipynb", START, f"report.figure('new', {CHART})")
    assert in_process.derive("run", "mine.ipynb", cwd=folder).returncode == 0
    assert {path.stem for path in contents(folder / "results/mine")} == {
        "mine", "results", "formulas", "new", "retouched"
    }  # fmt: skip


def test_notebooks_run_together_and_one_failure_spares_the_rest(tmp_path):
    declare = "given = report.parameters(globals(), x=report.Real(), text=report.Name())"
    cells = [START, declare, "report.value('twice', 2 * given.x)"]
    write_notebook(tmp_path / "good.ipynb", *cells, parameters="x = 1\ntext = ''")
    refusal = "from derivations.errors import InputError\nraise InputError('a exceeds b')"
    write_notebook(tmp_path / "bad.ipynb", refusal)
    (tmp_path / "values.yaml").write_text("x: 5")
    text = "\"); __import__('os')._exit(1) # \\"
    options = ["-f", "values.yaml", "-p", "x", "1/8", "-p", "text", text, "--out", "a {b}"]
    done = derive("run", "good.ipynb", "bad.ipynb", "--jobs", "2", *options, cwd=tmp_path)
    assert done.returncode == 2
    assert "bad: a exceeds b" in done.stderr
    assert done.stdout.split()[-3:] == ["good", "twice", "0.25"]
    results = json.loads((tmp_path / "a {b}/good/results.json").read_text())
    assert results["parameters"] == {"x": 0.125, "text": text}


def test_results_never_replace_the_notebook_itself(tmp_path):
    write_notebook(tmp_path / "mine/mine.ipynb", "1")
    done = in_process.derive("run", "mine/mine.ipynb", "--out", os.curdir, cwd=tmp_path)
    assert done.returncode == 2
    assert "would replace" in done.stderr


def test_a_name_names_the_folder_the_notebook_and_the_macros(tmp_path):
    write_notebook(tmp_path / "mine.ipynb", START, "report.formula('one', 'y', 1)")
    done = in_process.derive("run", "mine.ipynb", "--name", "../2_of 3%", cwd=tmp_path)
    assert done.returncode == 0
    folder = tmp_path / "results/_2_of 3_"
    assert json.loads((folder / "results.json").read_text())["notebook"] == folder.name
    assert (folder / f"{folder.name}.ipynb").is_file()
    assert f"{{{folder.name}:one}}" in (folder / "formulas.tex").read_text()


@pytest.mark.parametrize("name", ["", "..", " . "])
def test_a_name_must_name_something(name):
    with pytest.raises(InputError, match="cannot name a folder"):
        usable_name(name)


@needs_latex
def test_any_file_name_serves_in_a_paper(tmp_path):
    names = ["a  b", "v1.2_x", "Zu\u0308rich", "模型", "5% #1", "R&D $", "{^^a~\\", "(a,b)='c'![d]"]
    body = ""
    for number, name in enumerate(map(usable_name, names), 100):
        formula = {"name": "f", "left": "y", "latex": str(number)}
        (tmp_path / name).mkdir()
        (tmp_path / name / "formulas.tex").write_text(formulas_tex(name, [formula]), "utf-8")
        body += rf"\input{{{name}/formulas.tex}} \DerivedEquation{{{name}}}{{f}}" + "\n"
    paper = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}"
    (tmp_path / "paper.tex").write_text(paper + r"\end{document}", "utf-8")
    text = compiled_text(tmp_path, "pdflatex paper")
    assert all(f"= {100 + index}" in text for index in range(len(names)))
