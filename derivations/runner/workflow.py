"""The GitHub workflow that `derive init` writes, and the wheel that it installs.

We are on no package index, where anybody could take our name, so the user's folder carries us.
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
