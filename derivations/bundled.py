"""Where the notebooks and examples are: inside an installed package, or beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

IS_CHECKOUT = not (_PACKAGE / "notebooks").is_dir()
ROOT = _PACKAGE.parent if IS_CHECKOUT else _PACKAGE
NOTEBOOKS = ROOT / "notebooks"
EXAMPLES = ROOT / "examples"
