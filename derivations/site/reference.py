"""The reference of the Python API, drawn from the docstrings: whole on the site, short in docs/."""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any

# A package offers its `__all__`; another module, the names given here.
_PUBLIC: dict[str, tuple[str, ...]] = {
    "": (),
    "markov": (),
    "markov.simulation": ("Simulator",),
    "systems": (),
    "systems.simulation": ("simulate", "simulate_mttf"),
    "network": (),
    "papers.node.model": ("ready_probability", "settling_time"),
    "papers.node.simulation": ("simulate_ready",),
    "papers.multiring": (),
    "papers.responsiveness": (),
    "papers.arbiters.ring": (),
    "papers.arbiters.daisy_chain": (),
    "papers.arbiters.prefetch": (),
    "papers.arbiters.settling": ("malfunction_probability",),
    "papers.arbiters.bus": ("simulate",),
    "papers.arbiters.durations": ("readable",),
    "papers.computation_tree.printed": ("benchmark",),
    "papers.node.service.simulation": ("simulate_service",),
    "papers.storage": (),
    "papers.safety": (),
    "report": (),
}
_DETAILS = re.compile(r"^(?:>>> |\w+\n-{3,}$)", re.MULTILINE)


def whole() -> Iterator[str]:
    """The blocks of the site's page, which Sphinx's autodoc fills in."""
    yield "# Python reference"
    for module, calls in _calls():
        yield f"## {module.removeprefix('derivations.')}"
        yield f"Import these from `{module}`."
        kinds = {name: "class" if inspect.isclass(x) else "function" for name, x in calls.items()}
        directives = "\n".join(f".. auto{kind}:: {module}.{name}" for name, kind in kinds.items())
        yield f"```{{eval-rst}}\n{directives}\n```"


def overview() -> str:
    """docs/reference.md: each call's signature, and its docstring up to the details."""
    blocks = [
        "# Python reference",
        "Each public call, from its docstring. `help()` on it adds the arguments, the methods and "
        "an example, and so does the [site](commands.md#derive-site). [The Python API](api.md) "
        "shows them at work. `make reference` writes this page.",
    ]
    for module, calls in _calls():
        blocks += [f"## {module}", "\n".join(_entry(name, x) for name, x in calls.items())]
    return "\n\n".join(blocks) + "\n"


def _calls() -> Iterator[tuple[str, dict[str, Any]]]:
    told = set[Any]()
    for path, names in _PUBLIC.items():
        module = import_module(f"derivations.{path}".rstrip("."))
        offered = {name: getattr(module, name) for name in names or module.__all__}
        calls = {name: x for name, x in offered.items() if _is_call_named(x, name)}
        yield module.__name__, {name: x for name, x in sorted(calls.items()) if x not in told}
        told.update(calls.values())


def _is_call_named(thing: Any, name: str) -> bool:
    """A class that also keeps its released name is listed under today's alone."""
    return (inspect.isclass(thing) or inspect.isroutine(thing)) and thing.__name__ == name


def _entry(name: str, call: Any) -> str:
    words = _DETAILS.split(inspect.getdoc(call) or "")[0].split()
    is_result = inspect.isclass(call) and issubclass(call, Exception | dict | list)
    return f"- `{name}{'' if is_result else _signature(call)}`: {' '.join(words)}"


def _signature(call: Any) -> str:
    """Without types, and with only those defaults that are plain."""
    words: list[str] = []
    for each in inspect.signature(call).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        word = str(each.replace(annotation=each.empty, default=each.empty))
        if each.default is not each.empty:
            is_plain = isinstance(each.default, int | float | str | None) or each.default == ()
            word += f"={each.default!r}" if is_plain else "=…"
        words.append(word)
    return f"({', '.join(words)})"
