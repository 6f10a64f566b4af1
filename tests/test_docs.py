import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from derivations.bundled import ROOT
from derivations.runner.init import copy_collection
from derivations.site.reference import overview
from tests.support import (
    DOCUMENTED_PAPERMILL,
    DOCUMENTED_RUN,
    DOCUMENTED_RUN_ALL,
    DOCUMENTED_SITE,
    run,
)

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
needs_sh = pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")

# These built the environment in which this test runs, or measure time.
NOT_REPEATED = re.compile(r"make\b|python3 -m venv|\. \.venv|pip install|python benchmarks/")
RUN_BY_OTHER_TESTS = (DOCUMENTED_PAPERMILL, DOCUMENTED_RUN, DOCUMENTED_RUN_ALL, DOCUMENTED_SITE)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_in_a_copy(lines, folder):
    copy_collection(folder)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # Each line by itself must succeed, also one that joins commands with &&.
    script = "\n".join(f"{line}\n[ $? = 0 ] || exit 1" for line in lines)
    return run("sh", "-c", script, cwd=folder, env=os.environ | {"PATH": path}, errors="replace")


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), anchor


def test_the_reference_is_that_of_the_docstrings():
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    assert page == overview(), "run make reference"
    assert not re.search(r"`: *$", page, re.MULTILINE), "a public call has no docstring"


@each_page
def test_python_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    namespace = {}
    for example in blocks(page, "python"):
        exec(example, namespace)


@needs_sh
@each_page
def test_shell_commands_run(page, tmp_path):
    for number, block in enumerate(blocks(page, "sh")):
        lines = [line.partition("#")[0].strip() for line in block.splitlines()]
        for line in lines:
            if line.startswith("make") and shutil.which("make"):
                assert run(*line.split(), "--dry-run", cwd=ROOT).returncode == 0, line
            if line.startswith("python benchmarks/"):
                assert (ROOT / line.split()[1]).is_file()
        if "pdflatex" in block and not shutil.which("pdflatex"):
            pytest.skip("needs pdflatex")
        lines = [line for line in lines if line and not NOT_REPEATED.match(line)]
        lines = [line for line in lines if line not in RUN_BY_OTHER_TESTS]
        done = run_in_a_copy(lines, tmp_path / str(number))
        assert done.returncode == 0, (block, done.stderr)


@needs_sh
def test_a_failing_command_is_noticed(tmp_path):
    assert run_in_a_copy(["derive show nothing && true", "true"], tmp_path).returncode == 1
