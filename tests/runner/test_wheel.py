import json
import os
import sys
import zipfile

import pytest
import yaml

from derivations.bundled import ROOT
from tests import in_process
from tests.support import DOCUMENTED_RUN, derive, run


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """How to run from a built wheel, outside the checkout, beside a broken kernel named python3."""
    home = tmp_path_factory.mktemp("wheel")
    built = run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", home, cwd=ROOT)
    assert built.returncode == 0, built.stderr
    zipfile.ZipFile(next(home.glob("*.whl"))).extractall(home / "site")
    (home / "kernels/python3").mkdir(parents=True)
    broken = {"argv": ["false"], "display_name": "Other", "language": "python"}
    (home / "kernels/python3/kernel.json").write_text(json.dumps(broken))
    environment = os.environ | {"PYTHONPATH": str(home / "site"), "JUPYTER_PATH": str(home)}
    where = "from derivations.bundled import EXAMPLES as e; print(*e.glob('parameters'))"
    assert str(home) in run(sys.executable, "-c", where, cwd=home, env=environment).stdout
    return {"cwd": home, "env": environment}


@pytest.fixture(scope="module")
def results(installed):
    done = derive(*DOCUMENTED_RUN.split()[1:], **installed)
    assert done.returncode == 0, done.stderr
    assert "0.749272" in done.stdout
    return installed["cwd"] / "results/node_availability"


def test_results_have_the_documented_form(results):
    stored = json.loads((results / "results.json").read_text("utf-8"))
    assert (stored["format"], stored["notebook"]) == (1, "node_availability")
    assert stored["parameters"]["duty_cycle"] == 0.1
    assert stored["formulas"]["availability"].keys() == {"text", "latex"}
    statuses = {claim["source"]: claim["status"] for claim in stored["claims"]}
    assert statuses["eqs. (2.3), (2.7)"] == "corrected"
    assert statuses["eqs. (2.8), (2.9)"] == "reproduced"
    assert statuses["eq. (2.11)"] == "misprint"


def test_figures_repeat_byte_for_byte_without_type_3_fonts(results, tmp_path):
    done = in_process.derive("run", "01", "-p", "duty_cycle", "1/10", "--out", tmp_path)
    assert done.returncode == 0
    figures = sorted((results / "figures").iterdir())
    assert {path.suffix for path in figures} == {".pdf", ".svg", ".png", ".csv"}
    for path in figures:
        assert path.read_bytes() == (tmp_path / results.name / "figures" / path.name).read_bytes()
        assert b"/Type3" not in path.read_bytes()


def test_an_installed_user_gets_a_copy_and_a_site(installed, results):
    assert derive("init", "copy", **installed).returncode == 0
    assert (installed["cwd"] / "copy/examples/paper/references.bib").is_file()
    assert derive("site", "--results", "results", "--out", "html", **installed).returncode == 0
    assert "−(λ+μ)" in (installed["cwd"] / "html/claims.html").read_text("utf-8")


def test_the_workflow_of_a_copy_installs_a_whole_package_that_passes_its_check(installed):
    home, copy = installed["cwd"], installed["cwd"] / "checked"
    assert derive("init", copy, **installed).returncode == 0
    workflow = yaml.safe_load((copy / ".github/workflows/check.yml").read_text())
    install, check = [step["run"] for step in workflow["jobs"]["check"]["steps"] if "run" in step]
    wheel, *others = install.removeprefix("python -m pip install ").split()
    assert not [name for name in others if "derivations" in name]
    ours, built = zipfile.ZipFile(copy / wheel), zipfile.ZipFile(next(home.glob("*.whl")))
    assert set(ours.namelist()) == {name for name in built.namelist() if not name.endswith(".pdf")}
    ours.extractall(home / "carried")
    # The collection itself is checked by this suite.
    for notebook in copy.glob("notebooks/*.ipynb"):
        if "your_network" not in notebook.name:
            notebook.unlink()
    environment = installed["env"] | {"PYTHONPATH": str(home / "carried")}
    done = derive(*check.split()[1:], cwd=copy, env=environment)
    assert (done.returncode, done.stdout.count(": ok")) == (0, 2), done.stdout
    assert derive("refresh", "multiring", **installed).returncode == 2
