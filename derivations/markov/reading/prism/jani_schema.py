"""The features and keys of JANI that we read. Any other may change the model, and is refused."""

from typing import Any

from derivations.errors import InputError

_FEATURES = {
    "arrays", "derived-operators", "functions", "trigonometric-functions",
    # These concern only the properties.
    "cvar-properties", "multi-objective-properties", "quantile-properties", "state-exit-rewards",
    "tradeoff-properties",
}  # fmt: skip
# These say nothing of the chain, wherever they stand.
_REMARKS = {"$schema", "comment", "description", "metadata", "name", "properties"}
_OPERANDS = ("left", "right", "exp", "if", "then", "else", "args", "elements", "index", "length")

# For each kind of object, its keys and the kind of object that each holds, if any.
# fmt: off
_KEYS: dict[str, dict[str, str | None]] = {
    "model": {
        "jani-version": None, "type": None, "features": None, "actions": "action",
        "constants": "constant", "variables": "variable", "functions": "function",
        "restrict-initial": "wrapped expression", "automata": "automaton", "system": "system",
    },
    "action": {},
    "constant": {"type": "type", "value": "expression"},
    "variable": {"type": "type", "transient": None, "initial-value": "expression"},
    "type": {
        "kind": None, "base": "type", "lower-bound": "expression", "upper-bound": "expression",
    },
    "function": {"type": "type", "parameters": "parameter", "body": "expression"},
    "parameter": {"type": "type"},
    "automaton": {
        "variables": "variable", "functions": "function",
        "restrict-initial": "wrapped expression", "locations": "location",
        "initial-locations": None, "edges": "edge",
    },
    "location": {"transient-values": "assignment"},
    "edge": {
        "location": None, "action": None, "rate": "wrapped expression",
        "guard": "wrapped expression", "destinations": "destination", "assignments": "assignment",
    },
    "destination": {
        "location": None, "probability": "wrapped expression", "assignments": "assignment",
    },
    "assignment": {"ref": "expression", "value": "expression", "index": None},
    "system": {"elements": "element", "syncs": "sync"},
    "element": {"automaton": None, "input-enable": None},
    "sync": {"synchronise": None, "result": None},
    "wrapped expression": {"exp": "expression"},
    "expression": {
        "op": None, "constant": None, "function": None, "var": None,
        **dict.fromkeys(_OPERANDS, "expression"),
    },
}
# fmt: on


def check_schema(model: Any) -> list[str]:
    """Refuse a model that has what we do not read. The result holds the notes on the rest."""
    version = model.get("jani-version", 1)
    if version != 1:
        raise InputError(f"jani-version {version} is not supported")
    for feature in model.get("features", ()):
        if feature not in _FEATURES:
            raise InputError(
                f"JANI's feature {feature} is not supported; "
                "if the model does not use it, take it out of the list of features"
            )

    private_keys = set()
    waiting = [("model", model)]
    while waiting:
        kind, part = waiting.pop()
        if isinstance(part, list):
            waiting += [(kind, member) for member in part]
        if not isinstance(part, dict):
            continue
        for key, value in part.items():
            if key in _KEYS[kind]:
                inner_kind = _KEYS[kind][key]
                if inner_kind is not None:
                    waiting.append((inner_kind, value))
            elif key.startswith("x-"):
                # A tool's own data, such as a layout. What changes the model declares a feature.
                private_keys.add(key)
            elif not _has_no_effect(key, value):
                raise InputError(f"the key {key!r} of a JANI {kind} is not supported")
    if private_keys:
        return [f"the keys of another tool are not read: {', '.join(sorted(private_keys))}"]
    return []


def _has_no_effect(key: str, value: Any) -> bool:
    if key == "time-progress":
        return value["exp"] is True
    return key in _REMARKS or value == []
