"""Sending one output, with its record for the runner, to the notebook.

An output that may hold math is Markdown, with no HTML form beside it: every viewer would prefer
the HTML, and some typeset no math in that.
"""

import html
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import IPython.display

from derivations.errors import InputError
from derivations.results import RECORD

# What could start markup, a link or a cell. An underscore inside a word starts nothing.
_MARKUP = re.compile(r"[$\\*`\[|~@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")


def emit(
    shown: dict[str, Any],
    record: dict[str, Any] | None = None,
    metadata: dict[str, Any] | None = None,
) -> None:
    """Display `shown`, a mapping from MIME type to content."""
    display(shown | ({RECORD: record} if record else {}), raw=True, metadata=metadata)


def say(text: str) -> None:
    """Show a line of text."""
    emit({"text/html": f"<p>{as_html(text)}</p>", "text/plain": text})


@contextmanager
def if_possible(what: str) -> Iterator[None]:
    """Say why, and go on, if the model does not allow `what` the block would show.

    >>> with if_possible("diagram"):
    ...     raise InputError("it has too many states")
    No diagram: it has too many states.
    """
    try:
        yield
    except InputError as reason:
        say(f"No {what}: {reason}.")


def display(bundle: dict[str, Any], **options: Any) -> None:
    """Outside IPython, which would print the whole bundle, its plain text is printed."""
    if IPython.get_ipython():
        IPython.display.display(bundle, **options)
    else:
        print(bundle["text/plain"])


def as_html(text: str) -> str:
    """`text` as HTML in which neither the browser nor MathJax finds markup."""
    # MathJax does not look for delimiters across elements.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))


def as_markdown(text: str) -> str:
    """`text` as part of a line of Markdown, in which no viewer finds markup or math."""
    line = html.escape(re.sub(r"\s+", " ", text), quote=False)
    escaped = _MARKUP.sub(lambda match: f"&#{ord(match[0])};", line)
    return re.sub("&#(36|92);", r"<span>\g<0></span>", escaped)  # as in `as_html`


def markdown_math(math: str) -> str:
    """LaTeX between dollar signs, with no bar, which would end a cell of a table."""
    without_bars = math.replace(r"\|", r"\Vert ").replace("|", r"\vert ")
    return f"${' '.join(without_bars.split())}$"


def require_plain_name(name: str) -> str:
    """`name`, if it can serve as a file name, a JSON key and part of a LaTeX macro."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", name):
        raise ValueError(f"the name {name!r} may hold only ASCII letters, digits, _ and -")
    return name
