"""`derive init`: an editable copy of the notebooks and examples, and a workflow that checks it.

The GitHub workflow installs this package from a wheel that is written into the user's folder. The
package is on no index, where anybody could take its name.
"""

import base64
import hashlib
import io
import platform
import sys
import zipfile
from collections.abc import Mapping
from importlib.metadata import distribution, version
from pathlib import Path

from derivations.bundled import EXAMPLES, NOTEBOOKS, PACKAGE, ROOT
from derivations.errors import InputError
from derivations.runner.refresh import INDEX, RELEASE_SYSTEM, figure_folder, index_text

_RUNNERS = {"Darwin": "macos-latest", "Windows": "windows-latest"}
# Their releases change how a formula is written, a random number is drawn or a picture looks.
_PINNED = ("matplotlib", "mpmath", "networkx", "numpy", "scipy", "sympy")
_WHEEL = "Wheel-Version: 1.0\nGenerator: derive init\nRoot-Is-Purelib: true\nTag: py3-none-any\n"

_WORKFLOW = """\
# Fails when a notebook no longer gives what `derive refresh` recorded.
name: Check notebooks

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    # Pictures are compared on the kind of system that recorded them; their data on any.
    runs-on: {runner}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "{python}"
      # The package is not on PyPI, so it comes from this file: commit it too. The versions are
      # those that `derive init` found. Add what your own notebooks import.
      - run: >-
          python -m pip install {wheel}
          {pins}
      - run: derive check .
"""

# What a run or a compiled paper leaves in a checkout.
_LEFTOVERS = (".*", "__pycache__", "results", "*.aux", "*.bbl", "*.blg", "*.log", "*.pdf")


def workflow_files(package: Mapping[str, Path]) -> dict[str, bytes]:
    """The content of each file, by its place. `package` holds ours, by their place in a wheel."""
    stem = f"reliability_derivations-{version('reliability-derivations')}"
    wheel = f".github/{stem}-py3-none-any.whl"
    workflow = _WORKFLOW.format(
        runner=_RUNNERS.get(platform.system(), "ubuntu-latest"),
        python="{}.{}".format(*sys.version_info),
        wheel=wheel,
        pins=" ".join(f"{name}=={version(name)}" for name in _PINNED),
    )
    return {".github/workflows/check.yml": workflow.encode(), wheel: _wheel(stem, package)}


def _wheel(stem: str, package: Mapping[str, Path]) -> bytes:
    installed, about = distribution("reliability-derivations"), f"{stem}.dist-info"
    files = {name: path.read_bytes() for name, path in package.items()}
    files[f"{about}/WHEEL"] = _WHEEL.encode()
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        files[f"{about}/{name}"] = (installed.read_text(name) or "").encode()
    record = [f"{name},sha256={_hash(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{about}/RECORD"] = "".join([*record, f"{about}/RECORD,,\n"]).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _hash(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()


def copy_collection(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy into `folder` what it lacks. Returns the files written, and those left as they were."""
    originals = _files(ROOT, NOTEBOOKS, EXAMPLES)
    contents = {name: path.read_bytes() for name, path in originals.items()}
    for notebook in sorted(NOTEBOOKS.glob("*.ipynb")):
        data = {path.name: path.read_bytes() for path in figure_folder(notebook).glob("*.csv")}
        data[INDEX] = index_text(data, RELEASE_SYSTEM).encode()
        recorded = figure_folder(notebook.relative_to(ROOT))
        contents |= {(recorded / name).as_posix(): data[name] for name in sorted(data)}
    for notebook in (Path(name) for name in originals if name.endswith(".ipynb")):
        # What goes with a notebook that is there already is for `derive refresh` to record.
        if (folder / notebook).exists():
            recorded = figure_folder(notebook)
            contents = {name: x for name, x in contents.items() if Path(name).parent != recorded}
    return _write_absent(folder, contents)


def add_workflow(folder: Path) -> tuple[list[Path], list[Path]]:
    """Write the workflow and what it installs, as `copy_collection` writes the notebooks."""
    data = {name: x for name, x in _files(ROOT, ROOT / "figures").items() if x.suffix == ".csv"}
    package = _files(PACKAGE, PACKAGE) | _files(ROOT, NOTEBOOKS, EXAMPLES) | data
    inside = {f"{PACKAGE.name}/{name}": path for name, path in package.items()}
    return _write_absent(folder, workflow_files(inside))


def _files(root: Path, *folders: Path) -> dict[str, Path]:
    """The files in the `folders`, by their path from `root`."""
    found = {p.relative_to(root): p for folder in folders for p in folder.rglob("*") if p.is_file()}
    return {
        relative.as_posix(): found[relative]
        for relative in sorted(found)
        if not any(Path(part).match(name) for part in relative.parts for name in _LEFTOVERS)
    }


def _write_absent(folder: Path, contents: Mapping[str, bytes]) -> tuple[list[Path], list[Path]]:
    written: list[Path] = []
    kept: list[Path] = []
    for name, content in contents.items():
        target = folder / name
        if target.exists() or target.is_symlink():
            kept.append(target)
            continue
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with target.open("xb") as copy:
                copy.write(content)
        except OSError as error:
            raise InputError(f"cannot write {target}: {error.strerror}") from None
        written.append(target)
    return written, kept
