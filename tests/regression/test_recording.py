"""`derive refresh` replaces and removes its own files, and no others."""

import pytest

from derivations.bundled import ROOT
from derivations.errors import InputError
from derivations.runner import catalog, refresh
from derivations.runner.batch import RunOutcome
from derivations.runner.refresh import INDEX, RELEASE_SYSTEM, Recording, figure_folder
from tests.support import write_notebook


def fill(folder, names, text):
    folder.mkdir(parents=True, exist_ok=True)
    for name in names.split():
        (folder / name).write_text(text)
    return folder


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != INDEX}


def test_a_users_files_stay(tmp_path):
    recording = Recording(tmp_path / "mine.ipynb")
    fill(recording.folder, "own.csv", "mine")
    recording.replace(fill(tmp_path / "first", "a.csv a.pdf b.csv", "1"), True)
    recording.replace(fill(tmp_path / "second", "a.csv", "2"), True)
    with pytest.raises(InputError, match=r"own\.csv is in the way"):
        recording.replace(fill(tmp_path / "third", "a.csv own.csv", "3"), True)
    assert texts(recording.folder) == {"own.csv": "mine", "a.csv": "2"}
    assert list(recording.files()) == ["a.csv"]
    assert Recording(tmp_path / "01_mine.ipynb").files() == {}


def test_a_maintainers_files_stay(tmp_path, monkeypatch):
    monkeypatch.setattr(refresh, "ROOT", tmp_path)
    monkeypatch.setattr(refresh, "NOTEBOOKS", tmp_path / "notebooks")
    folder = fill(tmp_path / "figures/ours", "old.csv old.png old.pdf retouched.pdf notes", "1")
    fresh = fill(tmp_path / "fresh", "new.csv new.png new.pdf new.svg", "2")
    Recording(tmp_path / "notebooks/01_ours.ipynb").replace(fresh, True)
    assert sorted(texts(folder)) == ["new.csv", "new.pdf", "new.png", "notes", "retouched.pdf"]


def test_a_notebook_edited_during_its_run_is_left_alone(tmp_path):
    path = write_notebook(tmp_path / "mine.ipynb", "2")
    outcome = RunOutcome(catalog.find(str(path)), write_notebook(tmp_path / "run.ipynb", "1"), {})
    with pytest.raises(InputError, match="edited while it ran"):
        refresh.commit_outputs(outcome)


def test_a_folder_stands_for_the_users_own_notebooks(tmp_path):
    own = ["a.ipynb", "deep/deep.ipynb"]
    others = [".ipynb_checkpoints/a.ipynb", "env/lib/a.ipynb", "out/a/a.ipynb", "a.failed.ipynb"]
    for name in (*own, *others):
        write_notebook(tmp_path / name)
    fill(tmp_path, "env/pyvenv.cfg out/a/formulas.tex", "")
    found = catalog.find_all([str(tmp_path)], folders=True)
    assert [notebook.path for notebook in found] == [tmp_path / name for name in own]
    with pytest.raises(InputError, match="no notebook in"):
        catalog.find_all([str(tmp_path / "out")], folders=True)


def test_every_folder_of_figures_has_its_notebook():
    owned = {figure_folder(notebook.path) for notebook in catalog.collection()}
    assert set(ROOT.glob("figures/[!.]*")) <= owned


def test_the_released_pictures_name_the_pinned_matplotlib():
    assert f"matplotlib=={RELEASE_SYSTEM.split()[-1]}\n" in (ROOT / "requirements.txt").read_text()
