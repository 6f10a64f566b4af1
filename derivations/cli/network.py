"""`derive network`: the reliability of the user's own network."""

from pathlib import Path
from typing import Annotated, Any

import typer

from derivations.cli.exporting import Export, Name, Out, Styles, Vary
from derivations.cli.options import (
    READING,
    AsJson,
    Decimal,
    Delimiter,
    Encoding,
    Sheet,
    as_parameters,
    note,
)
from derivations.errors import InputError
from derivations.files import ReadOptions


def network(
    file: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="A table, an edge list, GML, GraphML, GEXF or JSON."),
    ],
    terminal: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NODE", help="A node that must stay connected. Give two or more, or a --source."
        ),
    ] = None,
    all_terminal: Annotated[
        bool, typer.Option("--all-terminal", help="Every node must stay connected.")
    ] = False,
    source: Annotated[
        list[str] | None,
        typer.Option(metavar="NODE", help="Each terminal must be reached from some source."),
    ] = None,
    directed: Annotated[
        bool,
        typer.Option(
            "--directed", help="Links are one-way; the first terminal must reach the rest."
        ),
    ] = False,
    undirected: Annotated[
        bool, typer.Option("--undirected", help="Links are two-way, whatever the file says.")
    ] = False,
    link_availability: Annotated[
        str | None,
        typer.Option(
            metavar="P",
            help="For links that have none in the file: a number, or an expression in its columns.",
        ),
    ] = None,
    node_availability: Annotated[
        list[str] | None,
        typer.Option(metavar="P", help="For nodes that have none in the file; NODE=P sets one."),
    ] = None,
    risk: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=P", help="The availability of what the links with this risk share."
        ),
    ] = None,
    mttr: Annotated[
        list[str] | None,
        typer.Option(
            metavar="T",
            help="Repair time, such as 12h, of all that has no rate; NAME=T of a risk or node.",
        ),
    ] = None,
    polynomial: Annotated[
        bool, typer.Option("--polynomial", help="Derive the polynomial, with p for every link.")
    ] = False,
    formula: Annotated[
        bool, typer.Option("--formula", help="Derive the formula, with p_k for the k-th link.")
    ] = False,
    importance: Annotated[
        bool,
        typer.Option(
            "--importance", help="Rank links, nodes and risks by their share of the failures."
        ),
    ] = False,
    cuts: Annotated[
        int | None, typer.Option(metavar="N", help="List the N likeliest minimal cuts.")
    ] = None,
    memory_limit: Annotated[
        float, typer.Option(metavar="GB", help="Beyond this, give bounds and an estimate.")
    ] = 2,
    as_json: AsJson = False,
    out: Out = None,
    name: Name = None,
    vary: Vary = None,
    styles: Styles = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=NAME",
            help="The heading or number of the column for source, target, availability, mttr, …",
            rich_help_panel=READING,
        ),
    ] = None,
    drop_external: Annotated[
        bool,
        typer.Option(
            "--drop-external",
            help="Leave out the nodes marked as external, as in the Topology Zoo.",
            rich_help_panel=READING,
        ),
    ] = False,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
) -> None:
    """Find the exact reliability of your own network."""
    from derivations.cli.network_answer import Wanted, answer
    from derivations.network.settings import Settings, by_name

    if not 0 < memory_limit < 1e6:
        raise InputError(f"--memory-limit must be a number of GB above 0, not {memory_limit:g}")
    if cuts is not None and cuts < 1:
        raise InputError(f"--cuts must be 1 or more, not {cuts}")
    if vary and (polynomial or formula or importance or cuts):
        raise InputError("--polynomial, --formula, --importance and --cuts do not go with --vary")
    export = Export(file, out, name, vary or [], styles or [])
    terminal, sources = terminal or [], source or None
    nodes = by_name(node_availability, "--node-availability")
    settings = Settings(
        ReadOptions(encoding, delimiter, decimal, sheet, (*terminal, *(sources or ()))),
        directed=directed,
        undirected=undirected,
        drop_external=drop_external,
        link_availability=link_availability,
        node_availability=nodes.pop(None, None),
        by_node=nodes or None,
        risks=by_name(risk, "--risk", needs="NAME=P") or None,
        columns=column or None,
        mttr=mttr or None,
    )
    models = {design: settings.read(path) for design, path in export.designs.items()}
    ends = {design: _terminals(x, terminal, sources, all_terminal) for design, x in models.items()}
    if vary:
        from derivations.cli.network_sweep import sweep

        sweep(export, settings, ends, sources, memory_limit * 1e9, as_json)
    else:
        (problem,) = zip(models.values(), ends.values(), strict=True)
        wanted = Wanted(polynomial, formula, importance, cuts)
        answer(*problem, sources, wanted, memory_limit * 1e9, as_json)
    given = settings.as_parameters() | as_parameters(settings.options)
    given |= {"sources": sources, "memory_limit": memory_limit} | ({"cuts": cuts} if cuts else {})
    export.write_derivations(
        "your_network",
        {
            design: given | {"network": path, "terminals": ends[design]}
            for design, path in export.designs.items()
        },
    )


def _terminals(
    model: Any, named: list[str], sources: list[str] | None, all_terminal: bool
) -> list[str] | None:
    from derivations.network.model import rooted

    ends = named or None
    if not all_terminal and len(named) < (1 if sources else 2):
        times = "" if sources else " at least twice"
        raise InputError(f"give --terminal{times}, or --all-terminal")
    if all_terminal and len(named) > (model.directed and not sources):
        raise InputError(
            "--all-terminal takes no --terminal, except one as the source of a directed network"
        )
    if all_terminal and named:
        ends = [*named, *model.nodes]
    elif all_terminal and model.directed and not sources:
        note(f"The source is {model.nodes[0]!r}, the first node. --terminal chooses another.")
    rooted(model, ends, sources)  # refuses an unknown name before any work
    return ends
