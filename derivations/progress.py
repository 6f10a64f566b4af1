"""Progress of long work, on standard error.

A solver that lies deep below its caller takes no argument for it. It opens a `task`, whose reports
are seen only if the caller works within `shown`, as the commands do.
"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_shown = ContextVar("is_shown", default=False)


class ShowProgress:
    """A `progress` argument that reports work that lasts: on one line, or now and then in a log.

    Parameters
    ----------
    task
        The word with which each report begins.

    Examples
    --------
    >>> from derivations.network import grid, polynomial
    >>> polynomial(grid(2, 2), progress=ShowProgress("polynomial"))
    -3*p**4 + 4*p**3
    """

    def __init__(self, task: str) -> None:
        self.task = task
        self.on_terminal = sys.stderr.isatty()
        self.due = time.monotonic() + 1.5

    def __call__(self, done: int, total: int, states: int = 0) -> None:
        if time.monotonic() >= self.due and done < total:
            line = f"{self.task}: {done:,} of {total:,}" + (
                f", {states:,} states" if states else ""
            )
            # With the cursor back at the start, the line can be erased by whatever comes next.
            sys.stderr.write(f"\x1b[K{line}\r" if self.on_terminal else f"{line}\n")
            self.due = time.monotonic() + (0.2 if self.on_terminal else 5)
        elif done == total and self.on_terminal:
            sys.stderr.write("\x1b[K")
        sys.stderr.flush()


def is_shown() -> bool:
    """Whether the caller works within `shown`."""
    return _is_shown.get()


@contextmanager
def shown() -> Iterator[None]:
    """Show the progress of every `task` in this context."""
    token = _is_shown.set(True)
    try:
        yield
    finally:
        _is_shown.reset(token)


@contextmanager
def task(name: str) -> Iterator[Callable[..., None]]:
    """A function to call as `report(done, total)`. Its line is erased however the work ends."""
    report = ShowProgress(name) if _is_shown.get() else lambda *_: None
    try:
        yield report
    finally:
        report(0, 0)
