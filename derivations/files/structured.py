"""Parameter files and command-line values.

Scalars stay text, and each parameter's kind converts its own. Left to itself, YAML would read
`1e-3` as text, `010` as 8 and `no` as false, and every format would round decimals to doubles.
"""

import json
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from derivations.errors import InputError
from derivations.files.text import read_text

MAX_BYTES = 1_000_000
MAX_NESTING = 20


def read_parameters(path: Path) -> dict[str, Any]:
    """The names and values in a YAML, JSON or TOML file."""
    parsers = {".yaml": _yaml, ".yml": _yaml, ".json": _json, ".toml": _toml}
    if path.suffix.lower() not in parsers:
        raise InputError(f"{path}: a parameter file ends in {', '.join(parsers)}")
    text = read_text(path, MAX_BYTES)
    try:
        content = parsers[path.suffix.lower()](text)
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    # An empty file is more likely a failed export than a wish for the defaults.
    if not isinstance(content, dict) or not text.strip():
        raise InputError(f"{path}: expected names with their values, such as duty_cycle: 0.1")
    return content


def parse_value(text: str) -> Any:
    """`[0.9, 0.8]` as a list and `{lam: 1e-3}` as a mapping, of text; other text as it is."""
    if not text.lstrip().startswith(("[", "{")):
        return text
    if re.search(r"\d,\d", text) and re.search(r"\d,\s", text) and "." not in text:
        raise InputError(f"{text} seems to have decimal commas; write decimal points")
    return _yaml(text)


def _without_repeats(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for name, value in pairs:
        if name in mapping:
            raise InputError(f"{name!r} is set twice")
        mapping[name] = value
    return mapping


def _json(text: str) -> Any:
    return json.loads(text, parse_float=str, parse_constant=str, object_pairs_hook=_without_repeats)


def _toml(text: str) -> Any:
    return tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))


def _yaml(text: str) -> Any:
    import yaml

    def plain(node: Any, depth: int) -> Any:
        if isinstance(node, yaml.ScalarNode):
            is_null = node.style is None and node.value in ("", "~", "null", "Null", "NULL")
            return None if is_null else node.value
        # A list or mapping met twice is an alias, and nested aliases grow exponentially.
        if depth > MAX_NESTING or id(node) in seen:
            raise InputError(f"line {node.start_mark.line + 1}: nested too deeply, or an alias")
        seen.add(id(node))
        if isinstance(node, yaml.SequenceNode):
            return [plain(item, depth + 1) for item in node.value]
        return _without_repeats(
            (str(plain(key, depth + 1)), plain(item, depth + 1)) for key, item in node.value
        )

    seen: set[int] = set()
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"line {line}: {error.problem}") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError("nested too deeply, or holds a control character") from None
    return None if root is None else plain(root, 0)
