"""A table with a row for each link."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from derivations.errors import InputError, unknown_name
from derivations.files import Column, ReadOptions, normal_name
from derivations.files.header import Grid, Line, NoHeader, places_in
from derivations.files.messages import warn, warn_of_each
from derivations.files.tables import read_grid, rows_in
from derivations.network.reading.columns import ENDS, Choice
from derivations.network.reading.edge_lists import END_COLUMNS, could_be_nodes, loose_table
from derivations.network.reading.formats import refuse_other_formats
from derivations.network.reading.headings import PROBABILITIES, TIMES, meaning_of
from derivations.network.reading.records import GraphFile, Record


def parse_table(
    content: bytes, path: Path, options: ReadOptions, choices: Mapping[str, Choice]
) -> GraphFile:
    """The links of a CSV or TSV file, a sheet or an edge list."""
    named = {role: choice.name for role, choice in choices.items() if choice.is_heading}
    wanted = [Column(named[c.name]) if c.name in named else c for c in END_COLUMNS]
    try:
        grid = read_grid(content, path, wanted, options)
        if _is_no_header(grid):
            raise NoHeader(f"{path}: no header with the columns source, target")
        usual = places_in(grid.header, [c for c in END_COLUMNS if c.name not in choices])
    except NoHeader as error:
        refuse_other_formats(content, path)
        grid, pair = loose_table(content, path, options, choices, error)
        usual = dict(zip(ENDS, pair, strict=True))
    titles = _titles(grid.header[1])
    places = {role: place for role, place in usual.items() if role not in choices}
    places |= {role: _place(choices[role], titles, path) for role in ENDS if role in choices}
    if places["source"] == places["target"]:
        raise InputError(f"{path}: {titles[places['source']]!r} cannot be both source and target")
    numeric = _numeric(titles, choices, set(places.values()))
    places |= {titles[place]: place for place in numeric if titles[place] not in ENDS}

    # The rows are chosen by the columns that are known now, and keep the others for expressions.
    cells: dict[str, list[str]] = {}

    def remembered(lines: Iterator[Line]) -> Iterator[Line]:
        for line in lines:
            cells[line[0]] = line[1]
            yield line

    rows = rows_in(replace(grid, body=remembered(grid.body)), path, places, numeric, options)
    graph = GraphFile(str(path), delimiter=grid.delimiter)
    graph.end_titles = tuple(titles[places[role]] for role in ENDS)
    rows.reverse()
    while rows:
        row = rows.pop()
        attributes = dict(zip(titles, cells.pop(row.where), strict=False))
        graph.links.append(
            Record(row.where, attributes, source=row["source"], target=row["target"])
        )
    # The titles are in the order of the first record, and a number may choose any of them.
    graph.links[0].attributes = dict.fromkeys(titles, "") | graph.links[0].attributes
    _warn_of_names(graph)
    return graph


def _is_no_header(grid: Grid) -> bool:
    """Whether it is a link such as `node1,node2,0.9`, or a comment whose # shifts the columns."""
    header = grid.header[1]
    rows_above = (cells for _, cells, _ in grid.above if len(cells) == len(header) and all(cells))
    return (
        (grid.delimiter == " " and header[0] == "#")
        or (len(header) > 2 and all(re.fullmatch(r"0[.,]\d+", cell) for cell in header[2:]))
        or any(cells[0][0] != "#" and set(cells) & set(header) for cells in rows_above)
    )


def _titles(header: list[str]) -> list[str]:
    """The headings, with spaces after those that come again."""
    titles: dict[str, None] = {}
    seen: dict[str, int] = {}
    for number, cell in enumerate(header, 1):
        seen[cell] = seen.get(cell, -1) + 1
        titles[cell + " " * seen[cell] if cell else f"unnamed {number}"] = None
    return list(titles)


def _place(choice: Choice, titles: list[str], path: Path) -> int:
    if (title := choice.title_among(titles, are_numbered=True)) is None:
        raise InputError(f"{path}: {unknown_name('column', choice.name, titles)}")
    return titles.index(title)


def _numeric(titles: list[str], choices: Mapping[str, Choice], ends: set[int]) -> list[int]:
    """The places of the columns that the availabilities will come from."""
    roles = {title: meaning.role for title in titles if (meaning := meaning_of(title))}
    for role, choice in choices.items():
        if choice.name and (title := choice.title_among(titles, are_numbered=True)):
            roles[title] = role
    for wanted in ("availability",), (*PROBABILITIES, *TIMES):
        if found := [p for p, t in enumerate(titles) if roles.get(t) in wanted and p not in ends]:
            return found
    return []


def _warn_of_names(graph: GraphFile) -> None:
    names = dict.fromkeys(end for link in graph.links for end in (link.source, link.target))
    is_bare = len(graph.links[0].attributes) == 2
    if is_bare and could_be_nodes(graph.end_titles) and names.keys() & graph.end_titles:
        warn(
            f"{graph.name}: {' and '.join(graph.end_titles)} are read as the header; if they are a "
            "link, put the header source,target above them"
        )
    spellings: dict[str, str] = {}
    warn_of_each(
        f"the nodes {other!r} and {name!r} are read as one"
        for name in (unicodedata.normalize("NFC", written) for written in names)
        if (other := spellings.setdefault(normal_name(name), name)) != name
    )
    warn_of_each(
        f"the node {name!r} is read with what looks like a comment"
        for name in names
        if " # " in name
    )
