"""The warnings among a notebook's outputs."""

import re
from pathlib import PureWindowsPath
from typing import Any

from derivations.errors import InputWarning
from derivations.runner.outputs import code_cells

# As Python prints one: the place, the kind, the message and, if it has that, the line of code.
_PLACE = r"^(?P<file>\S.*?):(?P<line>\d+): (?=(?P<kind>[A-Z]\w*): )"
_WARNING = re.compile(
    rf"{_PLACE}\w+: (?P<message>.*(?:\n(?!  \S|\S.*?:\d+: [A-Z]\w*: ).*)*)(?:\n  \S.*)?", re.M
)
_LOGGED = re.compile(r"^.*\bwarning\b.*", re.M | re.I)
_CELL_FILE = re.compile(r"ipykernel_\d+[/\\]\d+\.py$|^<ipython-input|^Cell In\[")


def warnings_of(document: Any) -> list[str]:
    """Each warning once, with the place where it first arose."""
    found: dict[str, str] = {}
    for number, cell in enumerate(code_cells(document), 1):
        printed = "".join(o["text"] for o in cell.outputs if o.get("name") == "stderr")
        for match in _WARNING.finditer(printed):
            message = " ".join(match["message"].split())
            if match["kind"] == InputWarning.__name__:  # it names its place in the user's file
                found[message] = message
            else:
                text = f"{match['kind']}: {message}"
                found.setdefault(text, f"cell {number}, {_place(match)}: {text}")
        for line in _LOGGED.findall(_WARNING.sub("", printed)):
            found.setdefault(line, f"cell {number}: {line.strip()}")
    return list(found.values())


def without_places(printed: str) -> str:
    """Standard error without the paths of warnings, which differ from run to run."""
    return re.sub(_PLACE, "", printed, flags=re.M)


def _place(match: re.Match[str]) -> str:
    if _CELL_FILE.search(match["file"]):
        return f"line {match['line']}"
    return f"{PureWindowsPath(match['file']).name}:{match['line']}"  # it knows both separators
