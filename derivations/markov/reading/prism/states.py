"""States packed into machine words, and the values of terms in many of them at once."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from derivations.errors import InputError
from derivations.markov.reading.prism.operators import calculate, number
from derivations.markov.reading.prism.terms import Scope, Term

_WORD_BITS = 62
# A batch keeps the value of each term in each of its states.
_MAX_CELLS, _MAX_BATCH = 30_000_000, 50_000
_CUT = "a fraction that is assigned to an integer is cut, as in Storm; PRISM refuses it"
_NUMPY: dict[str, Any] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "mod": np.mod, "min": np.minimum,
    "max": np.maximum, "&": np.logical_and, "|": np.logical_or, "=": np.equal, "!=": np.not_equal,
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal,
}  # fmt: skip


class BitField(NamedTuple):
    """A variable's range, and the bits that hold its distance from the `low` end."""

    name: str
    is_bool: bool
    low: int
    high: int
    word: int
    shift: int
    mask: int

    def value(self, word: Any) -> Any:
        """Its value in a word, or in each of an array."""
        bits = word & self.mask
        return bits != 0 if self.is_bool else (bits >> self.shift) + self.low

    def text(self, words: list[int]) -> str:
        """Such as `ok=true`."""
        return f"{self.name}={str(self.value(words[self.word])).lower()}"


class Entries:
    """Exact values, each of which has a *code*: its place in the `table`. That of 0 is 0."""

    def __init__(self) -> None:
        self.table: list[Any] = [0, 1]
        self._codes: dict[Any, int] = {0: 0, 1: 1}
        self._results: dict[tuple[str, int], int] = {}

    def code(self, value: Any) -> int:
        """The code of a value."""
        if (code := self._codes.setdefault(value, len(self.table))) == len(self.table):
            self.table.append(value)
        return code

    def combined(self, sign: str, left: Any, right: Any) -> Any:
        """The codes of what an operator makes of each pair of codes."""
        pairs, places = np.unique(left.astype(np.int64) << 32 | right, return_inverse=True)
        for pair in pairs.tolist():
            if (sign, pair) not in self._results:
                operands = [self.table[code] for code in divmod(pair, 2**32)]
                self._results[sign, pair] = self.code(calculate(sign, operands))
        return np.array([self._results[sign, pair] for pair in pairs.tolist()], np.int64)[places]

    def sums(self, groups: Any, codes: Any, count: int) -> Any:
        """The code of the sum in each of `count` groups, which come in ascending order."""
        groups, codes = groups[codes > 0], codes[codes > 0]
        while (is_second := (np.arange(len(groups)) - groups.searchsorted(groups)) % 2 > 0).any():
            seconds = np.flatnonzero(is_second)
            codes[seconds - 1] = self.combined("+", codes[seconds - 1], codes[seconds])
            groups, codes = groups[~is_second], codes[~is_second]
        sums = np.zeros(count, np.int64)
        sums[groups] = codes
        return sums


class Layout:
    """How a program's states are packed, and what has been worked out about them."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.entries = scope, Entries()
        self.fields: list[BitField] = []
        self.notes = scope.notes
        # For each term, its value by those of its leaves.
        self.cases: dict[Term, dict[tuple[Any, ...], Any]] = defaultdict(dict)
        word = shift = 0
        for variable in scope.program.variables:
            low, high = scope.bounds(variable)
            if shift + (bits := (high - low).bit_length()) > _WORD_BITS:
                word, shift = word + 1, 0
            mask = (2**bits - 1) << shift
            is_bool = variable.bounds is None
            self.fields.append(BitField(variable.name, is_bool, low, high, word, shift, mask))
            shift += bits
        self.width = word + 1

    @property
    def batch_size(self) -> int:
        """How many states to work on at once."""
        return max(100, min(_MAX_BATCH, _MAX_CELLS // (len(self.scope) + 1)))


class PackedStates:
    """Some states, with a row of `words` for each."""

    def __init__(self, layout: Layout, words: Any) -> None:
        self.layout, self.words = layout, words
        self._plain: dict[Term, Any] = {}

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, rows: Any) -> "PackedStates":
        return PackedStates(self.layout, self.words[rows])

    def batches(self) -> Iterator["PackedStates"]:
        """The same states, a part at a time."""
        size = self.layout.batch_size
        return (self[first : first + size] for first in range(0, max(len(self), 1), size))

    def titles(self) -> list[str]:
        """Names such as `ok=true,working=2`, from the variables that are the model's own."""
        fields = sorted(field for field in self.layout.fields if not field.name.startswith("_"))
        return [",".join(field.text(words) for field in fields) for words in self.words.tolist()]

    def whole(self, term: Term) -> Any:
        """A term's value in each state, which is a truth or an integer."""
        if term.is_plain and term.last >= 0:
            return self._evaluated(term)
        return self._exactly(term, bool if term.is_bool else self._integer)

    def codes(self, term: Term) -> Any:
        """The code of a term's value in each state."""
        return self._exactly(term, self.layout.entries.code)

    def _integer(self, value: Any) -> int:
        if (exact := number(value)).denominator != 1:
            self.layout.notes[_CUT] = None
        return int(max(-(2**62), min(exact, 2**62)))

    def _evaluated(self, term: Term) -> Any:
        if term.sign == "constant":
            return term.value
        if term not in self._plain:
            operands = [self._evaluated(operand) for operand in term.operands]
            if term.sign == "variable":
                field = self.layout.fields[term.value]
                self._plain[term] = field.value(self.words[:, field.word])
            elif term.sign in _NUMPY:
                self._plain[term] = reduce(_NUMPY[term.sign], operands)
            else:
                self._plain[term] = np.where(*operands) if term.sign == "?" else ~operands[0]
        return self._plain[term]

    def _exactly(self, term: Term, convert: Callable[[Any], Any]) -> Any:
        """Each different case is worked out once, in Python."""
        if not len(self):
            return np.zeros(0, bool if term.is_bool else np.int64)
        if not term.leaves:
            return np.full(len(self), convert(term.at({})))
        columns = [self._evaluated(leaf) for leaf in term.leaves]
        firsts, places = distinct_rows(columns)
        known, values = self.layout.cases[term], []
        cases = zip(*(column[firsts].tolist() for column in columns), strict=True)
        for row, case in zip(firsts.tolist(), cases, strict=True):
            try:
                if case not in known:
                    known[case] = term.at(dict(zip(term.leaves, case, strict=True)))
                values.append(convert(known[case]))
            except InputError as error:
                raise self.fault(row, str(error)) from None
        return np.array(values)[places]

    def fault(self, row: int, cause: str) -> InputError:
        """The error that blames one of the states."""
        return InputError(f"in the state {self[[row]].titles()[0]}: {cause}")


def distinct_rows(columns: Sequence[Any]) -> tuple[Any, Any]:
    """The first row of each kind, and the kind of each row."""
    _, firsts, places = np.unique(columns[0], return_index=True, return_inverse=True)
    for column in columns[1:]:
        values, own = np.unique(column, return_inverse=True)
        pairs = places * len(values) + own
        _, firsts, places = np.unique(pairs, return_index=True, return_inverse=True)
    return firsts, places
