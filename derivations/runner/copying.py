"""Giving a user an editable copy of the notebooks and examples."""

import shutil
from pathlib import Path

from derivations.bundled import EXAMPLES, NOTEBOOKS, ROOT
from derivations.errors import InputError

# What a run or a compiled paper leaves in a checkout.
_LEFTOVERS = (".*", "__pycache__", "results", "*.aux", "*.bbl", "*.blg", "*.log", "*.pdf")


def copy_collection(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy into `folder` what it lacks. Returns the files written, and those left as they were."""
    written: list[Path] = []
    kept: list[Path] = []
    for original in sorted([*NOTEBOOKS.rglob("*"), *EXAMPLES.rglob("*")]):
        relative = original.relative_to(ROOT)
        parts = [Path(part) for part in relative.parts]
        if original.is_dir() or any(part.match(name) for part in parts for name in _LEFTOVERS):
            continue
        target = folder / relative
        (written if _copy_if_absent(original, target) else kept).append(target)
    return written, kept


def _copy_if_absent(original: Path, target: Path) -> bool:
    if target.exists() or target.is_symlink():
        return False
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        # Only the content is copied, since an installed file may be read-only.
        with original.open("rb") as source, target.open("xb") as copy:
            shutil.copyfileobj(source, copy)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    return True
