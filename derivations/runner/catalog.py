"""The notebooks and their parameters, read without running anything.

`copy_without_example` trims a notebook of its worked example, so that it is about one model only.
"""

import ast
import itertools
import json
import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from derivations.bundled import NOTEBOOKS
from derivations.errors import InputError, unknown_name
from derivations.parameters import KINDS, Kind, Undeclared

HOW_TO_TAG = (
    'Put the defaults, such as "rate = 0.001", in one cell and tag it "parameters". In JupyterLab: '
    "select the cell, open the Property Inspector (the gears), then Common Tools and Add Tag."
)

EXAMPLE_TAG = "example"


@dataclass(frozen=True)
class Parameter:
    """A line of the parameters cell, with the rules that the notebook declares for it."""

    default: str
    meaning: str
    kind: Kind


@dataclass(frozen=True)
class Notebook:
    """One of the collection's notebooks, or a user's own. Its results go by `name`."""

    path: Path
    name: str
    title: str
    parameters: Mapping[str, Parameter]

    def named(self, name: str) -> "Notebook":
        """The same notebook, with its results under another name."""
        return replace(self, name=usable_name(name))


def collection() -> list[Notebook]:
    """The collection's notebooks, in reading order."""
    return [_read(path) for path in sorted(NOTEBOOKS.glob("*.ipynb"))]


def find(name: str) -> Notebook:
    """The notebook with this name, with or without its number, or at this path."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return _read(Path(name).resolve())
    paths = sorted(NOTEBOOKS.glob("*.ipynb"))
    for path in paths:
        if name in (path.name, path.stem, without_number(path.stem), path.stem.split("_")[0]):
            return _read(path)
    if name.endswith(".ipynb"):
        raise InputError(f"there is no file {name}")
    raise unknown_name("notebook", name, [without_number(path.stem) for path in paths])


def find_all(names: Sequence[str] | None, folders: bool = False) -> list[Notebook]:
    """Each of these notebooks once, or the collection. With `folders`, a name may be one."""
    found = [] if names else collection()
    for name in names or []:
        try:
            found.append(find(name))
        except InputError:
            if not (folders and Path(name).is_dir()):
                raise
            if not (paths := _notebooks_under(name)):
                raise InputError(f"there is no notebook in {name}") from None
            found += map(_read, paths)
    return list({notebook.path: notebook for notebook in found}.values())


def _notebooks_under(top: str) -> list[Path]:
    """Not those in hidden folders or Python environments, nor those that a run or a site holds."""
    paths = []
    for folder, inner, files in os.walk(top):
        is_environment = "pyvenv.cfg" in files or "conda-meta" in inner
        inner[:] = [name for name in inner if name[0] not in "._" and not is_environment]
        executed = f"{Path(folder).name}.ipynb" if "formulas.tex" in files else None
        paths += [
            Path(folder, name).resolve()
            for name in files
            if re.fullmatch(r"[^.].*(?<!\.failed)\.ipynb", name) and name != executed
        ]
    return sorted(paths)


def assign(notebooks: Sequence[Notebook], given: Mapping[str, Any]) -> list[dict[str, Any]]:
    """For each notebook, the checked values that it takes, in a form that papermill can inject."""
    known = dict.fromkeys(name for notebook in notebooks for name in notebook.parameters)
    for name in given:
        if not known:
            raise InputError(f"cannot set {name}: there are no parameters. {HOW_TO_TAG}")
        if name not in known:
            raise unknown_name("parameter", name, known)
    return [
        {
            name: _literal(notebook.parameters[name].kind.check(name, value))
            for name, value in given.items()
            if name in notebook.parameters
        }
        for notebook in notebooks
    ]


def imported_modules(notebook: Notebook) -> list[str]:
    """What the notebook imports at its top level. Of `from a import b`, both a and a.b."""
    code = [source for kind, source, _ in _cells(notebook.path) if kind == "code"]
    modules = []
    for node in (node for source in code for node in _parse(source).body):
        match node:
            case ast.Import(names):
                modules += [alias.name for alias in names]
            case ast.ImportFrom(str(module), names):
                modules += [module, *(f"{module}.{alias.name}" for alias in names)]
    return modules


def _literal(value: Any) -> Any:
    if isinstance(value, list):
        return [_literal(item) for item in value]
    if isinstance(value, dict):
        return {name: _literal(item) for name, item in value.items()}
    if isinstance(value, Fraction):
        if value.denominator == 1 and abs(value) < 10**15:
            return int(value)
        fits_a_float = abs(value) < 10**300 and Fraction(repr(float(value))) == value
        return float(value) if fits_a_float else str(value)
    return str(value) if isinstance(value, Path) else value


def usable_name(text: str) -> str:
    """`text` as the name of one folder, on any system, and of LaTeX macros.

    >>> usable_name("Zürich v1.2"), usable_name("../50% #2")
    ('Zürich v1.2', '_50_ _2')
    """
    # An editor writes an accented letter as one character, and TeX reads many spaces as one.
    spaced = " ".join(unicodedata.normalize("NFC", text).split())
    name = re.sub(r'[\\/%#{}~^:*?"<>|\x00-\x1f\x7f\ud800-\udfff]', "_", spaced).strip(". ")
    if not name:
        raise InputError(f"{text!r} cannot name a folder; give another with --name")
    return name


def without_number(stem: str) -> str:
    """`01_node_availability` as `node_availability`."""
    return re.sub(r"^\d+_(?=\w)", "", stem)


def _cells(path: Path) -> list[tuple[str, str, list[str]]]:
    """The type, source and tags of each cell."""
    try:
        return [
            (cell["cell_type"], "".join(cell["source"]), cell["metadata"].get("tags", []))
            for cell in json.loads(path.read_bytes())["cells"]
        ]
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"cannot read {path} as a notebook: {error}") from None


def _read(path: Path) -> Notebook:
    cells = _cells(path)
    prose = "\n".join(source for kind, source, _ in cells if kind == "markdown")
    heading = re.search(r"^# (.+)", prose, re.MULTILINE)
    code = [source for kind, source, _ in cells if kind == "code"]
    declared = _declared_kinds(path, code)
    defaults = next((source for _, source, tags in cells if "parameters" in tags), "")
    name = usable_name(without_number(path.stem))
    return Notebook(path, name, heading[1] if heading else "", _parameters(defaults, declared))


def _parse(source: str) -> ast.Module:
    """The cell's syntax tree; IPython's magics are skipped, and the kernel reports real errors."""
    try:
        return ast.parse(re.sub(r"(?m)^[%!].*", "", source))
    except SyntaxError:
        return ast.Module([], [])


def _parameters(source: str, declared: Mapping[str, Kind]) -> dict[str, Parameter]:
    lines = source.splitlines()
    parameters = {}
    for node in _parse(source).body:
        match node:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                default = (value and ast.get_source_segment(source, value)) or ""
                rest = lines[(node.end_lineno or 1) - 1].encode()[node.end_col_offset :].decode()
                kind = declared.get(name) or Undeclared(default=plain_value(default))
                parameters[name] = Parameter(default, rest.strip(" #"), kind)
    return parameters


def plain_value(source: str) -> Any:
    """The value of a literal; None for any other code, which is not run."""
    try:
        return ast.literal_eval(source)
    except (ValueError, TypeError, SyntaxError):
        return None


def _declared_kinds(path: Path, code: Sequence[str]) -> dict[str, Kind]:
    kinds: dict[str, Kind] = {}
    for source in code:
        for node in ast.walk(_parse(source)):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "report.parameters":
                kinds |= {str(item.arg): _kind(path, item) for item in node.keywords}
    return kinds


def _kind(path: Path, declaration: ast.keyword) -> Kind:
    call = declaration.value
    try:
        if not isinstance(call, ast.Call):
            raise TypeError
        options = {str(item.arg): ast.literal_eval(item.value) for item in call.keywords}
        return KINDS[ast.unparse(call.func).rpartition(".")[2]](**options)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{path}: declare {declaration.arg} with plain values, as in Real(at_least=0)"
        ) from None


def copy_without_example(source: Path, target: Path, title: str) -> None:
    """Leave out the cells that are tagged `example`, and open with a `title`, which stays text."""
    import nbformat

    document = nbformat.read(source, as_version=4)
    heading = "".join(f"\\{x}" if x in "\\`*_[]<>$&!" else x for x in title)
    method = f"The notebook `{source.stem}` teaches the method on a worked example."
    opening = nbformat.v4.new_markdown_cell(f"# {heading}\n\n{method}", id="title")
    kept = [cell for cell in document.cells if EXAMPLE_TAG not in cell.metadata.get("tags", [])]
    numbers = itertools.count(1)
    for cell in (cell for cell in kept if cell.cell_type == "markdown"):
        cell.source = re.sub(r"(?<=\*\*Figure )\d+", lambda _: str(next(numbers)), cell.source)
    document.cells = [opening, *kept]
    nbformat.write(document, target)
