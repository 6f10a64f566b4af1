"""What a release offers, spelt as `name`, or as `name(required,optional=,*,keyword=)`.

To pin a release, keep what this prints in a YAML file beside it:
`PYTHONPATH=RELEASE python tests/promises/surface.py > tests/promises/COMMIT.yaml`.
"""

import ast
import inspect
import json
import pkgutil
import re
import typing
from collections import defaultdict
from importlib import import_module

import typer.main
import yaml

import derivations
from derivations.bundled import ROOT
from derivations.latex.documents import formulas_tex
from derivations.results import RECORD
from derivations.runner.catalog import find
from derivations.site.reference import whole


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("derivations")


def signature(thing):
    """The parameters of one of our functions or classes; nothing for anything else."""
    if not (is_ours(thing) and (inspect.isclass(thing) or inspect.isroutine(thing))):
        return ""
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return ""
    try:
        parameters = inspect.signature(thing).parameters
    except ValueError:  # It is made as its built-in base is.
        return ""
    words = []
    for each in parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*args", each.VAR_KEYWORD: "**"}
        words.append(stars.get(each.kind, each.name + "=" * (each.default is not each.empty)))
    return f"({','.join(word for word in words if word != 'self')})"


def members(kind):
    """A class's public methods and attributes, with those that it sets on its instances."""
    sources = [inspect.getsource(base) for base in kind.__mro__ if is_ours(base)]
    assigned = [
        node.attr
        for source in sources
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if ast.unparse(node.value) == "self"
    ]
    fields = [name for base in kind.__mro__ for name in inspect.get_annotations(base)]
    return {name for name in [*dir(kind), *fields, *assigned] if not name.startswith("_")}


def every_class():
    found = (x for name in module_names() for x in vars(import_module(name)).values())
    return {x.__name__: x for x in found if inspect.isclass(x)} | {"sympy": import_module("sympy")}


def result_class(function):
    """Our class that a function returns, alone or in a collection."""
    try:
        hints = [typing.get_type_hints(function).get("return")]
    except NameError:  # Some types are imported only for mypy.
        hints = [typing.get_type_hints(function, localns=every_class()).get("return")]
    for hint in hints:
        if inspect.isclass(hint) and is_ours(hint):
            # A mapping of ours stands for its members, as the dict that it replaces did.
            bases = getattr(hint, "__orig_bases__", ()) if issubclass(hint, dict) else ()
            held = (x for base in bases for y in typing.get_args(base) for x in typing.get_args(y))
            return next((x for x in held if inspect.isclass(x) and is_ours(x)), hint)
        hints += typing.get_args(hint)
    return None


def resolve(path):
    """The module or class at a dotted path, in which `f()` is the class of what `f` returns."""
    thing = derivations
    for step in path.split(".")[1:]:
        name = step.removesuffix("()")
        if not hasattr(thing, name):
            import_module(f"{thing.__name__}.{name}")
        thing = getattr(thing, name) if name == step else result_class(getattr(thing, name))
    return thing


def offered(owner, names):
    """Those of the `names` that a module or class has, each with its signature."""
    thing = resolve(owner)
    if inspect.ismodule(thing):
        names = [name for name in names if hasattr(thing, name)]
    else:
        names = members(thing) & set(names)
    return {name: signature(getattr(thing, name, None)) for name in sorted(names)}


def commands():
    modules = [import_module(name) for name in module_names() if ".cli" in name]
    app = next(module.app for module in modules if hasattr(module, "app"))
    group = typer.main.get_command(app)
    found = {}
    for name, command in {"derive": group, **group.commands}.items():
        words = [
            spelling + "=" * (not each.required)
            for each in command.params
            for spelling in [*each.opts, *each.secondary_opts]
        ]
        arguments = [word for word in words if word[0] != "-"]
        found[name] = f"({','.join([*arguments, '*', *(w for w in words if w[0] == '-')])})"
    return found


def notebook_paths():
    return [*sorted(ROOT.glob("notebooks/*.ipynb")), ROOT / "examples/template.ipynb"]


def cells(path):
    return json.loads(path.read_bytes())["cells"]


def latex_macros(tex):
    """What a paper can write once it has input this `formulas.tex`."""
    commands = re.findall(r"\\def(\\Derived(?:Equation)?)#1#2", tex)
    formulas = re.findall(r"^\\DerivedOnce\{([^:}]+):([^:}]+)\}", tex, re.MULTILINE)
    return commands + [f"{{{prefix}}}{{{name}}}" for prefix, name in formulas]


def notebook(path):
    """Its parameters, the names of what it records, and its LaTeX macros."""
    entry = find(str(path))
    parameters = "".join(f",{name}=" for name in entry.parameters)
    outputs = [output for cell in cells(path) for output in cell.get("outputs", [])]
    records = [output.get("data", {}).get(RECORD, {}) for output in outputs]
    named = [record for record in records if record.get("kind") != "check" and "name" in record]
    names = [f"{record['kind']}/{record['name']}" for record in named]
    formulas = [record for record in named if record["kind"] == "formula"]
    names += latex_macros(formulas_tex(entry.name, formulas))
    return {"parameters": f"(*{parameters})"} | dict.fromkeys(names, "")


def module_names():
    return [found.name for found in pkgutil.walk_packages(derivations.__path__, "derivations.")]


def used_by_readers():
    """By module, what the notebooks and docs import; and every other name that they mention."""
    pages = "\n".join(p.read_text("utf-8") for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    code = re.findall(r"```python\n(.*?)```", pages, re.DOTALL)
    for path in notebook_paths():
        code += ["".join(cell["source"]) for cell in cells(path) if cell["cell_type"] == "code"]
    quoted = " ".join(re.findall(r"`(.+?)`", re.sub(r"(?s)```.*?```", "", pages)))
    mentioned = set(re.findall(r"\w+", re.sub(r"\(.*?\)", "", quoted)))  # arguments aside
    imported, modules = defaultdict(set), module_names()
    aliases = defaultdict(set)
    for node in (node for source in code for node in ast.walk(ast.parse(source))):
        match node:
            case ast.ImportFrom(module, names) if module.startswith("derivations"):
                for alias in names:
                    whole = f"{module}.{alias.name}"
                    if whole in modules and inspect.ismodule(resolve(whole)):
                        aliases[alias.asname or alias.name].add(whole)
                        imported[whole] |= set()
                    else:
                        imported[module].add(alias.name)
            case ast.Attribute(ast.Name(name), attribute) if name in aliases:
                for module in aliases[name]:
                    imported[module].add(attribute)
            case ast.Attribute(_, attribute):
                mentioned.add(attribute)
    for name in modules:
        module = import_module(name)
        if hasattr(module, "__path__") and hasattr(module, "__all__"):
            imported[name].update(module.__all__)
        elif name in quoted:
            imported[name] |= set()
    return imported, mentioned


def documented_members():
    """By class, the methods and properties that the site's reference shows."""
    found = {}
    for path in re.findall(r"autoclass:: (\S+)", "\n".join(whole())):
        kind = resolve(path)
        own = {name: member for name, member in vars(kind).items() if name in members(kind)}
        found[kind] = {name for name, member in own.items() if inspect.getdoc(member)}
    return found


def python_names():
    imported, mentioned = used_by_readers()
    documented = documented_members()
    found, seen = {}, set()
    for owner, names in sorted(imported.items()):
        module = resolve(owner)
        functions = [name for name in mentioned if is_ours(getattr(module, name, None))]
        own = [name for name in functions if getattr(module, name).__module__ == owner]
        found[owner] = offered(owner, [*names, *own])
    callables = [(owner, name) for owner in found for name in found[owner] if found[owner][name]]
    for owner, name in sorted(callables, key=lambda pair: not pair[1][0].isupper()):
        pending = [(owner, name)]
        for owner, name in pending:
            thing = getattr(resolve(owner), name)
            path = f"{owner}.{name}" + "()" * (not inspect.isclass(thing))
            if (kind := resolve(path)) and kind not in seen:
                seen.add(kind)
                inherited = set(dir(tuple) if issubclass(kind, tuple) else ())
                found[path] = offered(path, (mentioned - inherited) | documented.get(kind, set()))
                pending += [(path, method) for method, spelt in found[path].items() if spelt]
    return found


if __name__ == "__main__":
    everything = python_names() | {"derive": commands()}
    everything |= {path.relative_to(ROOT).as_posix(): notebook(path) for path in notebook_paths()}
    lines = {owner: " ".join(map("".join, names.items())) for owner, names in everything.items()}
    # A module's path is released even where none of its names is.
    modules = module_names()
    pinned = {owner: names for owner, names in lines.items() if names or owner in modules}
    print(yaml.safe_dump(pinned, width=90), end="")
