"""Recording a notebook's outputs and figures from a run at its defaults."""

import json
import platform
import shutil
import tempfile
from collections.abc import Iterable
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from derivations.bundled import IS_CHECKOUT, NOTEBOOKS, ROOT
from derivations.errors import InputError
from derivations.runner.catalog import without_number
from derivations.runner.cell_warnings import without_places

if TYPE_CHECKING:
    from derivations.runner.batch import RunOutcome

PICTURES = ("image/png", "image/jpeg")
# What drew the pictures in the released notebooks.
RELEASE_SYSTEM = "Linux x86_64 with matplotlib 3.11.2"
INDEX = "written-by-refresh.json"


def this_system() -> str:
    """What the pixels of a picture depend on."""
    return f"{platform.system()} {platform.machine()} with matplotlib {version('matplotlib')}"


def build_font_cache() -> None:
    """Do matplotlib's first-time work here; in a kernel, its notice of it would be an output."""
    import_module("matplotlib.font_manager")


def figure_folder(notebook: Path) -> Path:
    """Where the recorded figures of a notebook are."""
    if notebook.parent == NOTEBOOKS:
        return ROOT / "figures" / without_number(notebook.stem)
    return notebook.parent / "recorded" / notebook.stem


def index_text(names: Iterable[str], system: str) -> str:
    """The content of an `INDEX`, which tells our files in a user's folder from theirs."""
    return json.dumps({"system": system, "files": sorted(names)}, indent=1) + "\n"


class Recording:
    """The files of a notebook's figures: their data and, in a checkout, the published pictures."""

    def __init__(self, notebook: Path) -> None:
        self.folder = figure_folder(notebook)
        self._is_collection = notebook.parent == NOTEBOOKS
        is_published = self._is_collection and IS_CHECKOUT
        self._suffixes = (".csv", ".pdf", ".png") if is_published else (".csv",)

    def select(self, folder: Path) -> dict[str, Path]:
        """Those files of `folder` that are of a kind to record, by name."""
        return {path.name: path for path in folder.glob("[!.]*") if path.suffix in self._suffixes}

    def files(self) -> dict[str, Path]:
        """The recorded files, by name."""
        found = self.select(self.folder)
        listed = found if self._is_collection else self._index().get("files", [])
        return {name: path for name, path in found.items() if name in listed}

    def system(self) -> str | None:
        """Where the pictures were drawn; None if that was not noted."""
        if self._is_collection:
            return RELEASE_SYSTEM
        return self._index().get("system")

    def pixels_must_agree(self) -> bool:
        """Whether a picture that differs is a failure: unless another system drew the old one."""
        return self.system() in (None, this_system())

    def replace(self, figures: Path, has_pictures: bool) -> None:
        """Record the files in `figures`. Nothing is replaced or removed that we did not write."""
        fresh, earlier = self.select(figures), self.files()
        contents = {name: path.read_bytes() for name, path in fresh.items()}
        if self._is_collection:
            # It has no index, but we write every figure in every format.
            ours = {*fresh} | {
                name
                for name, path in earlier.items()
                if all(path.with_suffix(suffix).exists() for suffix in self._suffixes)
            }
        else:
            ours = {*earlier, INDEX} if self._index() else set()
            if fresh or has_pictures:
                contents[INDEX] = index_text(fresh, this_system()).encode()
        for path in (self.folder / name for name in contents.keys() - ours):
            if path.exists() or path.is_symlink():
                raise InputError(f"{path} is in the way, and refresh did not write it; move it")
        for name in ours:
            (self.folder / name).unlink(missing_ok=True)
        # The index goes first, so that an interruption leaves no file of ours unlisted.
        for name in sorted(contents, key=lambda name: name != INDEX):
            self.folder.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(contents[name])

    def _index(self) -> dict[str, Any]:
        try:
            index = json.loads((self.folder / INDEX).read_bytes())
            return {"system": str(index["system"]), "files": list(index["files"])}
        except (OSError, ValueError, LookupError, TypeError):
            return {}


def commit_outputs(outcome: "RunOutcome") -> None:
    """Copy the outputs into the source notebook, and the figures to their folder."""
    import nbformat

    path = outcome.notebook.path
    source, executed = (nbformat.read(file, as_version=4) for file in (path, outcome.path))
    cells, runs = ([c for c in nb.cells if c.cell_type == "code"] for nb in (source, executed))
    if [cell.source for cell in cells] != [run.source for run in runs]:
        raise InputError(f"{path} was edited while it ran; refresh it again")
    # Only the outputs are taken, since papermill's metadata holds the time of the run.
    for cell, run in zip(cells, runs, strict=True):
        cell.outputs, cell.execution_count = run.outputs, run.execution_count
    outputs = [output for cell in cells for output in cell.outputs]
    for output in outputs:
        if output.get("name") == "stderr":
            output.text = without_places(output.text)
    has_pictures = any(kind in output.get("data", {}) for output in outputs for kind in PICTURES)
    try:
        Recording(path).replace(outcome.path.with_name("figures"), has_pictures)
        _rewrite(path, nbformat.writes(source) + "\n")
    except OSError as error:
        raise InputError(f"cannot write {error.filename or path}: {error.strerror}") from None


def _rewrite(path: Path, text: str) -> None:
    """In one step: a full disk or Ctrl-C must not cost the user's only copy."""
    with tempfile.TemporaryDirectory(prefix=".refresh-", dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        draft.write_bytes(text.encode())
        shutil.copymode(path, draft)
        draft.replace(path)
