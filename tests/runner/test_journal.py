"""A resumed sweep reuses a point only if the same code would compute it."""

import json
import os
import shutil
import time

import pytest
from nbformat import v4

from derivations.runner import imports
from derivations.runner.resume import Journal
from tests.support import derive, write_notebook

# It records a value as `report.value` does, which would take longer to import.
CELL = """
import helper
record = {"kind": "value", "name": "y", "value": x * helper.factor()}
display({"application/vnd.derivations+json": record}, raw=True)
"""


def test_a_sweep_notices_an_indirect_import_and_recomputes_on_request(tmp_path):
    def sweep(*flags):
        done = derive("sweep", "mine.ipynb", "--vary", "x=1", *flags, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return "1 of 1 points" in done.stderr, (tmp_path / "results/sweep.csv").read_text().split()

    write_notebook(tmp_path / "mine.ipynb", CELL, parameters="x = 0")
    (tmp_path / "helper.py").write_text("def factor():\n import deep\n return deep.FACTOR")
    (tmp_path / "deep.py").write_text("FACTOR = 'a'")
    assert sweep() == (True, ["x,y", "1,a"])
    assert sweep() == (False, ["x,y", "1,a"])
    (tmp_path / "deep.py").write_text("FACTOR = 'b'")
    assert sweep() == (True, ["x,y", "1,b"])
    assert sweep("--recompute") == (True, ["x,y", "1,b"])


def snapshot(folder, started, **modules):
    listing = json.dumps({name: str(file) for name, file in modules.items()})
    output = v4.new_output("display_data", {imports._LISTING: listing})
    return imports.take_snapshot(v4.new_code_cell(outputs=[output]), folder, started)


@pytest.fixture
def module(tmp_path):
    for name in ("notebooks", "lib"):
        (tmp_path / "work" / name).mkdir(parents=True)
    (tmp_path / "work/lib/mine.py").write_text("a = 1")
    return tmp_path / "work/lib/mine.py"


@pytest.mark.parametrize(
    ("change", "is_current"),
    [
        (lambda work: os.utime(work / "lib/mine.py", (0, 0)), True),
        (lambda work: (work / "lib/unused.py").touch(), True),
        (lambda work: (work / "lib/mine.py").write_text("a = 2"), False),
        (lambda work: (work / "lib/mine.py").unlink(), False),
        (lambda work: (work / "notebooks/mine.py").write_text("a = 3"), False),
    ],
)
def test_a_copied_folder_is_judged_by_its_own_modules(tmp_path, module, change, is_current):
    taken, _ = snapshot(tmp_path / "work/notebooks", time.time() + 1, mine=module)
    change(shutil.copytree(tmp_path / "work", tmp_path / "copy"))
    assert imports.is_current(taken, tmp_path / "copy/notebooks") == is_current


def test_a_module_edited_during_the_sweep_is_never_current(module):
    taken, edited = snapshot(module.parent, time.time() - 60, mine=module)
    assert edited == [str(module)]
    assert not imports.is_current(taken, module.parent)


def test_a_released_journal_opens_and_forgotten_points_stay_forgotten(tmp_path):
    path = tmp_path / "journal"
    path.write_text('\n["old", {"values": {"y": 1}}]\n["cut", {"val')
    journal = Journal(path)
    assert journal.result("old") == {"values": {"y": 1}}
    for key in ("kept", "forgotten"):
        journal.record(key, {"values": {"y": 2}, "imports": {"digest": "shared"}})
    journal.forget(["forgotten"])
    journal, keys = Journal(path), ["old", "cut", "kept", "forgotten"]
    assert journal.drop_stale(keys, lambda taken: taken == {"digest": "shared"}) == 1
    assert [key for key in keys if journal.result(key)] == ["kept"]
    assert path.read_text().count('"shared"') == 1
