"""How a message spells an option: as a flag in the terminal, and as an argument in Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# The flags that are not just their argument's name with dashes.
_FLAGS = {
    "columns": "--column",
    "measures": "--measure",
    "rewards": "--reward",
    "risks": "--risk",
    "sources": "--source",
    "terminals": "--terminal",
    "values": "--set",
}
_is_in_terminal = ContextVar("is_in_terminal", default=False)


@contextmanager
def in_terminal() -> Iterator[None]:
    """Messages that are made in this context advise flags. The commands run in it."""
    token = _is_in_terminal.set(True)
    try:
        yield
    finally:
        _is_in_terminal.reset(token)


def advise(*, terminal: str, python: str) -> str:
    """Of two wordings, the one that the user can follow."""
    return terminal if _is_in_terminal.get() else python


def option(argument: str, value: str | bool | None = None) -> str:
    """An option by the name of its `argument`, with a `value` or without.

    >>> option("measures"), option("sheet", "2"), option("undirected", True)
    ('measures=', "sheet='2'", 'undirected=True')
    >>> with in_terminal():
    ...     option("measures"), option("sheet", "2"), option("undirected", True)
    ('--measure', '--sheet 2', '--undirected')
    """
    flag = _FLAGS.get(argument, "--" + argument.replace("_", "-"))
    if value is None:
        return advise(terminal=flag, python=f"{argument}=")
    typed = flag if value is True else f"{flag} {value}"
    return advise(terminal=typed, python=f"{argument}={value!r}")
