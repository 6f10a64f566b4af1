"""PRISM's export of a model: a .tra file, and the .lab and .sta files beside it."""

import re
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from derivations.errors import InputError
from derivations.files import parse_number, read_text
from derivations.files.messages import shortened
from derivations.files.tables import MAX_BYTES
from derivations.markov.array_chain import Lazy
from derivations.markov.chain import MAX_STATES, SUM_TOLERANCE, Chain, PrismReading
from derivations.markov.reading.build import TransitionArrays, assemble
from derivations.markov.reading.matrix import Sums
from derivations.markov.reading.prism.conditions import ModelNames, Titles
from derivations.markov.reading.prism.program import Program, Variable, kind_of
from derivations.markov.reading.prism.states import Layout, PackedStates
from derivations.markov.reading.prism.terms import Scope
from derivations.markov.reading.selectors import ListedNames, Selection
from derivations.markov.sparse_chain import CodedColumn

_TYPE = re.compile(r"^\s*(?:#.*?\b)?(ctmc|dtmc|mdp)\b", re.IGNORECASE | re.MULTILINE)
# More different numbers than this are kept as doubles.
_MAX_EXACT = 20_000


def read_explicit(path: Path, question: Selection, encoding: str | None) -> Chain:
    """The chain whose states are 0, 1 and so on."""
    text = read_text(path, MAX_BYTES, encoding)
    stated = _TYPE.search(text[:1000])
    kind, notes = stated and kind_of(stated[1].lower()), []
    moves = _moves(path, text)
    sums = Sums(moves)
    if not kind:
        kind = "discrete" if sums.are_probabilities else "continuous"
        if sums.are_probabilities:
            notes.append(
                f"each state's numbers sum to 1, so {path.name} is read as a DTMC; if they are "
                "rates, begin it with the line '# ctmc'"
            )
    misses = abs(sums.rows[moves.sources] - 1).max(initial=0) > float(SUM_TOLERANCE) / 2
    if kind == "discrete" and sums.are_probabilities and misses:
        moves = moves._replace(
            weights=CodedColumn.of_doubles(sums.values / sums.rows[moves.sources])
        )
        notes.append("probabilities that miss a sum of 1 by a rounding are rescaled")
    states = Lazy(moves.size, str)
    beside = [x for x in map(path.with_suffix, (".lab", ".sta")) if x.is_file()]
    names = _described(beside, moves.size, encoding) if beside else ListedNames(states)
    marks = question.marks(names, names.find("init") if beside else [0])
    chain = assemble(moves, kind, marks, {}, question.state_rewards(names), str(path), states)
    if isinstance(names, ModelNames) and beside[-1].suffix == ".sta":
        chain.titles = Titles(names, "")
    if isinstance(names, ModelNames):
        notes += names.disputes
    chain.notes = notes + marks.notes
    chain.in_prism = PrismReading()
    return chain


def _lines(text: str) -> Iterator[tuple[int, str]]:
    numbered = enumerate(text.split("\n"), 1)
    return ((n, line) for n, line in numbered if line.strip() and not line.lstrip().startswith("#"))


def _moves(path: Path, text: str) -> TransitionArrays:
    lines, cells, codes = _lines(text), array("i"), dict[str, int]()
    number, line = next(lines, (1, ""))
    counts = re.fullmatch(r"\s*(?:([0-9]{1,18})\s+([0-9]{1,18})|[cd]tmc)\s*", line, re.IGNORECASE)
    if not counts:
        raise InputError(
            f"{path}, line {number}: expected the number of states and that of transitions, as "
            f"for a CTMC or a DTMC, not {shortened(line)}"
        )
    if (size := int(counts[1] or MAX_STATES)) > MAX_STATES:
        raise InputError(f"{path} has more than the limit of {MAX_STATES:,} states")
    for number, line in lines:
        try:
            source, *rest = line.split()
            # In the row form, a line holds each of a state's moves as weight:target.
            pairs = (
                [x.split(":")[1::-1] for x in rest] if ":" in line else [rest[:2]] if rest else []
            )
            for target, weight in pairs:
                if not (0 <= int(source) < size and 0 <= int(target) < size):
                    raise InputError(f"the states are 0 to {size - 1}")
                if weight.startswith("["):
                    raise InputError("interval chains are not read")
                if weight not in codes and parse_number(weight) < 0:
                    raise InputError(f"{weight} is negative")
                cells.extend((int(source), int(target), codes.setdefault(weight, len(codes))))
        except ValueError as error:
            cause = error if isinstance(error, InputError) else "expected two states and a number"
            raise InputError(f"{path}, line {number}: {cause}") from None
    sources, targets, weights = np.array(cells, np.int32).reshape(-1, 3).T
    if not len(sources) or (counts[2] and len(sources) != int(counts[2])):
        raise InputError(
            f"{path} should have {counts[2] or 'some'} transitions, but has {len(sources)}"
        )
    is_exact = len(codes) <= _MAX_EXACT or "/" in text
    table = list(map(parse_number, codes)) if is_exact else np.array(list(codes), float)
    size = size if counts[1] else int(max(sources.max(), targets.max())) + 1
    return TransitionArrays(size, sources, targets, CodedColumn(weights, table))


class _NumberedNames(ModelNames):
    """A state also goes by its bare number."""

    def find(self, what: str) -> set[int]:
        return super().find(f"@s{what.strip()}" if what.strip().isdecimal() else what)


def _described(paths: list[Path], size: int, encoding: str | None) -> ModelNames:
    """The states with their variables, and a hidden variable for each label."""
    columns = {"_init": np.arange(size) == 0, "_deadlock": np.zeros(size, bool)}
    for path in paths:
        read = _labels if path.suffix == ".lab" else _variables
        try:
            header, *lines = (line for _, line in _lines(read_text(path, MAX_BYTES, encoding)))
            columns |= read(header, [line.split(":") for line in lines], size)
        except InputError:
            raise
        except (ValueError, LookupError, OverflowError):
            raise InputError(f"{path} is not PRISM's export for these {size:,} states") from None
    program = Program(labels={name[1:]: name for name in columns if name.startswith("_")})
    for name, column in columns.items():
        bounds = None if column.dtype == bool else (int(column.min()), int(column.max()))
        program.variables.append(Variable(name, bounds, None, str(paths[-1])))
    layout = Layout(Scope(program, {}, ()))
    words = np.zeros((size, layout.width), np.int64)
    for field in layout.fields:
        words[:, field.word] |= (columns[field.name] - np.int64(field.low)) << field.shift
    return _NumberedNames(PackedStates(layout, words))


def _labels(header: str, rows: list[list[str]], size: int) -> dict[str, Any]:
    names = dict(re.findall(r'(\d+)="([^"]*)"', header))
    masks = {number: np.zeros(size, bool) for number in names}
    for state, numbers in rows:
        for number in numbers.split():
            masks[number][int(state)] = True
    return {f"_{names[number]}": mask for number, mask in masks.items()}


def _variables(header: str, rows: list[list[str]], size: int) -> dict[str, Any]:
    if [int(state) for state, _ in rows] != list(range(size)):
        raise ValueError
    names, *values = (x.strip("() \t").split(",") for x in (header, *(row[1] for row in rows)))
    return {
        name.strip(): np.array(column) == "true"
        if column[0] in ("true", "false")
        else np.array(column, np.int64)
        for name, column in zip(names, zip(*values, strict=True), strict=True)
    }
