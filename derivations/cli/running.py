"""Flags and the progress display of the commands that run notebooks."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from typer.core import TyperCommand

from derivations.errors import InputError
from derivations.files import read_parameters

Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", min=1, help="Notebooks at once; one a core if unset.")
]
Timeout = Annotated[int, typer.Option(min=1, help="Seconds that one cell may take.")]
Pairs = Annotated[
    list[str] | None,
    typer.Option("--parameter", "-p", metavar="KEY VALUE", help="Set a parameter."),
]
ParameterFile = Annotated[
    Path | None, typer.Option("--file", "-f", help="Parameters in YAML, JSON or TOML.")
]
Styles = Annotated[
    list[str] | None,
    typer.Option(
        "--style",
        metavar="STYLE",
        help="Figures as one-column (if unset), two-column or slide; add greyscale for print.",
    ),
]
DEFAULT_TIMEOUT = 600


class WithPairs(TyperCommand):
    """Joins `-p KEY VALUE` into one word: Typer has no annotation for a repeated pair."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words, joined = iter(args), []
        for word in words:
            joined.append(word)
            if word in ("-p", "--parameter"):
                key = next(words, "")
                value = "" if "=" in key else next(words, None)
                if value is None:
                    raise InputError(f"{word} needs a name and a value, as in -p duty_cycle 0.1")
                joined.append(key if "=" in key else f"{key}={value}")
        return super().parse_args(ctx, joined)


def given_values(file: Path | None, pairs: Sequence[str] | None) -> dict[str, Any]:
    """The parameters of `-f`, overridden by those of `-p`."""
    from_file = read_parameters(file) if file else {}
    return from_file | dict(pair.partition("=")[::2] for pair in pairs or [])


def progress_display() -> Progress:
    """Progress bars on standard error, disabled unless that is a terminal."""
    label = TextColumn("{task.description}", markup=False)
    columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    console = Console(stderr=True)
    return Progress(*columns, console=console, disable=not console.is_terminal)
