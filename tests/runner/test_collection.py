"""`derive run` without a name, in two halves: nbval already runs each notebook's cells."""

import json
import shutil

import nbformat
import pytest

from derivations.runner import catalog
from derivations.runner.outputs import RESULTS, records, write_results
from tests.in_process import derive
from tests.support import DOCUMENTED_RUN_ALL


def test_it_runs_every_notebook_of_the_collection(tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    for name in ("start_here", "your_markov_model"):
        shutil.copy(catalog.find(name).path, tmp_path / "notebooks")
    monkeypatch.setattr(catalog, "NOTEBOOKS", tmp_path / "notebooks")
    done = derive(*DOCUMENTED_RUN_ALL.split()[1:], cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    written = {path.parent.name for path in tmp_path.glob(f"results/*/{RESULTS}")}
    assert written == {"start_here", "your_markov_model"}


@pytest.mark.parametrize("notebook", catalog.collection(), ids=lambda notebook: notebook.name)
def test_the_outputs_of_each_notebook_become_its_results(notebook, tmp_path):
    document = nbformat.read(notebook.path, 4)
    write_results(notebook.name, document, tmp_path)
    stored = json.loads((tmp_path / RESULTS).read_bytes())
    assert set(stored["values"]) == {record["name"] for record in records(document, "value")}
    tables = {f"tables/{record['name']}.tex" for record in records(document, "table")}
    assert {"formulas.tex", f"{notebook.name}.ipynb", *tables} <= set(stored["files"])
