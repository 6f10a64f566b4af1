"""Reading a chain from a table, a matrix, or a PRISM or JANI file."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from derivations.errors import InputError
from derivations.files import ReadOptions
from derivations.files.header import NoHeader
from derivations.files.matrices import read_matrix
from derivations.markov.chain import Chain
from derivations.markov.reading.selectors import Selection
from derivations.markov.reading.table import read_transitions
from derivations.markov.reading.units import agreed_unit

__all__ = ["read_chain"]


def read_chain(
    path: Path | str,
    *,
    down: Iterable[str] = (),
    up: Iterable[str] = (),
    start: str | Iterable[str] | Mapping[str, Any] | None = None,
    rewards: Iterable[str] | Mapping[str, Any] = (),
    causes: bool = False,
    free: Iterable[str] = (),
    time_unit: str | None = None,
    options: ReadOptions | None = None,
    values: Mapping[str, Any] | None = None,
) -> Chain:
    """The chain in a table of transitions, a matrix, or a PRISM or JANI file.

    Parameters
    ----------
    path : path
        A table has the columns `from` and `to`, and `rate`, or `probability`, or `probability` and
        `dwell`; that settles the kind of chain. A sheet may also hold a generator or a transition
        matrix. The suffixes .sm, .pm, .prism, .jani and .tra mark PRISM's and JANI's formats.
    down, up : iterable of str
        Each is a state, a pattern such as `0_*`, or for PRISM and JANI a condition. A state is down
        if `down` names it, or if `up` is given and does not.
    start : str, iterable of str, or mapping, optional
        One state, or the probability of each of several, as in `["ok=0.9", "worn=0.1"]`. By
        default the first row's `from`, or the model's initial state.
    rewards : iterable of str, or mapping
        Reward structures of the file, by name or by number from 1, or `STATE=EXPRESSION`.
    causes : bool
        Whether each of `down` is a cause of failure. The states outside `up` are one more.
    free : iterable of str
        Constants that a PRISM or JANI file defines, and that are to stay names.
    time_unit : str, optional
        The unit of time of a file that tells none. It is a label: nothing is converted.
    options : ReadOptions, optional
        The encoding, delimiter, decimal sign and sheet, where they are not to be guessed.
    values : mapping, optional
        They matter only for the constants of a PRISM or JANI file, whose own values they override.

    Returns
    -------
    Chain
        Its `notes` tell what was converted or assumed. A fault in the file raises an `InputError`
        that names the line.

    Examples
    --------
    >>> from derivations.bundled import EXAMPLES
    >>> read_chain(EXAMPLES / "models/tmr.csv", down=["failed"]).names
    ('lambda', 'mu')
    """
    path, options, values = Path(path), options or ReadOptions(), values or {}
    question = Selection(_words(down), _words(up), _words(start), _words(rewards), causes)
    if path.suffix.lower() in (".sm", ".pm", ".nm", ".prism", ".jani"):
        from derivations.markov.reading.prism import read_model

        chain = read_model(path, question, _words(free), values, options.encoding)
    elif free := _words(free):
        raise InputError(f"{path} defines no constants, so {free[0]} cannot be freed")
    elif path.suffix.lower() == ".tra":
        from derivations.markov.reading.explicit import read_explicit

        chain = read_explicit(path, question, options.encoding)
    else:
        expected = (*options.names, *question.words, *map(str, values))
        chain = _read_sheet(path, question, replace(options, names=expected))
    if time_unit:
        chain.time_unit = agreed_unit(path, chain.time_unit, time_unit)
    return chain


def _read_sheet(path: Path, question: Selection, options: ReadOptions) -> Chain:
    try:
        return read_transitions(path, question, options)
    except NoHeader as error:
        if not (sheet := read_matrix(path, options)):
            raise InputError(f"{error}. Nor is it a square matrix") from None
    from derivations.markov.reading.matrix import from_sheet

    return from_sheet(sheet, path, question)


def _words(given: Any) -> Any:
    if isinstance(given, Mapping):
        return given
    if given is None:
        return []
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    return [str(word) for word in ([given] if is_one else given)]
