"""`derive site` and `derive init`."""

from pathlib import Path
from typing import Annotated

import typer

from derivations.cli.shared import note
from derivations.runner.copying import copy_collection


def site(
    out: Annotated[Path, typer.Option(help="The folder for the site.")] = Path("site"),
    results: Annotated[
        Path | None,
        typer.Option(help="Show what `derive run` wrote there, not the stored outputs."),
    ] = None,
) -> None:
    """Write the collection as HTML that needs no network."""
    note("Building the site")
    from derivations.site import build_site

    if warnings := build_site(out, results):
        note(warnings.rstrip())
    print(out / "index.html")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the copy.")],
) -> None:
    """Copy the notebooks and examples to a folder, to edit. Nothing is overwritten."""
    written, kept = copy_collection(folder)
    for path in written:
        print(path)
    note(f"Copied {len(written)} files; left {len(kept)} that were there already.")
    note(f"Open them with: jupyter lab {folder}")
    note(f"Run your copy by its path: derive run {folder / 'notebooks/02_multiring.ipynb'}")
