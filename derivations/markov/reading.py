"""Reading a chain from a table, or from a PRISM or JANI file."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from derivations.errors import InputError, unknown_name
from derivations.files import Column, ReadOptions, read_table, warn_similar_names
from derivations.files.tables import Row
from derivations.markov.chain import Chain, Kind, Transition

_COLUMNS = (
    Column("from", ("source", "from state")),
    Column("to", ("target", "to state", "destination")),
    Column("rate", ("transition rate",), required=False, numeric=True),
    Column("probability", ("prob",), required=False, numeric=True),
    Column("dwell", ("dwell time", "mean dwell", "holding time", "sojourn time"), False, True),
    Column("dwell_std", required=False, numeric=True),
    Column("distribution", required=False),
)
_KINDS: dict[tuple[str, ...], Kind] = {
    ("rate",): "continuous",
    ("probability",): "discrete",
    ("probability", "dwell"): "semi-markov",
}


def read_chain(
    path: Path | str,
    *,
    down: Iterable[str],
    start: str | None = None,
    options: ReadOptions | None = None,
    values: Mapping[str, Any] | None = None,
) -> Chain:
    """The chain in a file. `values` matter only for PRISM constants that shape the chain."""
    path, down = Path(path), [down] if isinstance(down, str) else list(down)
    if path.suffix.lower() in (".sm", ".prism", ".jani"):
        from derivations.markov.prism import read_prism

        return read_prism(path, down, start, values or {})
    table = read_table(path, _COLUMNS, options)
    present = tuple(name for name in ("rate", "probability", "dwell") if name in table.columns)
    if present not in _KINDS:
        raise InputError(
            f"{path}: beside from and to, a model has the column rate, or probability, or "
            f"probability and dwell; this one has {' and '.join(present) or 'none of them'}"
        )
    transitions = [_transition(row, present) for row in table.rows]
    chain = Chain(transitions, down=down, start=start, kind=_KINDS[present])
    warn_similar_names("state", map(str, chain.states))
    return chain


def _transition(row: Row, columns: tuple[str, ...]) -> Transition:
    for name in ("from", "to", *columns):
        if not row[name]:
            raise InputError(f"{row.where}: the cell {name!r} is empty")
    law = row["distribution"].casefold()
    laws = ("fixed", "exponential") if "dwell" in columns else ("exponential",)
    if law and law not in laws:
        raise InputError(f"{row.where}: {unknown_name('distribution', law, laws)}")
    if "dwell" not in columns:
        return Transition(row["from"], row["to"], row[columns[0]], where=row.where)
    if law and row["dwell_std"]:
        raise InputError(f"{row.where}: give a distribution or a dwell_std, not both")
    entries = (row["probability"], row["dwell"], row["dwell_std"] or None)
    return Transition(row["from"], row["to"], *entries, law == "exponential", row.where)
